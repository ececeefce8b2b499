"""A study, from its file or the same keys in Python. All of it is checked before any of it runs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

from netcrc.simulation.designs import RandomLastWave, RespondentDriven, SamplingDesign, SimpleRandom
from netcrc.simulation.habits import HABITS, ReportingErrors
from netcrc.studies import count_models, methods, networks, sources
from netcrc.studies.keys import (
    Entry,
    Keys,
    allow,
    check_of,
    located,
    one_of,
    read_toml,
    real,
    refuse_unknown,
    require,
    spread,
    text,
    whole,
    without,
)
from netcrc.studies.methods import Method, Source
from netcrc.studies.networks import NetworkModel
from netcrc.studies.sources import SourceModel
from popsize.arrays import Floats
from popsize.bootstrap import Settings
from popsize.results import InputError
from popsize.version import __version__

DESIGN_KEYS: Keys = {
    "kind": one_of("srs", "rds", sources.KIND),
    **{option.name: check_of(option) for option in fields(RespondentDriven)},
    "last_wave": one_of("in_turn", "random"),
    **sources.DESIGN_KEYS,
    "only": text,
}
ERRORS_KEYS: Keys = {"habits": one_of("ideal", "field"), **{name: check_of(habit) for name, habit in HABITS.items()}}
NO_ENTRY = Entry("", {}, ())
FORMAT = 1
TOP_KEYS: Keys = {
    "title": text,
    "replicates": whole(1, 10**9),
    "seed": whole(0, 2**53),
    "confidence_level": real(0.5, 0.999),
    "resamples": whole(4, 10**7),
    "precision": real(0.001, 1),
}
TABLE_KEYS: dict[str, Keys] = {
    "population": {"size": whole(2, 10**9), **networks.KEYS, **count_models.KEYS, **sources.KEYS},
    "design": DESIGN_KEYS,
    "errors": ERRORS_KEYS,
    "estimator": methods.KEYS,
}
_OFTEN_SHARED = ("table", "interval", "last_wave")  # where every entry agrees, they would only lengthen the labels


@dataclass(frozen=True, eq=False)
class Scenario:
    """One way to survey a population. A count model has a single one, with no design.

    Several sources have the `chances` of their histories in place of a `design`.
    """

    design_entry: Entry = NO_ENTRY
    errors_entry: Entry = NO_ENTRY
    design: SamplingDesign | None = None
    errors: ReportingErrors | None = None
    chances: Floats | None = None


def _checked_scenario(design_entry: Entry, errors_entry: Entry, size: int) -> Scenario:
    with located(design_entry.where):
        design = _design(design_entry.options)
        design.check(size)
    with located(errors_entry.where):
        errors = _errors(errors_entry.options)
    return Scenario(design_entry, errors_entry, design, errors)


def _design(options: Mapping[str, Any]) -> SamplingDesign:
    require(options, "kind", "participants")
    if options["kind"] == "srs":
        allow(options, ("kind", "participants"), 'kind = "srs"')
        return SimpleRandom(options["participants"])
    allow(options, without(DESIGN_KEYS, sources.DESIGN_KEYS), 'kind = "rds"')
    recruitment = RandomLastWave if options.get("last_wave") == "random" else RespondentDriven
    return recruitment(**without(options, ("kind", "last_wave")))


def _errors(options: Mapping[str, Any]) -> ReportingErrors:
    changes = without(options, ("habits",))
    return ReportingErrors.field(**changes) if options.get("habits") == "field" else ReportingErrors(**changes)


@dataclass(frozen=True, eq=False)
class Population:
    """A source of data, with all that the study does to it."""

    entry: Entry
    source: Source
    scenarios: tuple[Scenario, ...]
    methods: tuple[tuple[Entry, Method], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """`inputs` are the files that it was read from."""

    populations: tuple[Population, ...]
    inputs: tuple[Path, ...]
    title: str = "Simulation study"
    replicates: int = 1000
    seed: int | None = None
    confidence_level: float = 0.95
    resamples: int = 1000
    precision: float = 0.2

    @property
    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("replicates", "confidence_level", "resamples", "precision")}

    @property
    def estimates(self) -> int:
        """How many the whole study makes."""
        rows = sum(len(population.scenarios) * len(population.methods) for population in self.populations)
        return rows * self.replicates


def read_study(given: str | os.PathLike[str] | Mapping[str, Any], **overrides: int | str | None) -> Study:
    """`overrides` take the place of the keys at the top."""
    if isinstance(given, Mapping):
        document, name, folder, inputs = given, "The study", Path(), []
    elif isinstance(given, str | os.PathLike):
        path = Path(given)
        document, name, folder, inputs = read_toml(path), str(path), path.parent, [path]
    else:
        raise InputError(
            "Give the study as the path of a TOML file, or as a dictionary with the same keys.", option="study"
        )
    with located(name):
        top = _top(document)
    top |= {key: TOP_KEYS[key](key, value) for key, value in overrides.items() if value is not None}

    entries = {table: _entries(name, table, document.get(table, [])) for table in TABLE_KEYS}
    models = [_source(entry, folder) for entry in entries["population"]]
    _check_there_is_someone_to_survey(entries, models)
    populations = []
    for entry, source in zip(entries["population"], models, strict=True):
        scenarios = _scenarios(entry, source, entries["design"], entries["errors"])
        estimators = [(estimator, _method(estimator, source, scenarios)) for estimator in entries["estimator"]]
        populations.append(Population(entry, source, tuple(scenarios), tuple(estimators)))
        if isinstance(file := entry.values.get("network"), Path):
            inputs.append(folder / file)
    return Study(populations=tuple(populations), inputs=tuple(inputs), **top)


def _top(document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys above the first table."""
    file_format = whole(1)("format", document.get("format", FORMAT))
    if file_format > FORMAT:
        raise InputError(f"format is {file_format}, and netcrc {__version__} reads format {FORMAT}.\nUpgrade netcrc.")
    refuse_unknown(document, ["format", *TOP_KEYS, *TABLE_KEYS])
    top = {key: TOP_KEYS[key](key, value) for key, value in document.items() if key in TOP_KEYS}
    Settings.checked(top.get("confidence_level", Study.confidence_level), top.get("resamples", Study.resamples), 0)
    for table in ("population", "estimator"):
        if not document.get(table):
            raise InputError(f"there is no {table}.\nAdd a [[{table}]] table.")
    return top


def _entries(file: str, name: str, given: Any) -> list[Entry]:
    """The entries of all the tables of one name."""
    tables = given if isinstance(given, list | tuple) else [given]
    entries: dict[str, Entry] = {}
    for number, table in enumerate(tables, 1):
        where = f"{file}, [[{name}]] {number}"
        _refuse_misplaced(where, table)
        for entry in spread(where, table, {"name": text, **TABLE_KEYS[name]}):
            label = f"{entry.label} for {entry.values['only']}" if "only" in entry.values else entry.label
            if label in entries:
                raise InputError(
                    f"{where}: {label!r} comes twice.\nRemove the repeat, or give each table its own name."
                )
            entries[label] = entry
    shared = [key for key in _OFTEN_SHARED if len({entry.values.get(key) for entry in entries.values()}) == 1]
    return [entry.without(*shared) for entry in entries.values()]


def _refuse_misplaced(where: str, table: Any) -> None:
    """In TOML, a key that is added at the end of the file belongs to the last table."""
    for key in ("format", *TOP_KEYS):
        if isinstance(table, Mapping) and key in table and key != "seed":  # that is likelier a slip for seeds
            raise InputError(f"{where}: the key {key} is for the whole study.\nMove it above the first table.")


def _source(entry: Entry, folder: Path) -> Source:
    with located(entry.where):
        options = entry.options
        if "counts" not in options and options.keys() & sources.KEYS:
            return sources.source_model(options)
        return count_models.count_model(options) if "counts" in options else networks.network_model(options, folder)


def _check_there_is_someone_to_survey(entries: Mapping[str, list[Entry]], models: Sequence[Source]) -> None:
    names = dict.fromkeys(entry.values["name"] for entry in entries["population"] if "name" in entry.values)
    for entry in (*entries["design"], *entries["errors"]):
        with located(entry.where):
            if _is_of_sources(entry):
                if not any(isinstance(model, SourceModel) for model in models):
                    raise InputError("no population is for several sources.\nGive a [[population]] a heterogeneity.")
            elif not any(isinstance(model, NetworkModel) for model in models):
                raise InputError("no population has a network to survey.\nLeave this table out.")
            if "only" in entry.values:
                one_of(*names)("only, the name of a population,", entry.values["only"])


def _is_of_sources(design: Entry) -> bool:
    return design.values.get("kind") == sources.KIND


def _sources_scenario(design: Entry, model: SourceModel) -> Scenario:
    with located(design.where):
        return Scenario(design, chances=model.chances(design.options))


def _scenarios(population: Entry, source: Source, designs: list[Entry], errors: list[Entry]) -> list[Scenario]:
    if not isinstance(source, NetworkModel | SourceModel):
        return [Scenario()]
    designs = [design for design in designs if _is_of_sources(design) == isinstance(source, SourceModel)]
    designs = [design for design in designs if design.values.get("only") in (None, population.values.get("name"))]
    if not designs:
        raise InputError(f"{population.where}: it has no design.\nAdd [[design]].")
    if len({design.label for design in designs}) < len(designs):
        raise InputError(f"{population.where}: two of its designs have one label.\nName them.")
    if isinstance(source, SourceModel):
        return [_sources_scenario(design, source) for design in designs]
    return [_checked_scenario(design, habits, source.size) for design, habits in product(designs, errors or [NO_ENTRY])]


def _method(entry: Entry, source: Source, scenarios: Iterable[Scenario]) -> Method:
    with located(entry.where):
        method = methods.checked_method(entry.options, source)
        for participants in (scenario.design.participants for scenario in scenarios if scenario.design):
            prior = method.prior(source.size, participants)
            if prior is not None and prior <= participants:
                raise InputError(f"prior_median is {prior:g}.\nGive more than the {participants:,} participants.")
        return method
