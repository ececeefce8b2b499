"""A script that prints the tables of a workbook, or of a Stata, SPSS or R file, as JSON.

The libraries that parse these can crash on a damaged file, or claim all memory. So they run in a process of their
own, which imports nothing else of netcrc. It takes the file on standard input, and writes nothing to disk.

A table has `rows`, and may have a `title`, and `labels`: for each heading, pairs of a value and its label.
Its texts are `undecoded` if they have a character for each byte of the file.
"""

import contextlib
import datetime
import io
import itertools
import json
import sys
from collections.abc import Iterator
from typing import Any

_MEMORY = 6 * 2**30
EXACT_DOUBLE = 1e15  # a spreadsheet keeps 15 digits
EXACT_SINGLE = 2.0**24

_ATOMIC = ("LGL", "INT", "REAL", "STR")
_LATIN1_FLAG = 4
_EPOCH = datetime.datetime(1970, 1, 1)


def as_text(value: object, exact: float = EXACT_DOUBLE) -> str:
    """A cell as a CSV file would hold it. A number that has lost digits looks as it does in a spreadsheet."""
    if isinstance(value, float):
        if abs(value) >= exact:
            return f"{value:E}"
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    if type(value) is datetime.date:
        return f"{value} 00:00:00"  # unlike any code that someone would type
    if isinstance(value, list):
        return "\n".join(map(as_text, value))
    return "" if value is None else str(value)


def _workbook(raw: bytes, most_cells: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    tables = []
    for tab in book.sheets_metadata:
        if tab.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(tab.name)
            if sheet.total_height * sheet.total_width > most_cells:
                raise MemoryError
            rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            tables.append({"title": tab.name, "rows": rows})
    return tables


def _dataset(raw: bytes, kind: str, most_cells: int, encoding_given: bool) -> list[dict[str, Any]]:
    import pyreadstat

    read: Any = pyreadstat.read_dta if kind == "Stata" else pyreadstat.read_sav
    _, about = read(io.BytesIO(raw), metadataonly=True, output_format="dict", encoding="ISO-8859-1")
    if (about.number_rows or 0) * about.number_columns > most_cells:
        raise MemoryError
    # Unicode came with Stata 14, whose format is 118. SPSS names its code page, but the user may know better.
    before_unicode = not raw.startswith(b"<stata_dta>") or b"<release>117" in raw[:50]
    undecoded = before_unicode if kind == "Stata" else encoding_given
    try:
        data, about = read(io.BytesIO(raw), output_format="dict", encoding="ISO-8859-1" if undecoded else None)
    except (pyreadstat.ReadstatError, UnicodeError):
        undecoded = True
        data, about = read(io.BytesIO(raw), output_format="dict", encoding="ISO-8859-1")
    columns = []
    for name, values in data.items():
        exact = EXACT_SINGLE if about.readstat_variable_types[name] == "float" else EXACT_DOUBLE
        columns.append([name, *(as_text(value, exact) for value in values)])
    labels = {name: list(pairs.items()) for name, pairs in about.variable_value_labels.items()}
    return [{"rows": list(zip(*columns, strict=True)), "labels": labels, "undecoded": undecoded}]


def _r_file(raw: bytes, most_cells: int) -> list[dict[str, Any]]:
    """Only vectors and their attributes are looked at. Functions, promises and environments are never evaluated."""
    import rdata

    def short_sequence(expand: Any) -> Any:
        """R stores 1:n as three numbers, however large n is."""

        def checked(state: Any) -> Any:
            if state.value[0] > most_cells:
                raise MemoryError
            return expand(state)

        return checked

    expanders = {
        name: short_sequence(expand) if name.startswith(b"compact_") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    is_workspace = raw.startswith(b"RD")
    extension = ".rda" if is_workspace else ".rds"
    top = rdata.parser.parse_data(raw, altrep_constructor_dict=expanders, extension=extension).object
    objects = _pairs(top) if is_workspace else {"": top}
    tables = [table for name, node in objects.items() if name[:1] != "." for table in _tables(name, node)]
    if not any(len(table["rows"][0]) > 1 for table in tables):
        return tables
    return [table for table in tables if len(table["rows"][0]) > 1]  # beside real tables, vectors are scraps


def _tables(name: str, node: Any) -> Iterator[dict[str, Any]]:
    attributes = _pairs(node.attributes)
    names = _values(attributes.get("names"))
    if "data.frame" in _values(attributes.get("class")):
        yield {"title": name, **_data_frame(node, attributes)}
    elif _type(node) == "VEC":
        for number, element in enumerate(node.value):
            yield from _tables(names[number] if names else f"{name}{number + 1}", element)
    elif _type(node) in _ATOMIC and "dim" in attributes:
        yield {"title": name, "rows": _array(node, attributes)}
    elif _type(node) in _ATOMIC and names:
        yield {"title": name, "rows": [["", name or "x"], *zip(names, _values(node), strict=True)]}
    elif _type(node) in _ATOMIC:
        yield {"title": name, "rows": [[name or "x"], *([value] for value in _values(node))]}


def _data_frame(node: Any, attributes: dict[str, Any]) -> dict[str, Any]:
    columns, labels = [], {}
    if _type(row_names := attributes.get("row.names")) == "STR":
        columns.append(["", *_values(row_names)])  # as write.csv has them
    for heading, column in zip(_values(attributes.get("names")), node.value, strict=True):
        columns.append([heading, *_values(column)])
        if labelled := _pairs(column.attributes).get("labels"):  # as haven keeps those of Stata and SPSS
            labels[heading] = list(zip(_values(labelled), _values(_pairs(labelled.attributes)["names"]), strict=True))
    return {"rows": list(zip(*columns, strict=True)) or [[]], "labels": labels}


def _array(node: Any, attributes: dict[str, Any]) -> list[Any]:
    """A matrix as write.csv has it, and any other array, such as a table of one variable, as as.data.frame does."""
    values, shape = _values(node), _values(attributes["dim"])
    dimnames = attributes.get("dimnames")
    levels = _values(dimnames) or [[] for _ in shape]
    if len(shape) == 2:
        height, width = shape
        headings = levels[1] or [f"V{number + 1}" for number in range(width)]
        rows = [values[row::height] for row in range(height)]  # R stores by column
        if not levels[0]:
            return [headings, *rows]
        return [["", *headings], *([name, *row] for name, row in zip(levels[0], rows, strict=True))]
    variables = _values(_pairs(dimnames.attributes).get("names")) if dimnames else []
    headings = [name or f"Var{number}" for number, name in enumerate(variables or [""] * len(shape), 1)]
    levels = [names or range(1, length + 1) for names, length in zip(levels, shape, strict=True)]
    cells = zip(itertools.product(*reversed(levels)), values, strict=True)
    return [[*headings, "Freq"], *([*reversed(place), value] for place, value in cells)]


def _values(node: Any) -> list[Any]:
    """A vector's elements, with None for NA, a factor's levels for its numbers, and dates as dates."""
    if _type(node) == "STR":
        return [_text(element) for element in node.value]
    if _type(node) == "VEC":
        return [_values(element) for element in node.value]
    if _type(node) not in _ATOMIC:
        return []
    values = [None if value != value else value for value in node.value.tolist()]
    attributes = _pairs(node.attributes)
    classes = _values(attributes.get("class"))
    if "factor" in classes:
        levels = _values(attributes["levels"])
        return [value and levels[value - 1] for value in values]
    if seconds := 86_400 if "Date" in classes else 1 if "POSIXct" in classes else 0:
        return [None if value is None else _EPOCH + datetime.timedelta(seconds=value * seconds) for value in values]
    return values


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return node.value.decode("latin-1" if node.info.gp & _LATIN1_FLAG else "utf-8")
    except UnicodeError:
        return node.value.decode("latin-1")


def _pairs(node: Any) -> dict[str, Any]:
    """A pairlist, in which R keeps attributes and the objects of a workspace."""
    pairs = {}
    while _type(node) == "LIST":
        symbol = node.tag.referenced_object or node.tag
        pairs[_text(symbol.value) or ""], node = node.value
    return pairs


def _type(node: Any) -> str:
    return "NIL" if node is None else node.info.type.name


def _main(kind: str, most_cells: int, encoding_given: bool) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would hold the identifiers
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    raw = sys.stdin.buffer.read()
    if kind == "workbook":
        tables = _workbook(raw, most_cells)
    elif kind == "R":
        tables = _r_file(raw, most_cells)
    else:
        tables = _dataset(raw, kind, most_cells, encoding_given)
    print(json.dumps(tables, default=as_text))


if __name__ == "__main__":
    _main(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "given")
