"""KoboToolbox.

From its exporter, formpack (reporting/export.py): a repeat is a sheet whose `_parent_index` is the `_index` of a row
in the sheet that `_parent_table_name` names, which can be another repeat. Its `_submission__id` and `_submission__uuid`
are those of the interview, however deep it lies. A row of HXL tags may follow the header.

From its API: `_validation_status` is approved, not approved, on hold or empty, as a label or as a code such as
validation_status_not_approved. Only "not approved" is left out.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import simplify
from netcrc.reading.exports import xlsform
from netcrc.reading.exports.common import (
    find_column,
    leave_out,
    rows_marked,
    under_signature,
    with_origin,
    without_orphans,
)
from netcrc.survey.words import normalise

_PARENT_INDEX = ("_parent_index", "parent_index")
_INDEX = ("_index", "index")
_OWN_COLUMNS = {"_uuid", "_submission_time", "_validation_status"}
_NOT_APPROVED = r"not[ _]approved|non approuv|no aprobad|não aprovad|nicht genehmigt|не одобрен"
_LONGEST_TITLE = 25  # Excel's is 31 characters, and the end of a longer one is cut off or numbered


def read(sheets: Sequence[Sheet]) -> list[Sheet]:
    repeats = {
        sheet: headed
        for sheet in sheets
        if (headed := under_signature(sheet, lambda names: names & set(_PARENT_INDEX))) and _has_parents(headed)
    }
    signature = _OWN_COLUMNS | set(_INDEX) if repeats else _OWN_COLUMNS
    interviews = {
        sheet: headed
        for sheet in sheets
        if sheet not in repeats and (headed := under_signature(sheet, lambda names: names & signature))
    }
    if not (interviews or repeats):
        return list(sheets)

    # Each workbook numbers its rows from 1. Sheets that were saved as files of their own belong together.
    workbooks = {sheet.file for sheet in interviews} & {sheet.file for sheet in repeats}
    exports = defaultdict(list)
    for sheet in (*interviews, *repeats):
        exports[sheet.file if sheet.file in workbooks else ""].append(sheet)
    done: dict[Sheet, Sheet] = {}
    for export in exports.values():
        own_interviews = [interviews[sheet] for sheet in export if sheet in interviews]
        own_repeats = [repeats[sheet] for sheet in export if sheet in repeats]
        done |= zip(export, _read_export(own_interviews, own_repeats), strict=True)
    return xlsform.without_side_files([done.get(sheet, sheet) for sheet in sheets])


def _has_parents(sheet: Sheet) -> bool:
    """The legacy export gives the interviews a `_parent_index` too, which is -1."""
    indices = sheet.column(find_column(sheet, *_PARENT_INDEX) or 0)
    return not indices or normalise(indices[-1]) not in ("", "-1")


def _read_export(interviews: list[Sheet], repeats: list[Sheet]) -> list[Sheet]:
    shared_key = _shared_key(interviews, repeats)
    interviews = [_read_interviews(sheet, (shared_key,) if shared_key else _INDEX) for sheet in interviews]
    key_names = (f"_submission_{shared_key}",) if shared_key else _PARENT_INDEX
    repeats = [with_origin(_tidy(sheet, key_names), is_repeat=True) for sheet in repeats]
    if not shared_key:
        repeats = [_linked_to_interviews(sheet, repeats) for sheet in repeats]
    return [*interviews, *(without_orphans(sheet, interviews) for sheet in repeats)]


def _shared_key(interviews: list[Sheet], repeats: list[Sheet]) -> str | None:
    """The interview's `_id` or `_uuid`, if all rows have it but those of a further header."""

    def is_filled(sheet: Sheet, name: str) -> bool:
        column = find_column(sheet, name)
        if column is None:
            return False
        keys = sheet.column(column)
        return all(keys[2:]) and (not keys or bool(keys[-1]))

    for key in ("_id", "_uuid"):
        in_repeats = all(is_filled(sheet, f"_submission_{key}") for sheet in repeats)
        if in_repeats and all(is_filled(sheet, key) for sheet in interviews):
            return key
    return None


def _tidy(sheet: Sheet, key_names: Sequence[str]) -> Sheet:
    sheet = with_origin(sheet, tool="KoboToolbox")
    key = find_column(sheet, *key_names)
    return sheet if key is None else xlsform.tidy(sheet, key, is_key=re.compile(r"\d").search)


def _read_interviews(sheet: Sheet, key_names: Sequence[str]) -> Sheet:
    sheet = _tidy(sheet, key_names)
    status = find_column(sheet, "_validation_status", "_validation_status.uid", "_validation_status.label")
    return leave_out(sheet, rows_marked(sheet, status, _NOT_APPROVED), "not approved")


def _linked_to_interviews(repeat: Sheet, repeats: list[Sheet]) -> Sheet:
    """With the `_index` of the interview in place of that of a row in another repeat."""
    key, parent = repeat.origin.key, repeat
    assert key is not None
    indices = repeat.column(key)
    for _ in repeats:  # no chain is longer, unless it runs in a circle
        above = _parent(parent, repeats)
        if above is None or (index := find_column(above, *_INDEX)) is None or above.origin.key is None:
            break
        step_up = dict(zip(map(normalise, above.column(index)), above.column(above.origin.key), strict=True))
        indices, parent = [step_up.get(normalise(index), "") for index in indices], above
    return repeat.with_column(key, indices)


def _parent(repeat: Sheet, repeats: list[Sheet]) -> Sheet | None:
    column = find_column(repeat, "_parent_table_name")
    if column is None or not len(repeat.cells):
        return None
    name = repeat.column(column)[0]

    def is_named(sheet: Sheet) -> bool:
        if len(sheet.title) > _LONGEST_TITLE:
            return name.startswith(sheet.title[:_LONGEST_TITLE])
        if sheet.title:
            return simplify(sheet.title) == simplify(name)
        return bool(name) and simplify(PurePath(sheet.file).stem).endswith(simplify(name))

    return next((sheet for sheet in repeats if sheet is not repeat and is_named(sheet)), None)
