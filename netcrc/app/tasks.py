"""The work behind each button: the calls that the command line makes, and what the page shows of their results."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import netcrc
from netcrc.app.entries import Entry
from netcrc.app.forms import COUNTS, READING, ROLES, SURVEY, TITLE, TYPED_COUNTS, Field
from netcrc.counts import analyse_counts
from netcrc.reading import read_headings
from netcrc.reading.counts.register import is_inline
from netcrc.report import Reportable, page_of
from netcrc.report.html import render_first_page, render_report
from netcrc.survey import Survey
from netcrc.survey.description import describe
from popsize.results import InputError, NotEstimable, counted

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Outcome:
    """`shown` goes to the page as JSON. `downloads` has the text of each file that the page offers, by name."""

    shown: dict[str, Any]
    downloads: dict[str, str] = field(default_factory=dict)


Task = Callable[[Entry, Progress], Outcome]


def read(entry: Entry, progress: Progress) -> Outcome:
    """The files' headings, and how a survey was read. The headings come even if it was not, to mend that with."""
    progress("Reading the files")
    shown: dict[str, Any] = {"headings": [], "columns": {}}
    try:
        how_to_open = [field for field in entry.form.fields if field.option in ("sheet", "encoding")]
        shown["headings"] = read_headings(list(entry.uploads), **entry.arguments(how_to_open))
        if entry.form == SURVEY:
            survey = _survey(entry)
            shown |= {"columns": dict(survey.columns), "reading": _reading(survey)}
    except InputError as error:
        shown |= _refusal(entry, error)
    return Outcome(shown)


def run(entry: Entry, progress: Progress) -> Outcome:
    try:
        result = _result(entry, progress)
    except (InputError, NotEstimable) as error:
        return Outcome(_refusal(entry, error))
    progress("Writing the report")
    page = page_of(result)
    title = entry.arguments([TITLE]).get("title")
    shown = {
        "first_page": render_first_page(page),
        "answer": f"{page.title}: {page.answer}",
        "command": entry.command(result.to_dict()["provenance"]["seed"]),
    }
    downloads = {
        "report.html": render_report(page, title),
        "results.csv": result._csv_text(),
        "results.json": result.to_json(),
    }
    return Outcome(shown, downloads)


def _result(entry: Entry, progress: Progress) -> Reportable:
    not_options: tuple[Field, ...] = (TITLE, TYPED_COUNTS, *(ROLES + READING if entry.form == SURVEY else ()))
    options = entry.arguments([field for field in entry.form.fields if field not in not_options])
    if entry.form == SURVEY:
        progress("Reading the files")
        survey = _survey(entry)
        progress("Estimating")
        return netcrc.analyse(survey, **options)
    if entry.form == COUNTS:
        progress("Estimating")
        return analyse_counts(_counts(entry), **options)
    progress("Making the populations")
    simulated = 0

    def count(surveys: int) -> None:
        nonlocal simulated
        simulated += surveys
        progress(f"{simulated:,} surveys simulated")

    return netcrc.plan_survey(**options, progress=count)


def _survey(entry: Entry) -> Survey:
    if not entry.uploads:
        raise InputError("There is no file yet.\nChoose the survey's files, or try the example.")
    return netcrc.read_survey(list(entry.uploads), **entry.arguments(ROLES + READING))


def _counts(entry: Entry) -> Any:
    typed = entry.arguments([TYPED_COUNTS]).get("counts")
    if bool(typed) + len(entry.uploads) != 1:
        raise InputError("The counts come from one place.\nEither choose one file, or type them.")
    if typed and not is_inline(typed):  # any other text would be taken for the path of a file on this computer
        raise InputError("These are not counts.\nType whole numbers with commas between them, as in 537,152,80.")
    return typed or entry.uploads[0]


def _reading(survey: Survey) -> dict[str, Any]:
    numbers = describe(survey, "srs")
    size = (
        f"{counted(numbers.participants, 'participant')} gave {counted(numbers.nominations, 'name')}. "
        f"{counted(numbers.observed, 'person was', 'people were')} seen in all."
    )
    findings = [
        {"severity": finding.severity, "text": f"{finding.message} {finding.advice}"}
        for finding in survey.findings
        if not finding.detail
    ]
    return {"size": size, "how": survey.how_read or "", "findings": findings}


def _refusal(entry: Entry, error: ValueError) -> dict[str, Any]:
    return {"error": str(error), "field": entry.field_that_mends(str(error))}
