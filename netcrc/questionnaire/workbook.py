"""The questions as an XLSForm: the workbook that KoBo, ODK and SurveyCTO all take (https://xlsform.org)."""

import hashlib
import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import xlsxwriter

from netcrc.files import write_file
from netcrc.questionnaire.form import Questionnaire, sharing_advice
from netcrc.questionnaire.questions import Question, as_title, questions
from popsize.results import InputError
from popsize.version import __version__

Sheet = list[Sequence[str]]
_SURVEY_COLUMNS = ("type", "name", "label", "hint", "required", "relevant", "constraint", "constraint_message")
_WIDTHS = {"label": 60, "hint": 45, "relevant": 28, "constraint": 40, "constraint_message": 40, "form_title": 40}
_USUAL_WIDTH, _ABOUT_WIDTH = 20, 110
_ABOUT = (
    "Put the consent text that your ethics committee approved in the label of note_consent, on the sheet 'survey'.",
    "You may reword and translate any label or hint, and add questions. Try the wording on a few people first.",
    "Keep the names in the column 'name', and the name in square brackets at the end of each label. By them netcrc "
    "finds its columns in an export, whether that has names or labels as its headings.",
    "When you change a form that is in use, raise its version on the sheet 'settings'.",
    "The codes can identify people to someone who knows them. Encrypt the form if your server allows it, and share "
    "only what netcrc pseudonymise writes.",
    "After the survey, export the data as Excel or CSV, and give the file to netcrc app or netcrc analyse.",
)


def write_form(form: Questionnaire, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a form is an Excel workbook.\nEnd its name in .xlsx.")
    asked = list(questions(form))
    about = [*sharing_advice(form.digits, form.size), *_ABOUT]
    sheets: dict[str, Sheet] = {
        "survey": [_SURVEY_COLUMNS, *map(_survey_row, asked)],
        "choices": _choices(asked),
        "settings": _settings(form),
        "about": [[f"About this form, which netcrc {__version__} wrote"], *([paragraph] for paragraph in about)],
    }
    write_file(path, _workbook(sheets))


def _survey_row(question: Question) -> list[str]:
    # KoBo's usual export has the labels as its headings. The name in brackets tells the reader which is which.
    is_answered = question.label and question.type != "note"
    return [
        f"{question.type} {question.name}" if question.choices else question.type,
        question.name,
        f"{question.label} [{question.name}]" if is_answered else question.label,
        question.hint,
        "yes" if question.required else "",
        question.relevant,
        question.constraint,
        question.constraint_message,
    ]


def _choices(asked: Sequence[Question]) -> Sheet:
    rows: Sheet = [("list_name", "name", "label")]
    for question in asked:
        rows += [(question.name, stored, shown) for stored, shown in (question.choices or {}).items()]
    return rows


def _settings(form: Questionnaire) -> Sheet:
    # A server tells forms apart by their ids, so each title needs its own, in whatever alphabet it is.
    words = re.findall(r"[a-z0-9]+", form.title.lower())
    fingerprint = hashlib.sha256(as_title(form.title).encode()).hexdigest()[:6]
    form_id = "_".join(["netcrc", *words])[:40] + f"_{fingerprint}"
    version = datetime.now(UTC).strftime("%y%m%d%H%M")  # SurveyCTO wants up to ten digits that rise
    return [("form_title", "form_id", "version"), (as_title(form.title), form_id, version)]


def _workbook(sheets: dict[str, Sheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        heading_style = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#eef5fa"})
        cell_style = workbook.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
        for title, (headings, *rows) in sheets.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(headings):
                width = _ABOUT_WIDTH if title == "about" else _WIDTHS.get(heading, _USUAL_WIDTH)
                sheet.set_column(column, column, width)
                sheet.write_string(0, column, heading, heading_style)
            for number, row in enumerate(rows, 1):
                for column, text in enumerate(row):
                    if text:
                        sheet.write_string(number, column, text, cell_style)  # never as a formula or a link
    return content.getvalue()
