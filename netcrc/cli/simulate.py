"""The steps of `netcrc simulate`: its flags checked, a population made and surveyed, and the files written."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.cli.progress import counting
from netcrc.files import check_outputs, write_file
from netcrc.simulation.answers import Answers
from netcrc.simulation.designs import RespondentDriven, SamplingDesign, SimpleRandom
from netcrc.simulation.ergm.diagnostics import diagnose_trace
from netcrc.simulation.ergm.model import ERGM
from netcrc.simulation.habits import ReportingErrors
from netcrc.simulation.kinds import population_of_kind
from netcrc.simulation.limits import population_size
from netcrc.simulation.network import Network
from netcrc.simulation.network_files import read_network
from netcrc.simulation.output import (
    as_json,
    as_text,
    name_people,
    network_file,
    study_as_text,
    summarise,
    summarise_study,
    survey_csv,
)
from netcrc.simulation.plots import MOST_DRAWN, picture_bytes, plot_survey, plot_trace
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, with_trait
from popsize.results import Finding, InputError
from popsize.seeds import seed_from

_PICTURES = (".png", ".svg", ".pdf")
_TRACE_DRAWS = 200
_OF_STUDY = ("rounds", "growth", "no_lists", "site_table")
_OF_ONE_POPULATION = (
    *("size", "clustering", "sociability", "districts", "within", "term", "burnin"),
    *("population", "directed", "encoding", "network", "picture", "trace"),
)


def simulate(flags: Mapping[str, Any]) -> None:
    """`flags` has the options that were given, by keyword."""
    if "sites" in flags:
        _simulate_study(flags)
    else:
        _simulate_survey(flags)


def _simulate_study(flags: Mapping[str, Any]) -> None:
    from netcrc.simulation.people import HIV
    from netcrc.simulation.sites import simulate_study

    _refuse(_among(flags, *_OF_ONE_POPULATION), "is for one population, and --sites gives several")
    if flags.get("rounds", 1) == 1:
        _refuse(_among(flags, "growth"), "needs rounds", "Add --rounds, 2 or more.")
    out, site_table, seed = flags["out"], flags.get("site_table"), seed_from(flags.get("rng"))
    design, errors = _design(flags, max(flags["participants"])), _errors(flags)
    hiv = replace(HIV, share=flags.get("trait_share", HIV.share), **_among(flags, "homophily", "activity"))
    _check_format("site-table", site_table, (".csv",))
    check_outputs([out, site_table])

    with counting("Simulating the study", ""):
        study = simulate_study(
            flags["sites"],
            flags["participants"],
            design=design,
            errors=errors,
            hiv=hiv,
            lists="no_lists" not in flags,
            rng=seed,
            **_among(flags, "rounds", "growth", "kind", "mean_degree"),
        )
    for path, table in ((out, study.interviews), (site_table, study.site_table)):
        if path:
            write_file(path, table.to_csv(index=False, lineterminator="\n"))
    summary = summarise_study(study, design, errors, seed)
    print(as_json(summary) if flags.get("json") else study_as_text(summary, out, site_table), flush=True)


def _simulate_survey(flags: Mapping[str, Any]) -> None:
    _refuse(_among(flags, *_OF_STUDY), "is for a study of sites", "Give their sizes with --sites, as in 3000,1500.")
    participants, *further = flags["participants"]
    if further:
        _refuse(["participants"], "has a comma", "Give one whole number such as 1200, or add --sites.")
    population = PopulationFlags(
        file=flags.get("population"),
        of_file=_among(flags, "directed", "encoding"),
        size=flags.get("size"),
        mean_degree=flags.get("mean_degree"),
        kind=flags.get("kind"),
        shape=_among(flags, "clustering", "sociability", "districts", "within"),
        terms=flags.get("term"),
        burnin=flags.get("burnin"),
    )
    outputs = Outputs(
        survey=flags["out"], network=flags.get("network"), picture=flags.get("picture"), trace=flags.get("trace")
    )
    population.check(outputs.trace)
    trait, design, errors = _trait(flags), _design(flags, participants), _errors(flags)
    outputs.check(participants, population.file)
    summary = _run(population, trait, design, errors, outputs, seed_from(flags.get("rng")))
    print(as_json(summary) if flags.get("json") else as_text(summary, outputs.survey), flush=True)


def _among(flags: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: flags[name] for name in names if name in flags}


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _refuse(flags: Collection[str], problem: str, cure: str = "Leave it out.") -> None:
    """Name the first of these flags, if there are any: one that was silently ignored would mislead."""
    if flags:
        first_flag = next(iter(flags)).replace("_", "-")
        raise InputError(f"--{first_flag} {problem}.\n{cure}")


@dataclass(frozen=True, kw_only=True)
class PopulationFlags:
    """A population comes from the user's `file`, from a `kind` of network, or else from an ERGM."""

    file: Path | None
    of_file: dict[str, Any]
    size: int | None
    mean_degree: float | None
    kind: str | None
    shape: dict[str, Any]  # what an ERGM is calibrated to, besides the mean degree
    terms: list[str] | None
    burnin: int | None

    def check(self, trace: Path | None) -> None:
        of_ergm = _given(term=self.terms, burnin=self.burnin, trace=trace) | self.shape
        if self.file:
            of_model = _given(size=self.size, mean_degree=self.mean_degree, kind=self.kind) | of_ergm
            _refuse(of_model, "is for a simulated population, and --population gives your own")
            return
        _refuse(self.of_file, "is for the file of --population")
        if self.size is None:
            _refuse(["size"], "is missing", "Give it, or --population FILE.")
        if self.kind:
            _refuse(of_ergm, "is for an ERGM, and --kind gives another kind of network")
        if self.terms:
            _refuse(_given(mean_degree=self.mean_degree) | self.shape, "calibrates a model, and --term gives your own")
        if self.mean_degree is None:
            _refuse(self.shape, "needs a mean degree to go with it", "Add --mean-degree.")
        if "within" in self.shape and self.shape.get("districts", 1) == 1:
            _refuse(["within"], "needs districts", "Add --districts, 2 or more.")
        if self.burnin is not None and self.burnin < 0:
            _refuse(["burnin"], "is negative", "Give a number of steps.")


@dataclass(frozen=True, kw_only=True)
class Outputs:
    survey: Path
    network: Path | None
    picture: Path | None
    trace: Path | None

    def check(self, participants: int, population_file: Path | None) -> None:
        _check_format("network", self.network, (".csv", ".graphml"))
        _check_format("picture", self.picture, _PICTURES)
        _check_format("trace", self.trace, _PICTURES)
        if self.picture and participants > MOST_DRAWN:
            _refuse(["picture"], f"can show {MOST_DRAWN:,} participants at most")
        inputs = [population_file] if population_file else []
        check_outputs([self.survey, self.network, self.picture, self.trace], inputs)


def _check_format(flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path and path.suffix.lower() not in suffixes:
        _refuse([flag], "has an unknown format", f"End its name in {' or '.join(suffixes)}.")


def _trait(flags: Mapping[str, Any]) -> Trait | None:
    of_trait = _among(flags, "homophily", "activity")
    if "trait_share" not in flags:
        _refuse(of_trait, "needs a trait", "Add --trait-share.")
        return None
    return Trait(flags["trait_share"], **of_trait)


def _design(flags: Mapping[str, Any], participants: int) -> SamplingDesign:
    of_chains = _among(flags, "seeds", "coupons", "uptake", "seeds_by_degree", "delays")
    if flags.get("design") == "srs":
        _refuse(of_chains | _among(flags, "no_reseed"), "is for --design rds")
        return SimpleRandom(participants)
    return RespondentDriven(participants, reseed=not flags.get("no_reseed"), **of_chains)


def _errors(flags: Mapping[str, Any]) -> ReportingErrors:
    of_answers = _among(flags, "recall", "list_limit", "degree_noise", "collision_rate", "typo_rate")
    habits = flags.get("habits", {})
    _refuse([name for name in of_answers if name in habits], "is also given as a --habit")
    make = ReportingErrors.field if flags.get("field") else ReportingErrors
    return make(**of_answers, **habits)


def _run(
    population: PopulationFlags,
    trait: Trait | None,
    design: SamplingDesign,
    errors: ReportingErrors,
    outputs: Outputs,
    seed: int,
) -> dict[str, Any]:
    """Write the files, and give the summary of what they hold."""
    # A stream each, so that another design or one more file leaves the population as it is.
    for_model, for_chain, for_survey, for_files, for_trait = np.random.SeedSequence(seed).generate_state(5).tolist()
    network, model = _make_population(population, design, for_model, for_chain)

    contents: dict[Path, str | bytes] = {}
    about_trace: tuple[Finding, ...] = ()
    if model and outputs.trace:
        with counting("Tracing the chain", "steps") as count:
            draws = model.trace(
                network.size, draws=_TRACE_DRAWS, burnin=population.burnin, rng=for_chain, progress=count
            )
        about_trace = diagnose_trace(draws)
        contents[outputs.trace] = picture_bytes(plot_trace(draws), outputs.trace.suffix.lower())

    if trait:
        network = with_trait(network, trait, np.random.default_rng(for_trait))
    answers = simulate_answers(network, design, errors, for_survey)
    contents |= _survey_files(network, answers, outputs, for_files)
    for path, content in contents.items():  # only now, so that Ctrl-C leaves no new file beside an old one
        write_file(path, content)
    return summarise(network, model, design, errors, answers, about_trace, seed)


def _make_population(
    flags: PopulationFlags, design: SamplingDesign, for_model: int, for_chain: int
) -> tuple[Network, ERGM | None]:
    if flags.file:
        return read_network(flags.file, **flags.of_file), None
    size = population_size(flags.size)
    design.check(size)  # before the slow part
    if flags.kind:
        return population_of_kind(flags.kind, size, flags.mean_degree, for_chain), None
    if flags.mean_degree is None:
        model = _model_of_terms(flags.terms or [])
    else:
        with counting("Calibrating the model", "steps") as count:
            model = ERGM.calibrate(size, flags.mean_degree, **flags.shape, rng=for_model, progress=count)
    with counting("Simulating the network", "steps") as count:
        return next(model.networks(size, burnin=flags.burnin, rng=for_chain, progress=count)), model


def _model_of_terms(terms: list[str]) -> ERGM:
    coefficients = {}
    for text in terms:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if name in coefficients:
            raise InputError(f"--term {name} is given twice.\nKeep one of the two.")
        try:
            coefficients[name] = float(value)
        except ValueError:
            raise InputError(f"--term {text} has no coefficient.\nWrite it as in --term 'gwesp(0.5)=1'.") from None
    return ERGM(coefficients) if coefficients else ERGM()


def _survey_files(network: Network, answers: Answers, outputs: Outputs, seed: int) -> dict[Path, str | bytes]:
    names = name_people(network, answers.sample, seed)
    contents: dict[Path, str | bytes] = {outputs.survey: survey_csv(network, answers, names)}
    if outputs.network:
        contents[outputs.network] = network_file(network, names, outputs.network.suffix.lower())
    if outputs.picture:
        with counting("Drawing the picture", ""):
            figure = plot_survey(network, answers.sample, seed)
            contents[outputs.picture] = picture_bytes(figure, outputs.picture.suffix.lower())
    return contents
