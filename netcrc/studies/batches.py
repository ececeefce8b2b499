"""A batch of simulated data sets, and the way to an estimate of each: that of the command for such data."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

import popsize
from netcrc.analysis import estimate_share
from netcrc.descriptive.result import Share
from netcrc.size.frequency import choose_table
from netcrc.size.methods import size_by
from netcrc.size.result import SizeOptions
from netcrc.studies.methods import CHOOSING_METHODS, Method
from netcrc.survey import DesignKind, Survey
from netcrc.survey.captures import TableName, count_captures, has_exact_codes
from netcrc.weighting.design import Design, design_of
from popsize.arrays import Bools, Floats
from popsize.best_fit import best_fit
from popsize.bootstrap import Settings
from popsize.diagnostics import classify
from popsize.estimators.contract import BEYOND_TWO, MOST_UNSEEN_PER_SEEN, OVERLAP, SOMEONE, Estimator
from popsize.frequencies import Counts, FrequencyTable, Units
from popsize.interface import estimate_table
from popsize.mixtures.summary import recommend
from popsize.regression.fit import fit_units
from popsize.regression.models import MODELS
from popsize.regression.result import estimate_fit
from popsize.results import Estimate
from popsize.sources.histories import Histories, patterns

CLASSES = ("poisson", "geometric", "one_inflated_poisson", "one_inflated_geometric", "ones_and_twos", "no_class")


@dataclass(frozen=True, eq=False)
class Tables:
    """A frequency table for each data set, and how many people it leaves out.

    A table `suffices` for an estimate unless its codes collide or its units have exposures.
    """

    counts: Counts
    left_out: Floats | float = 0.0
    suffices: Bools | bool = True

    @cached_property
    def classes(self) -> list[str]:
        """For each table, the names of the classes that it is in."""
        in_class = classify(self.counts) | {"ones_and_twos": ~np.asarray(BEYOND_TWO.met(self.counts))}
        by_table = np.column_stack(list(in_class.values())).tolist()
        return [" ".join(compress(in_class, memberships)) or "no_class" for memberships in by_table]

    @np.errstate(all="ignore")
    def sizes(self, estimator: Estimator) -> tuple[Floats, list[str | None]]:
        """Every table's size and model in one call. NaN leaves a table to be asked alone, which gives the reason."""
        counts, selection = self.counts, estimator.selection
        models: list[str | None] = [None] * len(counts.f)
        unseen = None
        if selection:
            winners, unseen = selection.choose(counts)
            models = [selection.models[winner] for winner in winners]
        if unseen is None:
            unseen = estimator.unseen(counts)
        sound = (unseen <= MOST_UNSEEN_PER_SEEN * counts.n) & self.suffices
        for need in (SOMEONE, OVERLAP, *estimator.needs):
            sound &= need.met(counts)
        return np.where(sound, counts.n + unseen + self.left_out, np.nan), models


def stack(tables: Sequence[Sequence[int]]) -> Counts:
    """Tables of f1, f2, ... as the rows of one array."""
    longest = max(2, *map(len, tables))
    f = np.zeros((len(tables), longest + 2))
    for row, frequencies in zip(f, tables, strict=True):
        row[1 : len(frequencies) + 1] = frequencies
    return Counts(np.arange(f.shape[1]), f)


class Batch(ABC):
    @abstractmethod
    def tables(self, name: TableName | None) -> Tables: ...

    @abstractmethod
    def data(self, replicate: int) -> Any:
        """One data set, as a user's own estimator gets it."""

    @abstractmethod
    def estimate(self, replicate: int, method: Method, settings: Settings) -> Estimate: ...

    def description(self) -> dict[str, Any]:
        """The columns of the long table that only this kind of data has."""
        return {}


class Surveys(Batch):
    def __init__(self, surveys: Sequence[Survey], design: DesignKind, true_size: int, true_share: float | None) -> None:
        self.surveys = surveys
        self.true_size = true_size
        self.true_share = true_share
        self.kind = design
        self._captures = [count_captures(survey) for survey in surveys]
        self._designs: dict[int, Design] = {}
        self._tables: dict[TableName | None, Tables] = {}

    def tables(self, name: TableName | None) -> Tables:
        """Without a name, each survey gives the table that the paper advises."""
        if name not in self._tables:
            frequencies, left_out = [], []
            for captures in self._captures:
                table = name or choose_table(captures, self.kind)
                frequencies.append(captures.table(table).frequencies)
                left_out.append(captures.left_out(table))
            exact_codes = np.array(list(map(has_exact_codes, self.surveys, self._captures)))
            self._tables[name] = Tables(stack(frequencies), np.array(left_out, dtype=np.float64), exact_codes)
        return self._tables[name]

    def data(self, replicate: int) -> Any:
        return self.surveys[replicate]

    def estimate(self, replicate: int, method: Method, settings: Settings) -> Estimate:
        survey = self.surveys[replicate]
        if replicate not in self._designs:
            self._designs[replicate] = design_of(survey, self.kind)
        guess = method.prior(self.true_size, survey.participants)
        options = SizeOptions(
            settings, None, guess, method.degree_weights, method.table, method.family, diagnostics=False
        )
        return size_by(method.method, survey, self._designs[replicate], options).required()

    def share(self, replicate: int, method: str, settings: Settings) -> Share:
        survey = self.surveys[replicate]
        (trait,) = survey.groupings
        level, resamples = settings.confidence_level, settings.n_resamples
        return estimate_share(
            survey,
            trait,
            "yes",
            method,
            design=self.kind,
            confidence_level=level,
            n_resamples=resamples,
            rng=settings.seed,
        )

    def description(self) -> dict[str, Any]:
        codes = (dict.fromkeys(finding.code for finding in survey.findings) for survey in self.surveys)
        return {
            "participants": [survey.participants for survey in self.surveys],
            "findings": [" ".join(of_survey) for of_survey in codes],
        }


class Frequencies(Batch):
    def __init__(self, counts: Counts) -> None:
        self._tables = Tables(counts)

    def tables(self, name: TableName | None) -> Tables:
        return self._tables

    def data(self, replicate: int) -> Any:
        frequencies = np.trim_zeros(self._tables.counts.f[replicate, 1:], "b")
        return FrequencyTable(frequencies.astype(np.int64).tolist())

    def estimate(self, replicate: int, method: Method, settings: Settings) -> Estimate:
        table = self.data(replicate)
        if method.method == "best_fit":
            return best_fit(table, settings).estimate
        if method.method in CHOOSING_METHODS:
            return recommend(table, settings).estimate
        return estimate_table(method.key, table, settings, method.kind_of_interval, method.estimators())


class Exposed(Batch):
    """Data sets with a row for each unit, and its exposure."""

    def __init__(self, data_sets: Sequence[Units]) -> None:
        self.data_sets = data_sets
        frequencies = [np.bincount(units.count)[1:].tolist() for units in data_sets]
        self._tables = Tables(stack(frequencies), suffices=False)

    def tables(self, name: TableName | None) -> Tables:
        return self._tables

    def data(self, replicate: int) -> Any:
        units = self.data_sets[replicate]
        return pd.DataFrame({"count": units.count, "exposure": np.exp(units.offset)})

    def estimate(self, replicate: int, method: Method, settings: Settings) -> Estimate:
        units = self.data_sets[replicate]
        if method.method not in CHOOSING_METHODS:
            return estimate_fit(method.key, fit_units(MODELS[method.key], units), settings, method.kind_of_interval)
        if not len(units.count):  # as a file, this would be a mistake in the input
            raise popsize.NotEstimable(SOMEONE.reason)
        return popsize.estimate(
            self.data(replicate),
            method=method.method,
            formula="count ~ 1",
            exposure="exposure",
            confidence_level=settings.confidence_level,
            n_resamples=settings.n_resamples,
            rng=settings.seed,
        )


class Overlapping(Batch):
    """Tables of histories. Their frequencies are of how many sources had each person."""

    def __init__(self, data_sets: Sequence[Histories]) -> None:
        self.data_sets = data_sets
        times = patterns(data_sets[0].sources).sum(axis=1)
        frequencies = [np.bincount(times, histories.cells)[1:].tolist() for histories in data_sets]
        self._tables = Tables(stack(frequencies), suffices=False)

    def tables(self, name: TableName | None) -> Tables:
        return self._tables

    def data(self, replicate: int) -> Any:
        return self.data_sets[replicate].to_frame()

    def estimate(self, replicate: int, method: Method, settings: Settings) -> Estimate:
        histories = self.data_sets[replicate]
        if method.method == "chapman" and histories.sources > 2:  # one study may compare two sources with three
            raise popsize.NotEstimable("Chapman's estimate is for two sources")
        return popsize.recapture(
            histories,
            method.method,
            criterion=method.criterion if method.method == "loglinear" else None,
            confidence_level=settings.confidence_level,
            rng=settings.seed,
        )
