"""The check question and the date, which a survey can do without.

For the check, each recruit gives their recruiter's code, which shows how often a code is given wrongly.
A fault in a column that the user named is an error. One that was only found by its heading is left aside instead.
So is one that some other site or round can use.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from netcrc.reading.cells.words import distinct, simplify
from netcrc.reading.layouts.headings import without_group
from netcrc.reading.options import ReadingOptions
from netcrc.reading.surveys.dates import read_dates
from netcrc.reading.surveys.nominations import names_nobody
from netcrc.reading.surveys.roster import Roster, check_identifiers
from netcrc.survey import SEED
from netcrc.survey.words import TICKS
from popsize.arrays import Floats, Ints
from popsize.results import Finding, InputError

_CHECK_HEADINGS = ("check|check(code|question)|(recruiter|code)check",)
_DATE_HEADINGS = (  # in order of preference
    "intervieworder",
    "(interview|survey|enrol+ment|visit)(date|day)|dateof(interview|survey|enrol+ment|visit)",
    "date|fecha",
    "start|starttime|startdate|sessionstart|today",  # as the survey tools record it
)

_HOPELESS = 0.8  # no survey that gets this share of its codes wrong could be matched at all
_FEWEST_TO_JUDGE = 5
_MOST_RECRUITS = 6  # on average, for one recruiter


@dataclass(frozen=True, eq=False)
class CheckAndDate:
    """`roster` has the roles that were found. `check_answers` has the word that each participant gave.

    `date` is in days from a fixed day. `faults` has, by role, why a column that the user named could not be used.
    """

    roster: Roster
    check_answers: Ints | None = None
    check: Floats | None = None
    date: Floats | None = None
    findings: tuple[Finding, ...] = ()
    faults: dict[str, InputError] = field(default_factory=dict)


def read_check_and_date(
    roster: Roster, codes: Ints, canonical: Ints, recruiter: Ints | None, options: ReadingOptions
) -> CheckAndDate:
    optional = _with_check(roster, codes, canonical, recruiter, options)
    roster = _with_role(optional.roster, "date", _DATE_HEADINGS)
    if "date" not in roster.roles or options.asked.get("date") == []:
        return optional
    try:
        date, findings = read_dates(roster)
    except InputError as error:
        faults = {"date": error} if "date" in options.asked else {}
        finding = _left_aside(error, "date", detail=not faults)
        return replace(optional, findings=(*optional.findings, finding), faults=optional.faults | faults)
    findings = tuple(replace(finding, detail="date" not in options.asked) for finding in findings)
    return replace(optional, roster=roster, date=date, findings=optional.findings + findings)


def _with_check(
    roster: Roster, codes: Ints, canonical: Ints, recruiter: Ints | None, options: ReadingOptions
) -> CheckAndDate:
    checked = _with_role(roster, "check", _CHECK_HEADINGS)
    if "check" not in checked.roles or options.asked.get("check") == []:
        return CheckAndDate(roster)
    if not ("check" in options.asked or holds_codes(checked, checked.roles["check"][0])):
        return CheckAndDate(roster)
    try:
        answers = _read_check(checked, codes, canonical, recruiter, ask_zeros=options.leading_zeros is None)
    except InputError as error:
        faults = {"check": error} if "check" in options.asked else {}
        # The column keeps its role, since its codes must not be printed as groups.
        return CheckAndDate(checked, findings=(_left_aside(error, "check", detail=False),), faults=faults)
    assert recruiter is not None
    return CheckAndDate(checked, answers, mark_check(answers, codes, recruiter))


def _with_role(roster: Roster, role: str, patterns: tuple[str, ...]) -> Roster:
    """The role goes to the one unused column with a usual heading, after any group that a form puts before it."""
    if role in roster.roles:
        return roster
    used = roster.columns(*roster.roles)
    names = [simplify(without_group(heading)) for heading in roster.sheet.header]
    wholes = list(map(simplify, roster.sheet.header))
    for pattern in patterns:
        columns = [
            column
            for column, (name, whole) in enumerate(zip(names, wholes, strict=True))
            if column not in used and (re.fullmatch(pattern, whole) or (name != "date" and re.fullmatch(pattern, name)))
        ]
        if len(columns) == 1:
            return replace(roster, roles=roster.roles | {role: columns})
    return roster


def _left_aside(error: InputError, role: str, detail: bool) -> Finding:
    problem, _, cure = str(error).partition("\n")
    cure = cure.replace("leave out --check", "rename the column")
    return Finding(f"{role}_unused", f"The {role} column was not used. {problem}", cure, detail=detail)


def holds_codes(roster: Roster, column: int) -> bool:
    """A column headed "check" can as well hold a supervisor's ticks or initials."""
    answers = roster.answers(column)
    values = roster.words.spelt(distinct(answers[answers != 0]))
    answering = len(distinct(roster.person[answers != 0]))
    return not TICKS.issuperset(values) and answering <= _MOST_RECRUITS * len(values)


def _read_check(roster: Roster, codes: Ints, canonical: Ints, recruiter: Ints | None, ask_zeros: bool) -> Ints:
    """The word that each participant gave as their recruiter's code, or 0."""
    (column,) = roster.roles["check"]
    place = f"{roster.sheet.name}, column {roster.sheet.header[column]!r}"
    if recruiter is None or (recruiter == SEED).all():
        raise InputError(
            f"{place}: the check question needs to know who recruited whom, and nobody has a recruiter.\n"
            "Name the recruiters with --recruiter, or with --coupon and --issued. Or leave out --check.",
            option="recruiter",
        )
    answers = canonical[roster.answers(column)]
    answers[names_nobody(roster, answers, codes)] = 0
    given, rows = roster.per_participant(answers, column, "answers to the check question")
    check_identifiers(roster, np.append(roster.first_row, rows), np.append(codes, given), ask_zeros)
    outcome = mark_check(given, codes, recruiter)
    right, wrong = int((outcome == 1).sum()), int((outcome == 0).sum())
    if not right + wrong:
        raise InputError(
            f"{place}: no recruit has answered the check question.\n"
            "Name the column that has the answers with --check, or leave out --check.",
            option="check",
        )
    if wrong >= max(_FEWEST_TO_JUDGE, _HOPELESS * (right + wrong)):
        raise InputError(
            f"{place}: {wrong:,} of {right + wrong:,} answers to the check question are not the recruiter's code, "
            "so this is probably another column, or another kind of code.\n"
            "--check names the code that recruits give for their recruiter, and --code the participants' own codes "
            "of the same kind. Correct one of them, or leave out --check.",
            option="check",
        )
    return given


def mark_check(given: Ints, codes: Ints, recruiter: Ints) -> Floats:
    """1 for a right answer, 0 for a wrong one, and NaN where there is no answer or no code to compare it with.

    Codes are compared and not people, so an answer is right although someone else has the same code.
    """
    expected = np.where(recruiter == SEED, 0, codes[recruiter])
    return np.where((given != 0) & (expected != 0), given == expected, np.nan)
