"""A survey that still has its identifiers, and the union of several: the sites and rounds of a study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netcrc.reading.layouts.sites import Stratum
from netcrc.reading.surveys.nominations import Nominations
from netcrc.reading.surveys.roster import Roster
from netcrc.survey import SEED, Survey
from netcrc.survey.survey import Part
from popsize.arrays import Floats, Ints
from popsize.results import InputError


@dataclass(frozen=True, eq=False, repr=False)
class IdentifiedSurvey:
    """A survey, with the identifiers that it leaves behind: person p has the normalised code `codes[p]`, or "".

    `days` are the dates from a day that all sites have in common. `faults` are those of `CheckAndDate`.
    """

    survey: Survey
    codes: list[str]
    roster: Roster
    named: Nominations
    check_answers: list[str] | None
    days: Floats | None = None
    faults: Mapping[str, InputError] = field(default_factory=dict)

    def to_review(self) -> Iterator[tuple[str, ...]]:
        """Each near-duplicate as the likely slip, the likely code, where each stands, and any site and round."""
        order = np.argsort(self.named.nominee, kind="stable")
        ends = np.searchsorted(self.named.nominee[order], np.arange(len(self.codes) + 1))

        def rows(person: int) -> Ints:
            naming = self.named.row[order[ends[person] : ends[person + 1]]]
            return np.append(self.roster.first_row[person : person + 1], naming)

        for code, alias in self.survey.near_duplicates.tolist():
            if code >= self.survey.participants and len(rows(alias)) > len(rows(code)):
                code, alias = alias, code
            nominator = self.roster.person[rows(alias)[0]]
            stratum = [(part.site, part.round) for part in self.survey.parts if part.members[nominator]]
            labels = [label for labels in stratum for label in labels if label is not None]
            cite = self.roster.sheet.cite
            yield self.codes[alias], self.codes[code], cite(rows(alias)), cite(rows(code)), *labels


def unite(study: Roster, strata: Sequence[Stratum], parts: Sequence[IdentifiedSurvey]) -> IdentifiedSurvey:
    """Everyone in the order of the file, with nobody in two parts."""
    roster = study.keep(np.sort(np.concatenate([part.roster.study_row for part in parts])))
    roles = {role: columns for part in parts for role, columns in part.roster.roles.items()}
    roster = replace(roster, roles=roles | roster.roles)
    assert roster.stratum is not None
    stratum = roster.stratum[roster.first_row]
    surveys = [part.survey for part in parts]

    # For each part, the numbers that its people and its rows have in the whole.
    people, observed = [], roster.participants
    for number, survey in enumerate(surveys):
        others = survey.observed - survey.participants
        people.append(np.append(np.flatnonzero(stratum == number), observed + np.arange(others)))
        observed += others
    rows = [np.searchsorted(roster.study_row, part.roster.study_row) for part in parts]

    def renumbered(numbers: Sequence[Ints], values: Sequence[Ints]) -> Ints:
        return np.concatenate([number[value] for number, value in zip(numbers, values, strict=True)])

    def by_participant(columns: Sequence[Any], absent: object) -> NDArray[Any] | None:
        if all(column is None for column in columns):
            return None
        united = np.full(roster.participants, absent)
        for number, column in enumerate(columns):
            united[stratum == number] = absent if column is None else column
        return united

    row = renumbered(rows, [part.named.row for part in parts])
    as_filed = np.argsort(row, kind="stable")
    nominee = renumbered(people, [survey.nominee for survey in surveys])[as_filed]
    word = np.zeros(observed, dtype=np.int64)
    word[np.concatenate(people)] = np.concatenate([part.named.word for part in parts])
    named = Nominations(roster.person[row[as_filed]], nominee, row[as_filed], word, ())

    numbered = list(zip(people, surveys, strict=True))
    recruiters = [
        None if survey.recruiter is None else np.where(survey.recruiter == SEED, SEED, person[survey.recruiter])
        for person, survey in numbered
    ]
    own_codes = by_participant([person[survey.own_codes] for person, survey in numbered], 0)
    days = by_participant([part.days for part in parts], np.nan)
    survey = Survey(
        participants=roster.participants,
        nominator=named.nominator,
        nominee=named.nominee,
        recruiter=by_participant(recruiters, SEED),
        degree=by_participant([survey.degree for survey in surveys], np.nan),
        collision_rate=_collision_rate(surveys),
        collision_rate_estimated=any(survey.collision_rate_estimated for survey in surveys),
        collision_rate_from_codes=any(survey.collision_rate_from_codes for survey in surveys),
        code=None if all(survey.code is None for survey in surveys) else own_codes,
        check=by_participant([survey.check for survey in surveys], np.nan),
        has_code=by_participant([survey.has_code for survey in surveys], True),
        date=None if days is None else days - np.nanmin(days),
        near_duplicates=renumbered(people, [survey.near_duplicates for survey in surveys]),
        near_by_chance=sum(survey.near_by_chance for survey in surveys),
        parts=tuple(Part(*labels, stratum == number, surveys[number]) for number, labels in enumerate(strata)),
        findings=study.sheet.findings,
        source=study.sheet.name,
    )
    answers = [None if part.check_answers is None else study.words.of(part.check_answers) for part in parts]
    check_answers = by_participant(answers, 0)
    spelt = study.words.spelt
    return IdentifiedSurvey(survey, spelt(word), roster, named, None if check_answers is None else spelt(check_answers))


def _collision_rate(surveys: Sequence[Survey]) -> float | None:
    """The rate that all parts have, or else their mean over the pairs of people within a part."""
    rates = [survey.collision_rate for survey in surveys]
    if len(set(rates)) == 1:
        return rates[0]
    return float(np.average([rate or 0 for rate in rates], weights=[survey.observed**2 for survey in surveys]))
