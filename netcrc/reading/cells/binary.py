"""Workbooks, and Stata, SPSS and R files. They are known by their first bytes, whatever they are called."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from netcrc.reading.cells import limits
from netcrc.reading.cells.archives import unzip
from netcrc.reading.cells.extract import as_text
from netcrc.reading.cells.sheet import Origin, Sheet, from_rows, numbering
from netcrc.reading.cells.text import decode
from popsize.results import Finding, InputError, counted

_FIRST_BYTES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "R": rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
}
_SECONDS = 300

# Cells with an error, which the parser gives as empty. #N/A is left out, as it means no answer.
# The record numbers are those of Microsoft's [MS-XLS] and [MS-XLSB].
_ERROR_CODES = b"\x00\x07\x0f\x17\x1d\x24"  # #NULL!, #DIV/0!, #VALUE!, #REF!, #NAME? and #NUM!
_IN_XLSX = rb't="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>#(?!N/A)|</f>(?:<v ?/>|<v></v>)?</c>'  # or never calculated
_IN_ODS = rb"<text:p>(?:#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|Err:\d+)</text:p>"
_BOOLERR_RECORD = rb"\x05\x02\x08\x00.{6}[%b]\x01" % _ERROR_CODES
_FORMULA_RECORD = rb"\x06\x00.[\x00-\x20].{6}\x02.[%b].{3}\xff\xff" % _ERROR_CODES
_XLSB_ERROR_RECORDS = (3, 11)  # BrtCellError and BrtFmlaError


def binary_kind(raw: bytes) -> str | None:
    return next((kind for kind, start in _FIRST_BYTES.items() if re.match(start, raw)), None)


def read_binary(raw: bytes, name: str, kind: str, encoding: str | None) -> list[Sheet]:
    findings = _error_findings(raw, name) if kind == "workbook" else ()
    tables = [table for table in _extract(raw, name, kind, encoding) if table["rows"]]
    if kind == "R" and not tables:
        raise InputError(f"{name}: this R file holds no data frame, matrix or table.\nSave one with saveRDS.")
    sheets = []
    for table in tables:
        title = table.get("title", "")
        rows = ([as_text(cell) for cell in row] for row in table["rows"]) if kind == "R" else table["rows"]
        sheet = from_rows(name if len(tables) == 1 else f"{name}, sheet {title!r}", rows)
        labels = {
            heading: {as_text(value): label for value, label in pairs}
            for heading, pairs in table.get("labels", {}).items()
        }
        sheet = replace(sheet, title=title, labels=labels, origin=Origin(tool=kind)).noting(*findings)
        sheets.append(_decoded(sheet, encoding) if table.get("undecoded") else sheet)
        findings = ()  # once for the workbook
    return sheets


def _extract(raw: bytes, name: str, kind: str, encoding: str | None) -> list[dict[str, Any]]:
    script = Path(__file__).with_name("extract.py")
    command = [sys.executable, "-P", str(script), kind, str(limits.CELLS), "given" if encoding else "unknown"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(command, input=raw, capture_output=True, check=True, timeout=_SECONDS, env=environment)
    except subprocess.SubprocessError:  # its own message could quote a cell
        raise InputError(
            f"{name}: the file is damaged, has a password, or spans over {limits.CELLS:,} cells.\n"
            'Open it in the program that made it, and save the table as "CSV UTF-8".'
        ) from None
    return json.loads(done.stdout)


def _decoded(sheet: Sheet, encoding: str | None) -> Sheet:
    """The texts came with a character for each byte, as the file does not say what its encoding is."""
    pairs = [pair for labels in sheet.labels.values() for pair in labels.items()]
    undecoded = [*sheet.texts, *(text for pair in pairs for text in pair)]
    undecoded = [text for text in undecoded if not text.isascii()]
    if not undecoded:
        return sheet
    separator = "\x1f\n"
    joined, findings = decode(separator.join(undecoded).encode("latin-1", "replace"), sheet.name, encoding)
    decoded = dict(zip(undecoded, joined.split(separator), strict=False))

    def plain(text: str) -> str:
        return decoded.get(text, text)

    labels = {
        plain(heading): {plain(value): plain(label) for value, label in column.items()}
        for heading, column in sheet.labels.items()
    }
    numbers = numbering()
    renumbered = np.array([numbers[plain(text)] for text in sheet.texts])
    return replace(sheet, texts=list(numbers), cells=renumbered[sheet.cells], labels=labels).noting(*findings)


def _error_findings(raw: bytes, name: str) -> tuple[Finding, ...]:
    is_zipped = raw.startswith(b"PK")
    lost = _errors_in_zipped(unzip(raw, name, wanted=bool)) if is_zipped else _errors_in_xls(raw)
    if not lost:
        return ()
    message = f"The workbook has {counted(lost, 'cell')} with an error such as #REF! or no result, read as empty."
    return (Finding("formula_errors", message, "Mend any that hold answers.", evidence={"count": lost}),)


def _errors_in_xls(raw: bytes) -> int:
    return sum(len(re.findall(record, raw, re.DOTALL)) for record in (_BOOLERR_RECORD, _FORMULA_RECORD))


def _errors_in_zipped(parts: Mapping[str, bytes]) -> int:
    count = len(re.findall(_IN_ODS, parts.get("content.xml", b"")))
    for name, content in parts.items():
        if re.fullmatch(r"xl/worksheets/[^/]*\.bin", name):
            errors = (body[8:9] for kind, body in _xlsb_records(content) if kind in _XLSB_ERROR_RECORDS)
            count += sum(code in _ERROR_CODES for code in errors)
        elif name.startswith("xl/worksheets/"):
            count += len(re.findall(_IN_XLSX, content))
    return count


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(content):
        kind, position = _seven_bit_number(content, position)
        length, position = _seven_bit_number(content, position)
        yield kind, content[position : position + length]
        position += length


def _seven_bit_number(content: bytes, position: int) -> tuple[int, int]:
    """The number and where it ends. A byte's top bit says that another follows."""
    number = 0
    for place, byte in enumerate(content[position : position + 4]):
        number |= (byte & 0x7F) << (7 * place)
        position += 1
        if byte < 0x80:
            break
    return number, position
