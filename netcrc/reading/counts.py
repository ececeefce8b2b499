"""From counts typed inline, a frequency table or a row per unit to what popsize takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from netcrc.reading import load
from netcrc.reading.rows import without_strays
from netcrc.reading.sheet import Sheet
from netcrc.reading.words import MISSING, Words, distinct, normalise, spellings
from popsize.arrays import Bools, Floats, sum_by
from popsize.frequencies import LARGEST_COUNT, MOST_UNITS, FrequencyTable
from popsize.results import Finding, InputError

if TYPE_CHECKING:
    from popsize.regression.design import Design

# In order of preference: beside another name for the count, "count" is a tally of units, as pandas writes it.
_COUNTS = re.compile(r"(times(seen|captured)?|captures?|visits|contacts|episodes|abundance)|(counts?)|([xyjk])")
_FREQUENCIES = re.compile(r"freq(uency|uencies)?|f[xyjk]?|n|units|people|number(of\w+)?|weights?|(counts?)")
_CLASS = re.compile(r"(?:f_? ?)?(\d+) ?(\+| or more)?|(?:>=|≥) ?(\d+)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*")
_TITLE_ROWS = 20


@dataclass(frozen=True, eq=False)
class CountData:
    source: str
    table: FrequencyTable
    findings: tuple[Finding, ...] = ()


def read_table(
    source: str,
    count: str | None = None,
    weights: str | None = None,
    encoding: str | None = None,
    titles: Sequence[str] = (),
) -> CountData:
    """Counts without covariates, from the text "537,152,80" or from a file."""
    if is_inline(source):
        if count or weights:
            raise InputError("Counts typed inline have no columns.\nLeave out --count and --weights.")
        return CountData("the command line", _inline(source))
    sheet = _filled(load(Path(source), encoding, titles))
    if not count and (across := _across(sheet)):
        return CountData(sheet.name, across, sheet.findings)
    sheet = _headed(sheet, [count] if count else [])
    counts, tally = _roles(sheet, count, weights)
    classes = [_CLASS.fullmatch(normalise(text)) for text in sheet.texts]
    pooled = np.array([bool(each and (each[2] or each[3])) for each in classes])[sheet.cells[:, counts]]
    x = _whole(sheet, counts, "count", LARGEST_COUNT, [each and (each[1] or each[3]) for each in classes])
    f = np.ones(len(x)) if tally is None else _whole(sheet, tally, "frequency", MOST_UNITS)
    cure = "Remove the units that were never seen: their number is what is estimated."
    sheet.refuse((x == 0) & (f > 0), "the count is zero.", cure, counts)
    if pooled.any():
        cure = 'Pool only the largest counts, from 3 up. After a class for 24, write "25+".'
        sheet.refuse(
            (x >= x[pooled].min()) & ~(pooled & (x == x[pooled].min()) & (x >= 3)), "the classes overlap.", cure, counts
        )
    totals, ends = sum_by(x.astype(np.int64), f), x[pooled][:1]
    table = FrequencyTable({f"{each}{'+' * (each in ends)}": totals[each] for each in np.flatnonzero(totals).tolist()})
    role = "a row per unit" if tally is None else f"a table with its frequencies in {sheet.header[tally]!r}"
    message = f"Read as {role}, and the counts in {sheet.header[counts]!r}."
    note = Finding("layout", message, "Name other columns with --count and --weights.", "note")
    return CountData(sheet.name, table, (*sheet.findings, note))


def read_design(
    source: str,
    formula: str | None,
    count: str | None,
    exposure: str | None,
    weights: str | None,
    inflation: str | None,
    by: str | None,
    encoding: str | None = None,
    titles: Sequence[str] = (),
) -> tuple["Design", tuple[Finding, ...]]:
    """A row per unit with its covariates. With no formula, each group of `by` gets its own rate."""
    import pandas as pd

    from popsize.regression.design import Rows, build_design

    if is_inline(source):
        raise InputError("Counts typed inline have no covariates.\nGive a file with a row per unit.")
    if formula and count:
        raise InputError("The formula already names the counts.\nLeave out --count.")
    count = formula.partition("~")[0].strip(" `") if formula else count
    sheet = _headed(_filled(load(Path(source), encoding, titles)), [count] if count else [])
    formula = formula or f"`{sheet.header[_roles(sheet, count, weights)[0]]}` ~ " + (f"C(`{by}`)" if by else "1")
    asked = " ".join(filter(None, (formula, exposure, weights, inflation, by)))
    findings = sheet.findings
    if not weights and (weights := next((n for n in sheet.header if _is_frequency(n) and n not in asked), None)):
        message = f"Each row stands for as many units as its {weights!r}."
        findings += (Finding("layout", message, "If each row is one unit, rename that column.", "note"),)
    # A column answers to the user's spelling of its name. Those that nobody asked for are not converted.
    spelt = {_key(word): word for word in [*re.findall(r"[\w.]+", asked), *re.findall(r"`([^`]*)`", asked)]}
    spelt |= {_key(name): name for name in (exposure, weights, by) if name}
    keys = [_key(name) for name in sheet.header]
    names = [
        spelt.get(key, name) if keys.count(key) == 1 else name for key, name in zip(keys, sheet.header, strict=True)
    ]
    columns = {at: _column(sheet, at) if key in spelt else np.nan for at, key in enumerate(keys)}
    used = distinct(sheet.cells[:, [at for at, key in enumerate(keys) if key in spelt]])
    words = Words()
    findings += tuple(spellings(words, words.of(sheet.texts[text] for text in used.tolist())))
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(sheet.rows))).set_axis(names, axis=1)
    return build_design(Rows(frame, sheet.name, sheet.rows), formula, exposure, weights, inflation), findings


def is_inline(source: str) -> bool:
    return bool(re.fullmatch(r"[\[(]?[-+\d\s,;:.]*[\])]?", source)) and not Path(source[:200]).is_file()


def _is_frequency(name: str) -> bool:
    return _key(name) in ("freq", "frequency", "frequencies")


def _inline(text: str) -> FrequencyTable:
    items = re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*:\s*", ":", text.strip("[]() ,;")))
    table: dict[str, int] = {}
    for place, item in enumerate(items, 1):
        parts = re.fullmatch(r"(?:(\d{1,9}\+?):)?(0|[1-9]\d{0,12})(\+)?", item)
        if not parts or (parts[1] or str(place)) in table or bool(parts[1]) != (":" in items[0]):
            raise InputError(
                f"Item {place} of the counts, {item!r}, is not a whole number of units, 0 or more, for a new count.\n"
                "Write f1,f2,... as in 537,152,80, with no thousands separators. "
                "Or name every class, as in 1:537,2:152,3+:154."
            )
        table[(parts[1] or str(place)) + (parts[3] or "")] = int(parts[2])
    return FrequencyTable(table)


def _filled(sheet: Sheet) -> Sheet:
    """Without the rows and columns that hold nothing."""
    filled = np.array([bool(text.strip()) for text in sheet.texts])[sheet.cells]
    if not filled.any():
        raise InputError(f"{sheet.name}: the file is empty.\nIt needs a row of column names, and the data below.")
    return replace(sheet, cells=sheet.cells[:, filled.any(axis=0)]).keep(np.flatnonzero(filled.any(axis=1)))


def _across(sheet: Sheet) -> FrequencyTable | None:
    """A table printed across the page: a row of three counts or more, and their frequencies below."""
    if len(sheet.cells) != 2:
        return None
    pairs = [(_CLASS.fullmatch(normalise(x)), normalise(f)) for x, f in zip(sheet.row(0), sheet.row(1), strict=True)]
    classes = [(f"{x[1] or x[3]}{'+' * bool(x[2] or x[3])}", f) for x, f in pairs if x]
    if len(classes) < 3 or not all(x for x, _ in pairs[1:]):
        return None
    try:
        return _inline(",".join(f"{x}:{f.replace(',', '.')}" for x, f in classes))
    except InputError as error:
        raise InputError(f"{sheet.name}, row {sheet.rows[1]}: {error}") from None


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", normalise(name))


def _headed(sheet: Sheet, wanted: Sequence[str]) -> Sheet:
    """Below the first row that names the counts, or else the first that is as wide as the table."""
    top = [sheet.row(index) for index in range(min(_TITLE_ROWS, len(sheet.cells)))]
    keys = [_key(each) for each in wanted]
    naming = [any(_key(cell) in keys if keys else _COUNTS.fullmatch(_key(cell)) for cell in row) for row in top]
    index = naming.index(True) if any(naming) else int(np.argmax([sum(map(bool, row)) for row in top]))
    if not any(naming) and any(_NUMBER.fullmatch(cell) for cell in top[index]):
        raise InputError(
            f"{sheet.name}: there is no row of column names.\n"
            "Add one: 'count' for a row per unit, or 'count,frequency' for a frequency table."
        )
    sheet = without_strays(sheet.below(index), 0)
    if not len(sheet.cells):
        raise InputError(f"{sheet.name}: there is nothing below the column names.\nAdd the counts.")
    return sheet


def _roles(sheet: Sheet, count: str | None, weights: str | None) -> tuple[int, int | None]:
    keys = [_key(name) for name in sheet.header]
    listed = ", ".join(map(repr, sheet.header[:20]))

    def named(name: str) -> int:
        if keys.count(_key(name)) != 1:
            raise InputError(f"{sheet.name}: there is not exactly one column {name!r}.\nThe columns are {listed}.")
        return keys.index(_key(name))

    tally = named(weights) if weights else None
    ranks = {at: found.lastindex for at, key in enumerate(keys) if at != tally and (found := _COUNTS.fullmatch(key))}
    best = [at for at, rank in ranks.items() if rank == min(map(int, filter(None, ranks.values())))]
    if len(keys) == 2 and set(ranks.values()) == {3, 4}:  # "x,count" is a table if no x repeats
        best = [at for at in ranks if ranks[at] == 4 and _distinct(sheet, at)] or best
    if not count and len(best) != 1 and len(keys) > 1:
        raise InputError(f"{sheet.name}: cannot tell which of {listed} holds the counts.\nName it with --count.")
    counts = named(count) if count else best[0] if best else 0
    tallies = [at for at, key in enumerate(keys) if at != counts and _FREQUENCIES.fullmatch(key)]
    if tally is None and tallies:
        if len(tallies) > 1 or not (_is_frequency(keys[tallies[0]]) or _distinct(sheet, counts)):
            if count:
                return counts, None
            raise InputError(
                f"{sheet.name}: cannot tell whether {sheet.header[tallies[0]]!r} is a number of units.\n"
                "If so, name it with --weights. If each row is one unit, name the counts with --count."
            )
        tally = tallies[0]
    return counts, tally


def _distinct(sheet: Sheet, column: int) -> bool:
    return len(np.unique(sheet.cells[:, column])) == len(sheet.cells)


def _whole(sheet: Sheet, column: int, what: str, largest: int, readings: Sequence[str | None] = ()) -> Floats:
    used, place = np.unique(sheet.cells[:, column], return_inverse=True)
    texts = [(readings and readings[text]) or sheet.texts[text].strip() for text in used.tolist()]

    def refuse(which: Sequence[bool] | Bools, problem: str, cure: str = "Correct it, or remove the row.") -> None:
        sheet.refuse(np.array(which)[place], f"the {what} {problem}.", cure, column)

    refuse([bool(_GROUPED.fullmatch(text)) for text in texts], "may have thousands or decimals", "Write only digits.")
    values = np.array([_number(normalise(text)) for text in texts])
    refuse(~np.isfinite(values), "is missing, or not a number")
    refuse(values < 0, "is negative")
    refuse(values % 1 != 0, "is not a whole number")
    refuse(values > largest, f"is over {largest:,}", "Check that this is the right column.")
    return values[place]


def _number(word: str) -> float:
    word = word.replace(",", ".").replace("\u2212", "-")
    return float(word) if _NUMBER.fullmatch(word) else np.nan


def _column(sheet: Sheet, column: int) -> Any:
    import pandas as pd

    used, place = np.unique(sheet.cells[:, column], return_inverse=True)
    words = [normalise(sheet.texts[text]) for text in used.tolist()]
    values = np.array([_number(word) for word in words])
    # "none" is a category like any other, and -1 a number.
    missing = np.array([word in MISSING and word not in ("none", "nil", "unknown", "refused") for word in words])
    missing &= np.isnan(values)
    # 1,234 is a decimal only where another cell of the column shows that commas are.
    commas = [word for word in words if "," in word]
    if commas and all(_GROUPED.fullmatch(word) for word in commas):
        values[["," in word for word in words]] = np.nan
    if np.isfinite(values[place]).sum() > (~missing[place]).sum() / 2:
        return np.where(missing, np.nan, np.nan_to_num(values, nan=np.inf))[place]  # inf is refused as no number
    spelling: dict[str, str] = {}
    labels = [spelling.setdefault(word, sheet.texts[text].strip()) for word, text in zip(words, used, strict=True)]
    return pd.Series(np.where(missing, None, np.array(labels, dtype=object))[place])  # type: ignore[call-overload]
