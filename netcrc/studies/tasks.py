"""The unit of work: a block of one population's replicates, through all its scenarios and estimators."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netcrc.simulation.network import Network
from netcrc.simulation.surveys import simulate_answers
from netcrc.simulation.traits import Trait, as_grouping
from netcrc.studies.batches import Batch, Exposed, Frequencies, Overlapping, Surveys
from netcrc.studies.count_models import ExposureModel, TableModel
from netcrc.studies.folder import ESTIMATED, as_part, part_name
from netcrc.studies.identity import population_identity, seed_for
from netcrc.studies.keys import located
from netcrc.studies.methods import Method, Source
from netcrc.studies.networks import NetworkModel
from netcrc.studies.sources import SourceModel
from netcrc.studies.study import Population, Scenario, Study
from popsize.bootstrap import Settings
from popsize.estimators import METHODS
from popsize.results import NotEstimable, attempt

_LARGE_NETWORK = 5000
_NO_INTERVALS = Settings(None, 0, 0)


@dataclass(frozen=True, eq=False)
class Task:
    """`settings.seed` is the population's own. `replicates` are counted from 0, and populations from 1."""

    population_number: int
    population: Population
    replicates: range
    settings: Settings

    @property
    def name(self) -> str:
        return part_name(self.population_number, self.replicates.start + 1)

    def with_source(self, source: Source) -> "Task":
        return replace(self, population=replace(self.population, source=source))


def divide(study: Study, seed: int) -> Iterator[Task]:
    for number, population in enumerate(study.populations, 1):
        settings = Settings(study.confidence_level, study.resamples, seed_for(seed, population_identity(population)))
        length = _block_length(population.source)
        for first in range(0, study.replicates, length):
            yield Task(number, population, range(first, min(first + length, study.replicates)), settings)


def _block_length(source: Source) -> int:
    """Each block starts its own chain and seeds, so its length must depend on nothing but the population."""
    if isinstance(source, TableModel):
        return 500
    if isinstance(source, SourceModel):
        return 50
    surveys_per_network = source.surveys_per_network if isinstance(source, NetworkModel) else 1
    return 100 if source.size / surveys_per_network <= _LARGE_NETWORK else 10  # a block's networks are all in memory


def needs_preparing(population: Population) -> bool:
    source = population.source
    return isinstance(source, NetworkModel) and (source.needs_calibration or _needs_a_trial(population))


def prepare(task: Task) -> tuple[int, Source]:
    """The number of the task's population, and its model, ready to draw from."""
    population, seed = task.population, task.settings.seed
    assert isinstance(population.source, NetworkModel)
    with located(population.entry.where):
        model = population.source.calibrated(seed)
        if _needs_a_trial(population):
            next(model.draw(1, seed))
    return task.population_number, model


def _needs_a_trial(population: Population) -> bool:
    """A user's terms may be degenerate, and a kind may not suit its size. That should stop a study at its start."""
    given = population.entry.values
    return "kind" in given or isinstance(given.get("terms"), Mapping)


def run_task(task: Task) -> tuple[str, bytes]:
    """The task's name and its part of the long table. Workers also write and compress the text, which is slow."""
    population = task.population
    tables = []
    for scenario, batch, seeds in _batches(task):
        of_scenario = {
            "population": population.entry.label,
            "design": scenario.design_entry.label,
            "errors": scenario.errors_entry.label,
            "replicate": np.array(task.replicates) + 1,
            **batch.description(),
        }
        for estimator, method in population.methods:
            seen = _seen(batch, method, population.source.size)
            estimate = _shares if method.share_method else _sizes
            estimates = estimate(batch, method, _NO_INTERVALS if method.interval == "none" else task.settings, seeds)
            tables.append(pd.DataFrame({"estimator": estimator.label, **of_scenario, **seen, **estimates}))
    return task.name, as_part(pd.concat(tables))


def _batches(task: Task) -> Iterator[tuple[Scenario, Batch, list[int]]]:
    """Each scenario's data sets, and a seed for the estimates of each."""
    population, source, number = task.population, task.population.source, len(task.replicates)
    seed = seed_for(task.settings.seed, task.replicates.start)
    if isinstance(source, SourceModel):
        yield from (_sources_batch(source, scenario, number, seed) for scenario in population.scenarios)
        return
    if not isinstance(source, NetworkModel):
        yield population.scenarios[0], _count_batch(source, number, seed), _seeds(number, seed, "estimates")
        return
    with located(population.entry.where):
        networks = list(source.draw(number, seed))  # shared by the scenarios, which sharpens their comparison
    for scenario in population.scenarios:
        identity = (seed, scenario.design_entry.options, scenario.errors_entry.options)
        batch = _survey_batch(networks, source.trait, scenario, _seeds(number, *identity))
        yield scenario, batch, _seeds(number, *identity, "estimates")


def _sources_batch(
    source: SourceModel, scenario: Scenario, number: int, seed: int
) -> tuple[Scenario, Batch, list[int]]:
    assert scenario.chances is not None
    identity = (seed, scenario.design_entry.options)
    tables = [source.draw(scenario.chances, own_seed) for own_seed in _seeds(number, *identity)]
    return scenario, Overlapping(tables), _seeds(number, *identity, "estimates")


def _count_batch(source: TableModel | ExposureModel, number: int, seed: int) -> Batch:
    rng = np.random.default_rng(seed)
    if isinstance(source, ExposureModel):
        return Exposed([source.draw(rng) for _ in range(number)])
    return Frequencies(source.draw(number, rng))


def _survey_batch(networks: Sequence[Network], trait: Trait | None, scenario: Scenario, seeds: Sequence[int]) -> Batch:
    assert scenario.design
    surveys = []
    for network, seed in zip(networks, seeds, strict=True):
        with located(scenario.design_entry.where):
            answers = simulate_answers(network, scenario.design, scenario.errors, seed)
        survey = answers.to_survey()
        if trait:
            has_trait = network.attributes[trait.name][answers.sample.people]
            survey = replace(survey, groupings={trait.name: as_grouping(has_trait)})
        surveys.append(survey)
    true_share = float(networks[0].attributes[trait.name].mean()) if trait else None  # the same in every network
    return Surveys(surveys, scenario.design_entry.values["kind"], networks[0].size, true_share)


def _seeds(number: int, *identity: Any) -> list[int]:
    return np.random.default_rng(seed_for(*identity)).integers(2**53, size=number).tolist()


def _seen(batch: Batch, method: Method, size: int) -> dict[str, Any]:
    """An estimator of the whole survey sees everyone, and is classed by the table that the paper advises."""
    classed = batch.tables(method.table)
    used = classed if method.method in METHODS else batch.tables("nomination_and_participation")
    return {
        "true_size": size,
        "observed": used.counts.n.astype(np.int64),
        "capture_proportion": used.counts.n / np.maximum(size - used.left_out, 1),
        "classes": classed.classes,
    }


def _sizes(batch: Batch, method: Method, settings: Settings, seeds: Sequence[int]) -> dict[str, Any]:
    numbers = np.full((len(seeds), len(ESTIMATED)), np.nan)
    models: list[str | None] = [None] * len(seeds)
    reasons: list[str | None] = [None] * len(seeds)
    sizes = numbers[:, 0]
    if method.interval == "none" and method.method in METHODS and (estimator := method.estimators().get(method.key)):
        sizes[:], models = batch.tables(method.table).sizes(estimator)
    # What could not be done for all the data sets at once is done for one at a time.
    for replicate in np.flatnonzero(np.isnan(sizes)).tolist():
        if method.function:
            call = partial(method.user_estimate, batch.data(replicate), seeds[replicate])
        else:
            call = partial(batch.estimate, replicate, method, replace(settings, seed=seeds[replicate]))
        estimate = attempt(method.method, call)
        numbers[replicate] = np.array([getattr(estimate, name) for name in ESTIMATED], dtype=np.float64)
        models[replicate], reasons[replicate] = estimate.model, estimate.reason
    return {**dict(zip(ESTIMATED, numbers.T, strict=True)), "model": models, "reason": reasons}


def _shares(batch: Batch, method: Method, settings: Settings, seeds: Sequence[int]) -> dict[str, Any]:
    assert isinstance(batch, Surveys)
    assert method.share_method
    columns = ("share", "standard_error", "lower", "upper")
    numbers = np.full((len(seeds), len(columns)), np.nan)
    reasons: list[str | None] = [None] * len(seeds)
    for replicate, seed in enumerate(seeds):
        try:
            share = batch.share(replicate, method.share_method, replace(settings, seed=seed))
        except NotEstimable as error:
            reasons[replicate] = str(error)
        else:
            numbers[replicate] = np.array([getattr(share, name) for name in columns], dtype=np.float64)
    return {**dict(zip(columns, numbers.T, strict=True)), "true_share": batch.true_share, "reason": reasons}
