"""What the user asked about, checked against the survey, and each question with the domain that it is about."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from netcrc.descriptive.findings import review_counted_blanks, review_domain, review_numbers, review_trait
from netcrc.survey import Grouping, Survey
from netcrc.survey.columns import Levels, find_grouping, find_heading, matching_headings, read_levels
from netcrc.survey.domains import (
    Condition,
    Domain,
    condition_of,
    domain_of_question,
    in_sites_that_asked,
    require_level,
)
from netcrc.survey.numbers import find_numbers, is_measurement
from popsize.arrays import Floats
from popsize.results import Finding, InputError, about_option, counted

Columns: TypeAlias = str | Sequence[str] | None
Conditions: TypeAlias = Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class Request:
    """Columns by their headings in the file. `measurements` are the traits whose mean a reader is shown."""

    traits: tuple[str, ...]
    means: tuple[str, ...]
    measurements: tuple[str, ...]
    among: Conditions
    cascade: Conditions
    count_unanswered: bool
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Questions:
    """The request in one survey. Each trait, number and step of the cascade stands with its denominator."""

    traits: Sequence[tuple[Levels, Domain]]
    numbers: Sequence[tuple[str, Floats, Domain]]
    steps: Sequence[tuple[Condition, Domain]]
    findings: tuple[Finding, ...]

    @property
    def are_asked(self) -> bool:
        return bool(self.traits or self.numbers or self.steps)


def listed(columns: Columns) -> list[str]:
    return [] if columns is None else [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))


def checked_request(
    study: Survey,
    traits: Columns,
    means: Columns,
    among: Conditions | None,
    cascade: Conditions | None,
    count_unanswered: bool,
    banded: Sequence[str] = (),
) -> Request:
    """Against the whole study, since a site or a round may lack a level, or a question."""
    with about_option("traits"):
        headings, passed_over = _expanded(study, listed(traits))
        in_bands = [find_heading(study, column) for column in banded]
        measurements = [heading for heading in headings if is_measurement(study, heading) and heading not in in_bands]
        with_levels = [heading for heading in headings if heading not in measurements or _has_levels(study, heading)]
        for heading in with_levels:
            find_grouping(study, heading)
    with about_option("means"):
        numeric, not_numeric = _expanded(study, listed(means), numeric=True)
        numeric = [find_numbers(study, column)[0] for column in numeric]
    return Request(
        traits=tuple(with_levels),
        means=tuple(dict.fromkeys([*numeric, *measurements])),
        measurements=tuple(measurements),
        among=checked_conditions(study, among, "among", count_unanswered),
        cascade=checked_conditions(study, cascade, "cascade", count_unanswered),
        count_unanswered=count_unanswered,
        findings=tuple(_passed_over([*passed_over, *not_numeric])),
    )


def checked_conditions(study: Survey, given: Conditions | None, option: str, count_unanswered: bool) -> Conditions:
    if not isinstance(given, Mapping | None):
        raise InputError(f'Give {option} as columns with their levels, such as {{"hiv": "positive"}}.', option=option)
    with about_option(option):
        for column, wanted in (given or {}).items():
            require_level(study, column, wanted, count_unanswered)
    return given or {}


def _has_levels(study: Survey, heading: str) -> bool:
    return isinstance(study.groupings.get(heading), Grouping)


def _expanded(study: Survey, columns: Sequence[str], numeric: bool = False) -> tuple[list[str], list[str]]:
    """The headings that the names and patterns stand for, and those that a pattern found and cannot be used."""
    headings, passed_over = [], []
    for column in columns:
        heading = find_heading(study, column)
        matches = [] if heading else matching_headings(study, str(column))
        usable = [match for match in matches if match in study.numbers or (not numeric and _has_levels(study, match))]
        headings += usable or [heading or (matches or [column])[0]]  # which then says why it cannot be used
        passed_over += [match for match in matches if match not in usable]
    return list(dict.fromkeys(headings)), passed_over


def _passed_over(headings: Sequence[str]) -> Iterator[Finding]:
    if headings:
        message = (
            f"A pattern also finds {counted(len(headings), 'column')} that cannot be shown: {', '.join(headings)}."
        )
        yield Finding("columns_passed_over", message, "Name one by itself to see why.", "note")


def declared_domain(survey: Survey, among: Conditions, count_unanswered: bool) -> Domain:
    domain = Domain()
    for column, wanted in among.items():
        condition = condition_of(survey, column, wanted, count_unanswered)
        domain = asked_among(survey, condition.levels.trait, domain, bool(domain.conditions), count_unanswered)
        domain = domain.narrowed(condition)
    return domain


def asked_among(survey: Survey, heading: str, within: Domain, declared: bool, count_unanswered: bool) -> Domain:
    """Where a blank counts as a level, everyone is in the denominator, apart from sites that never asked."""
    if count_unanswered:
        return in_sites_that_asked(survey, heading, within)
    return domain_of_question(survey, heading, within, declared)


def questions_in(survey: Survey, request: Request) -> Questions:
    keep_blanks = request.count_unanswered
    declared = declared_domain(survey, request.among, keep_blanks)
    traits, numbers, steps, findings = [], [], [], list(request.findings)
    for heading in request.traits:
        domain = asked_among(survey, heading, declared, bool(request.among), keep_blanks)
        levels = read_levels(survey, heading, keep_blanks)
        traits.append((levels, domain))
        if heading not in request.measurements:
            findings += [*review_domain(survey, heading, domain, declared), *review_trait(survey, levels, domain)]
        if keep_blanks:
            findings += review_counted_blanks(survey, heading, domain)
    for heading in request.means:
        domain, values = asked_among(survey, heading, declared, bool(request.among), False), survey.numbers[heading]
        numbers.append((heading, values, domain))
        findings += [*review_domain(survey, heading, domain, declared), *review_numbers(heading, values, domain)]
    passed = declared
    for column, wanted in request.cascade.items():
        step = condition_of(survey, column, wanted, keep_blanks)
        domain = asked_among(survey, step.levels.trait, passed, bool(passed.conditions), keep_blanks)
        steps.append((step, domain))
        findings += [
            *review_domain(survey, step.levels.trait, domain, passed),
            *review_trait(survey, step.levels, domain),
        ]
        passed = domain.narrowed(step)
    findings += _answered_out_of_turn(survey, steps, declared)
    return Questions(traits, numbers, steps, tuple(findings))


def _answered_out_of_turn(
    survey: Survey, steps: Sequence[tuple[Condition, Domain]], among: Domain
) -> Iterator[Finding]:
    for (before, its_domain), (step, _) in pairwise(steps):
        passed = its_domain.narrowed(before).members(survey.participants)
        answered = find_grouping(survey, step.levels.trait).answered & among.members(survey.participants)
        if strays := int((answered & ~passed).sum()):
            would_pass = int((step.met & answered & ~passed).sum())
            yield Finding(
                "cascade_out_of_turn",
                f"{step.levels.trait}: {counted(strays, 'participant')} answered it without passing the steps before, "
                f"and so {'is' if strays == 1 else 'are'} not counted in it. {would_pass:,} of them would pass it.",
                "If a later answer shows that an earlier one is wrong, correct that in the file.",
                "warning" if would_pass else "note",
                {"trait": step.levels.trait, "count": strays, "would_pass": would_pass},
            )
