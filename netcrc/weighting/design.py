"""The design: a survey as every estimator takes it, with its trees, its order, usable degrees and its resamples."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from netcrc.survey import SEED, DesignKind, Survey, trace_recruitment
from netcrc.survey.keys import contains, distinct, occurrences
from netcrc.weighting.bootstrap import tree_bootstrap
from netcrc.weighting.degrees import mend_degrees
from popsize.arrays import Bools, Floats, Ints, sum_by
from popsize.results import Finding, InputError, choose, counted

BY_WAVES = "the order of the waves"
_SMOOTHING = 2  # a neighbourhood reaches this many ties far
_PRIOR_NAMES = 0.5  # a neighbourhood with few names is taken to be like the whole survey
_DESIGN_ASSUMED = Finding(
    "design_assumed",
    "No recruiter column, so this was analysed as a random sample. If people recruited each other, it is too low.",
    "If they did, name the column with --recruiter, or add --design rds. If not, add --design srs.",
    "note",
)


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Participants `person[i]` and `friend[i]` know each other, by recruitment or by name. Each tie stands twice.

    `crowding` is near 0 where the people named around a participant are new to the survey, and near 1 where all of
    them were seen many times. `overlap` is the same for the whole survey.
    """

    person: Ints
    friend: Ints
    ties: Ints
    recruits: Ints
    crowding: Floats
    overlap: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """The arrays go by participant, apart from `order`, `nominator`, `nominee` and `listed`.

    Under SRS, and without recruiters, each participant is a tree. `links` counts recruiter and recruits. `order` has
    the participants as they were interviewed, and `order_source` says in words how that is known.
    A `degree` that was not given is mended. If nobody gave one, it is the number of ties that the survey shows.

    `nominator` and `nominee` hold the free nominations: those that do not stand for the participant's recruiter or for
    one of their recruits. `listed` has the sorted keys of all nominations, free or not, among the `observed` codes.
    """

    kind: DesignKind
    recruiter: Ints
    tree: Ints
    wave: Ints
    links: Ints
    order: Ints
    order_source: str
    degree: Floats
    degree_given: Bools
    code: Ints
    has_code: Bools
    observed: int
    collision_rate: float
    nominator: Ints
    nominee: Ints
    listed: Ints
    n_resamples: int
    seed: int

    @property
    def participants(self) -> int:
        return len(self.tree)

    @property
    def nominations(self) -> int:
        return len(self.listed)

    @property
    def has_degrees(self) -> bool:
        return bool(self.degree_given.any())

    @cached_property
    def linked(self) -> bool:
        """Whether anyone is known to have recruited another."""
        return bool(self.links.any())

    @cached_property
    def list_length(self) -> Ints:
        return np.bincount(self.listed // self.observed, minlength=self.participants)

    @cached_property
    def free_names(self) -> Ints:
        return np.bincount(self.nominator, minlength=self.participants)

    @cached_property
    def times_named(self) -> Ints:
        """By code, in free nominations."""
        return np.bincount(self.nominee, minlength=self.observed)

    @property
    def matches(self) -> int:
        """Free nominations of a code that was known anyway."""
        return len(self.nominee) - int(np.count_nonzero(self.times_named[self.participants :]))

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return _neighbourhood(self)

    @cached_property
    def resamples(self) -> Floats:
        """How often each resample of the tree bootstrap drew each participant."""
        return tree_bootstrap(self.recruiter, self.n_resamples, np.random.default_rng(self.seed))

    def names(self, namer: Ints, friend: Ints) -> Bools:
        """For each pair of participants, whether the first has the second on their list."""
        return contains(self.listed, namer * self.observed + self.code[friend])


def kind_of(survey: Survey, declared: DesignKind | None) -> DesignKind:
    """Unless the user has said otherwise, a survey is respondent-driven if anyone has a recruiter."""
    if not isinstance(survey, Survey):
        raise InputError(f"Expected a Survey, not a {type(survey).__name__}. Pass it through read_survey first.")
    choose("design", declared or survey.design, get_args(DesignKind), option="design")
    return declared or survey.design


def design_of(survey: Survey, kind: DesignKind | None = None, n_resamples: int = 0, seed: int = 0) -> Design:
    kind = kind_of(survey, kind)
    participants, observed, code = survey.participants, survey.observed, survey.own_codes
    recruiter = survey.recruiter if kind == "rds" and survey.recruiter is not None else np.full(participants, SEED)
    root, wave = trace_recruitment(recruiter)
    recruit = np.flatnonzero(recruiter != SEED)
    link_from = np.concatenate([recruit, recruiter[recruit]])
    link_to = np.concatenate([recruiter[recruit], recruit])
    links = np.bincount(link_from, minlength=participants)

    listed = np.sort(survey.nominator * observed + survey.nominee)
    linked = np.sort(link_from * observed + code[link_to])
    # A list may hold a colliding code twice, and each link takes up only one entry.
    earlier_repeats = np.arange(len(listed)) - np.searchsorted(listed, listed)
    is_free = earlier_repeats >= occurrences(listed, linked)
    nominator, nominee = np.divmod(listed[is_free], observed)
    mended, ties_shown = mend_degrees(survey.degree, kind), links + np.bincount(nominator, minlength=participants)
    order, order_source = _interview_order(survey)
    return Design(
        kind=kind,
        recruiter=recruiter,
        tree=(np.cumsum(recruiter == SEED) - 1)[root],
        wave=wave,
        links=links,
        order=order,
        order_source=order_source,
        degree=ties_shown.astype(np.float64) if mended is None else mended,
        degree_given=np.zeros(participants, dtype=bool) if mended is None else mended == survey.degree,
        code=code,
        has_code=np.ones(participants, dtype=bool) if survey.has_code is None else survey.has_code,
        observed=observed,
        collision_rate=survey.collision_rate or 0.0,
        nominator=nominator,
        nominee=nominee,
        listed=listed,
        n_resamples=n_resamples,
        seed=seed,
    )


def review_survey(survey: Survey, declared: DesignKind | None) -> Iterator[Finding]:
    """What bears on any estimate. `declared` is the design that the user gave."""
    if declared is None and survey.recruiter is None and survey.columns:
        yield _DESIGN_ASSUMED
    yield from survey.findings


def review_degrees(design: Design) -> Iterator[Finding]:
    if design.has_degrees and (mended := design.degree[~design.degree_given]).size:
        lacking = counted(len(mended), "missing or zero degree" if design.kind == "rds" else "missing degree")
        message = f"{lacking} became the median degree, {mended[0]:g}."
        advice = "Correct them from the questionnaires if you can."
        yield Finding("degrees_mended", message, advice, "note", {"count": len(mended)})


def _interview_order(survey: Survey) -> tuple[Ints, str]:
    """By date, or else as filed. A file that has a recruit before their recruiter was sorted in some other way."""
    in_file = np.arange(survey.participants)
    recruiter = np.full(survey.participants, SEED) if survey.recruiter is None else survey.recruiter
    if survey.date is None or np.isnan(survey.date).all():
        if (recruiter < in_file).all():
            return in_file, "the order of the file's rows"
        return np.argsort(trace_recruitment(recruiter)[1], kind="stable"), BY_WAVES
    # Nothing below depends on the order of the rows, except between participants who are alike in all that counts.
    wave, date = trace_recruitment(recruiter)[1], survey.date.copy()
    usual_delay = _usual_delay(date, recruiter)
    for person in np.flatnonzero(np.isnan(date))[np.argsort(wave[np.isnan(date)], kind="stable")]:
        date[person] = np.nanmin(date) if recruiter[person] == SEED else date[recruiter[person]] + usual_delay
    # Within a day the order is unknown. Sorting by degree would look like a trend, so degrees are scrambled.
    degree = np.zeros(len(date)) if survey.degree is None else np.nan_to_num(survey.degree)
    scrambled = np.sin(degree * 1e3 + date * 1e2) * 1e4 % 1
    return np.lexsort((scrambled, wave, date)), "the order of the dates"


def _usual_delay(date: Floats, recruiter: Ints) -> float:
    """From the interview of a recruiter to that of their recruit."""
    delays = (date - date[recruiter])[recruiter != SEED]
    return 0.0 if np.isnan(delays).all() else float(np.nanmedian(delays))


def _neighbourhood(design: Design) -> Neighbourhood:
    participants = design.participants
    recruit = np.flatnonzero(design.recruiter != SEED)
    # A match of colliding codes is a tie only if the code is more likely the participant's than a stranger's.
    names_are_ties = design.collision_rate * design.observed < 1
    names_participant = (design.nominee < participants) & (design.nominee != design.nominator) & names_are_ties
    source = np.concatenate([recruit, design.nominator[names_participant]])
    target = np.concatenate([design.recruiter[recruit], design.nominee[names_participant]])
    both_ways = distinct(np.concatenate([source * participants + target, target * participants + source]))
    person, friend = np.divmod(both_ways, participants)
    ties = np.bincount(person, minlength=participants)

    # Of a person's k sightings, by name or in an interview, the share (k - 1) / k tells nothing new.
    sightings = np.bincount(np.concatenate([design.code, design.nominee]))
    repeats = sum_by(design.nominator, 1 - 1 / sightings[design.nominee], participants)
    names = sum_by(design.nominator, np.ones(len(design.nominee)), participants)
    overlap = float((repeats.sum() + 0.5) / (names.sum() + 1))
    for _ in range(_SMOOTHING):
        repeats = (repeats + sum_by(person, repeats[friend], participants)) / (1 + ties)
        names = (names + sum_by(person, names[friend], participants)) / (1 + ties)
    crowding = (repeats + _PRIOR_NAMES * overlap) / (names + _PRIOR_NAMES)
    recruits = np.bincount(design.recruiter[recruit], minlength=participants)
    return Neighbourhood(person, friend, ties, recruits, crowding, overlap)
