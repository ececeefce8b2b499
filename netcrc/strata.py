"""Sizes by stratum, and their total.

A participant belongs to their own stratum. Anyone else is shared among the strata of those who named
them, in proportion, and keeps all their nominations. So the strata's tables add up to the survey's, and
ties across strata make nobody count twice.
"""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from netcrc.captures import Captures, TableName, follows_recruitment, tally, times_named
from netcrc.estimators.piatek import Advice, advise
from netcrc.findings import review
from netcrc.survey import Design, Grouping, Survey
from popsize.arrays import Floats, Ints
from popsize.bootstrap import Settings, with_interval
from popsize.results import Estimate, Finding, InputError, counted


@dataclass(frozen=True)
class Stratum:
    label: str
    participants: int
    observed: int
    table: TableName
    frequencies: tuple[int, ...]
    estimate: Estimate
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Strata:
    """`shared` counts the non-participants who were named from more than one stratum."""

    by: str
    groups: tuple[Stratum, ...]
    total: Estimate
    shared: int


def find_grouping(survey: Survey, column: str) -> Grouping:
    names = [name for name in survey.groupings if name.casefold() == column.strip().casefold()]
    if not names:
        usable = ", ".join(repr(name) for name, each in survey.groupings.items() if isinstance(each, Grouping))
        cure = f"Choose from: {usable}." if usable else "Add a column that gives each participant's group."
        raise InputError(f"{survey.source or 'The survey'}: there is no column {column!r} to stratify by.\n{cure}")
    grouping = survey.groupings[column if column in names else names[0]]
    if isinstance(grouping, str):
        raise InputError(grouping)
    return grouping


def stratify(survey: Survey, column: str, design: Design, settings: Settings) -> tuple[Strata, tuple[Finding, ...]]:
    grouping = find_grouping(survey, column)
    parts = split_captures(survey, grouping)
    streams = np.random.default_rng(settings.seed).spawn(len(parts))
    advice = [advise(part, design, settings, rng) for part, rng in zip(parts, streams, strict=True)]
    groups = tuple(
        Stratum(
            label=label,
            participants=sum(part.participants),
            observed=part.observed,
            table=each.table,
            frequencies=part.table(each.table).frequencies,
            estimate=each.estimate,
            findings=review(part, design, each),
        )
        for label, part, each in zip(grouping.labels, parts, advice, strict=True)
    )
    strata = Strata(column, groups, _total(advice, settings, survey.observed), _shared(survey, grouping))
    return strata, (*grouping.findings, *_findings(strata))


def split_captures(survey: Survey, grouping: Grouping) -> list[Captures]:
    named, members, size = times_named(survey), grouping.members, len(grouping.labels)
    outside = survey.nominee >= survey.participants
    counts, place = np.unique(named[survey.nominee[outside]], return_inverse=True)
    shares = np.zeros((size, len(counts)))
    np.add.at(shares, (members[survey.nominator[outside]], place), 1)
    others = np.zeros((size, counts.max(initial=0) + 1), dtype=np.int64)
    others[:, counts] = _apportion(shares / counts)
    along = np.bincount(members[survey.nominee[follows_recruitment(survey)]], minlength=size)
    own = named[: survey.participants]
    return [Captures(tally(own[members == s]), tuple(others[s].tolist()), int(along[s])) for s in range(size)]


def _apportion(shares: Floats) -> Ints:
    """Whole people by largest remainder, so that each column keeps its sum."""
    whole = np.floor(shares + 1e-9)
    rank = np.argsort(np.argsort(whole - shares, axis=0, kind="stable"), axis=0)
    return (whole + (rank < np.rint((shares - whole).sum(axis=0)))).astype(np.int64)


def _shared(survey: Survey, grouping: Grouping) -> int:
    size = len(grouping.labels)
    pairs = np.unique(survey.nominee * size + grouping.members[survey.nominator])
    return int((np.bincount(pairs // size)[survey.participants :] > 1).sum())


def _total(advice: list[Advice], settings: Settings, observed: int) -> Estimate:
    families = {each.estimate.family for each in advice}
    total = Estimate(method=advice[0].estimate.method, family=families.pop() if len(families) == 1 else None)
    sizes = [each.estimate.size for each in advice if each.estimate.size is not None]
    if lacking := len(advice) - len(sizes):
        return replace(
            total, reason=f"{counted(lacking, 'stratum has', 'strata have')} no estimate; merge small strata"
        )
    total = replace(total, size=sum(sizes))
    resamples = [each.resamples for each in advice if each.resamples]
    return with_interval(total, reduce(operator.add, resamples), settings, observed) if resamples else total


def _findings(strata: Strata) -> Iterator[Finding]:
    if strata.shared:
        yield Finding(
            "named_in_several_strata",
            f"{counted(strata.shared, 'person was', 'people were')} named from several strata, and shared among them.",
            "Nominees take the strata of those who name them. If many ties cross, a stratum's size is that of "
            "its participants' circle, and not of the people who have its trait.",
            "note",
            {"count": strata.shared},
        )
    if warned := sum(any(each.severity == "warning" for each in group.findings) for group in strata.groups):
        message = f"{counted(warned, 'stratum has', 'strata have')} warnings of their own."
        yield Finding("stratum_warnings", message, "Read them before you use a stratum's size, or the total.")
