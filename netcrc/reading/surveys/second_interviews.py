"""A survey in which each person counts once and collisions are allowed for, and the findings that say so."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netcrc.reading.surveys.collisions import read_carried
from netcrc.reading.surveys.identified import IdentifiedSurvey
from netcrc.reading.surveys.nominations import read_nominations
from netcrc.reading.surveys.roster import Roster
from netcrc.reading.surveys.shared_codes import Sharing, explain_sharing, possible_pairs
from netcrc.survey import SEED, Survey
from netcrc.survey.survey import subset
from popsize.arrays import Ints
from popsize.results import Finding


def allow_for_shared_codes(every: IdentifiedSurvey, pseudonymous: bool, keep_repeats: bool) -> IdentifiedSurvey:
    """From a survey of `every` interview, whose `code` is filled in."""
    sharing = _of_pseudonyms(every) if pseudonymous else explain_sharing(every.survey, every.codes)
    has_repeats = (sharing.first != np.arange(len(sharing.first))).any()
    people = _counted_once(every, sharing.first) if has_repeats and not keep_repeats else every
    survey = people.survey
    collides = sharing.rate > 0 or bool((survey.own_codes != np.arange(survey.participants)).any())
    survey = replace(
        survey,
        code=survey.code if collides else None,
        collision_rate=sharing.rate if collides else None,
        collision_rate_estimated=sharing.is_counted,
        collision_rate_from_codes=collides,
        findings=(
            *every.survey.findings,
            *_about_repeats(every.roster, sharing.first, keep_repeats),
            *_about_collisions(survey, sharing),
        ),
    )
    return replace(people, survey=survey)


def _of_pseudonyms(every: IdentifiedSurvey) -> Sharing:
    """What was settled in pseudonymising a file stays so. Only between pooled files is there more to find."""
    survey, everyone = every.survey, np.arange(every.survey.participants)
    batch, rate, is_counted = read_carried(every.roster)
    namesake = survey.own_codes
    if ((namesake == everyone) | ((batch == batch[namesake]) & (batch != 0))).all():
        return Sharing(everyone, rate, is_counted)
    sharing = explain_sharing(survey, every.codes, carried=rate)
    is_settled = (batch == batch[sharing.first]) & (batch != 0)
    return replace(sharing, first=np.where(is_settled, everyone, sharing.first))


def _counted_once(every: IdentifiedSurvey, first: Ints) -> IdentifiedSurvey:
    """The first interview stays, and gets the recruits of the later ones."""
    survey, named, kept = every.survey, every.named, first == np.arange(len(first))
    if survey.recruiter is not None:
        survey = replace(survey, recruiter=np.where(survey.recruiter == SEED, SEED, first[survey.recruiter]))
    kept_rows, kept_entries = kept[every.roster.person], kept[named.nominator]
    roster = every.roster.keep(kept_rows)
    row = (np.cumsum(kept_rows) - 1)[named.row[kept_entries]]
    named = read_nominations(roster, row, named.word[named.nominee[kept_entries]], named.word[: len(kept)][kept], False)
    return replace(
        every,
        survey=replace(subset(survey, kept), nominator=named.nominator, nominee=named.nominee),
        codes=roster.words.spelt(named.word),
        roster=roster,
        named=named,
        check_answers=every.check_answers and [every.check_answers[person] for person in np.flatnonzero(kept)],
        days=None if every.days is None else every.days[kept],
    )


def _about_repeats(roster: Roster, first: Ints, are_kept: bool) -> Iterator[Finding]:
    later = np.flatnonzero(first != np.arange(len(first)))
    if not len(later):
        return
    sheet, rows, first_rows = roster.sheet, roster.first_row[later], roster.first_row[first[later]]
    what = "Interviews that look like someone's second one, by their own code, list and degree"
    if are_kept:
        advice = "If they are, the size is too low. Without --keep-repeats, each person counts once."
        (finding,) = sheet.found(rows, "second_interviews_kept", f"{what}, all kept", advice)
    else:
        advice = (
            f"The first interviews ({sheet.cite(first_rows)}) stay, and get their recruits. "
            "If these are different people, add --keep-repeats."
        )
        (finding,) = sheet.found(rows, "second_interviews", f"{what}, left out", advice)
    # A message cites only the first few rows.
    every_row = {"rows": sheet.rows[rows].tolist(), "first_rows": sheet.rows[first_rows].tolist()}
    yield replace(finding, evidence={**finding.evidence, **every_row})


def _about_collisions(survey: Survey, sharing: Sharing) -> Iterator[Finding]:
    if sharing.doubted:
        yield Finding(
            "codes_may_collide",
            "No two participants share a code, so the codes are taken to be ids. But they are so short that, if they "
            f"are built from names or dates, two people share one about 1 time in {1 / sharing.doubted:,.0f}.",
            f"If they are, the size is too low: add --collision-rate {sharing.doubted:.2g}.",
            evidence={"collision_rate": sharing.doubted},
        )
    if sharing.rate:
        holders = np.bincount(survey.own_codes)
        pairs, by_chance = int((holders * (holders - 1)).sum()) // 2, sharing.rate * possible_pairs(survey)
        basis = "the participants who share one" if sharing.is_counted else "the make-up of the codes"
        yield Finding(
            "shared_codes",
            f"Two people share a code about 1 time in {1 / sharing.rate:,.0f}, going by {basis}. That is allowed for. "
            f"Pairs of participants with one code: {pairs:,}, where chance gives {by_chance:,.1f}.",
            "If you know the rate, give it with --collision-rate.",
            "note",
            {"collision_rate": sharing.rate, "pairs": pairs, "by_chance": by_chance},
            detail=not sharing.is_counted,
        )
