"""The work behind each button: the calls that the command line makes, and what the page shows of their results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import netcrc
from netcrc.app.forms import FORMS, Submission
from netcrc.counts import analyse_counts
from netcrc.options import Option, keywords_for
from netcrc.reading import Upload, read_headings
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


Task = Callable[[Submission, Progress], Outcome]


def read(submission: Submission, progress: Progress) -> Outcome:
    """The files' headings, and how a survey was read. The headings come even if it was not, to mend that with."""
    progress("Reading the files")
    shown: dict[str, Any] = {"headings": [], "columns": {}}
    try:
        how_to_open = submission.values(fields_taken_by(read_headings, submission.command))
        shown["headings"] = read_headings(list(submission.uploads), **how_to_open)
        if submission.command == "analyse":
            survey = _survey(submission)
            shown |= {"columns": dict(survey.columns), "reading": _reading(survey)}
    except InputError as error:
        shown |= _refusal(submission, error)
    return Outcome(shown)


def run(submission: Submission, progress: Progress) -> Outcome:
    try:
        given = submission.values()
        result = _result(submission, given, progress)
    except (InputError, NotEstimable) as error:
        return Outcome(_refusal(submission, error))
    progress("Writing the report")
    page = page_of(result)
    shown = {
        "first_page": render_first_page(page),
        "answer": f"{page.title}: {page.answer}",
        "command": submission.command_line(result.to_dict()["provenance"]["seed"]),
    }
    downloads = {
        "report.html": render_report(page, given.get("title")),
        "results.csv": result._csv_text(),
        "results.json": result.to_json(),
    }
    return Outcome(shown, downloads)


def fields_taken_by(function: Callable[..., Any], command: str) -> list[Option]:
    """Those options on the command's form that are keywords of this function."""
    options = {option.keyword: option for option in FORMS[command].fields if not option.positional}
    return list(keywords_for(function, options).values())


def _result(submission: Submission, given: dict[str, Any], progress: Progress) -> Reportable:
    if submission.command == "analyse":
        progress("Reading the files")
        survey = _survey(submission)
        progress("Estimating")
        return netcrc.analyse(survey, **keywords_for(netcrc.analyse, given))
    if submission.command == "estimate":
        progress("Estimating")
        source = _counts(given.get("source"), submission.uploads)
        return analyse_counts(**keywords_for(analyse_counts, given | {"source": source}))
    progress("Making the populations")
    simulated = 0

    def count(surveys: int) -> None:
        nonlocal simulated
        simulated += surveys
        progress(f"{simulated:,} surveys simulated")

    return netcrc.plan_survey(**keywords_for(netcrc.plan_survey, given), progress=count)


def _survey(submission: Submission) -> Survey:
    if not submission.uploads:
        raise InputError("There is no file yet.\nChoose the survey's files, or try the example.")
    how_to_read = submission.values(fields_taken_by(netcrc.read_survey, submission.command))
    return netcrc.read_survey(list(submission.uploads), **how_to_read)


def _counts(typed: str | None, uploads: Sequence[Upload]) -> str | Upload:
    if bool(typed) + len(uploads) != 1:
        raise InputError("The counts come from one place.\nEither choose one file, or type them.")
    if typed and not is_inline(typed):  # any other text would be taken for the path of a file on this computer
        raise InputError("These are not counts.\nType whole numbers with commas between them, as in 537,152,80.")
    return typed or uploads[0]


def _reading(survey: Survey) -> dict[str, Any]:
    numbers = describe(survey, "srs")
    people = (
        f"{counted(numbers.participants, 'participant')} gave {counted(numbers.nominations, 'name')}. "
        f"{counted(numbers.observed, 'person was', 'people were')} seen in all."
    )
    findings = [
        {"severity": finding.severity, "text": f"{finding.message} {finding.advice}"}
        for finding in survey.findings
        if not finding.detail
    ]
    return {"people": people, "how": survey.how_read or "", "findings": findings}


def _refusal(submission: Submission, error: ValueError) -> dict[str, Any]:
    keyword = error.option if isinstance(error, InputError) else None
    return {"error": str(error), "field": submission.field_for(keyword)}
