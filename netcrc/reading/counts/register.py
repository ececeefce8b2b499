"""From counts in any layout, or typed, to a `Register`: a count and a number of units for each row."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netcrc.reading import Source, load
from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, simplify
from netcrc.reading.counts import histories
from netcrc.reading.counts.columns import Layout, find_layout, frequencies_by_heading, has_count_heading
from netcrc.reading.counts.sheet import (
    column_named,
    count_class,
    count_or_number,
    has_column,
    plain_number,
    read_column,
    trimmed,
    under_header,
    whole_numbers,
)
from netcrc.reading.counts.visits import by_unit
from netcrc.survey.words import normalise
from popsize.arrays import Floats
from popsize.frequencies import LARGEST_COUNT, MOST_UNITS, FrequencyTable, tabulate
from popsize.results import Finding, InputError, counted

_ZERO_CURE = "If those are the units that were never seen, add --drop-zeros: their number is what is estimated."
_ITEM = re.compile(r"(?:(?P<count>\d{1,9}\+?):)?(?P<units>0|[1-9]\d{0,12})(?P<open>\+)?")


@dataclass(frozen=True, kw_only=True)
class CountOptions:
    formula: str | None = None
    exposure: str | None = None
    inflation: str | None = None
    by: tuple[str, ...] = ()
    count: str | None = None
    weights: str | None = None
    unit: str | None = None
    drop_zeros: bool = False
    sheet: tuple[str, ...] = ()
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.unit and self.weights:
            raise InputError(
                "With --unit a row is a visit, and stands for no number of units.\nLeave out --weights.",
                option="weights",
            )

    @property
    def response(self) -> str | None:
        """The formula's name for the counts."""
        return self.formula.partition("~")[0].strip(" `") if self.formula and "~" in self.formula else None

    @property
    def counts_option(self) -> str:
        """The keyword that names the column of counts."""
        return "formula" if self.response and not self.count else "count"

    @property
    def covariates(self) -> dict[str, str]:
        """Every column that describes a unit, with a keyword that names it."""
        options = dict.fromkeys(self.by, "by")
        if self.exposure:
            options[self.exposure] = "exposure"
        if self.formula:
            from popsize.regression.formula import sides

            options |= _columns_in_terms(sides(self.formula)[1], "formula")
        if self.inflation:
            options |= _columns_in_terms(self.inflation.strip().removeprefix("~"), "inflation")
        return options


def _columns_in_terms(terms: str, option: str) -> dict[str, str]:
    from popsize.regression.formula import columns_of

    try:
        return dict.fromkeys(columns_of(terms), option)
    except InputError as error:
        raise InputError(*error.args, option=option) from None


@dataclass(frozen=True, eq=False)
class Register:
    """`weight[i]` units were seen `count[i]` times, and row i of `sheet`, if there is one, describes them.

    A count of `pooled` means that or more. With `occasions`, a unit could be seen at most once on each.
    """

    source: str
    how_read: str
    count: Floats
    weight: Floats
    sheet: Sheet | None = None
    count_name: str = "count"
    pooled: int | None = None
    occasions: int | None = None
    findings: tuple[Finding, ...] = ()

    def table(self) -> FrequencyTable:
        return tabulate(self.count.astype(np.int64), self.weight, self.pooled)


def read_register(source: Source, options: CountOptions) -> Register:
    if is_inline(source):
        if given := [role for role in ("count", "weights", "unit") if getattr(options, role)]:
            raise InputError(
                "Counts typed inline have no columns.\nLeave out --count, --weights and --unit.", option=given[0]
            )
        table = _typed_table(str(source), options.drop_zeros)
        return _of_table(table, "the frequencies as typed", "Read as the numbers of units seen once, twice and so on.")
    sheet = trimmed(load(source, options.encoding, options.sheet))
    named = [name for name in (options.unit, options.count, options.response, options.weights) if name]
    if not named and (across := _table_across(sheet, options.drop_zeros)):
        how_read = f"Read as {sheet.origin.tool}: the counts across one row, and their frequencies below."
        return replace(_of_table(across, sheet.name, how_read), findings=sheet.findings)

    sheet, headed = under_header(sheet, named)
    covariates = [column_named(sheet, name, option) for name, option in options.covariates.items()]
    if options.unit:
        register = _of_visits(sheet, options.unit, options, covariates)
    elif occasions := _histories(sheet, options, covariates):
        register = _of_histories(sheet, occasions, options, covariates)
    elif options.formula and options.count:
        raise InputError("The formula already names the counts.\nLeave out --count.", option="count")
    else:
        count = options.count or options.response
        count_column = column_named(sheet, count, options.counts_option) if count else None
        layout = find_layout(sheet, count_column, _weights_column(sheet, options), covariates)
        register = _of_columns(sheet, layout)
    tool = f"{sheet.origin.tool}{'' if headed else ' without headings'}"
    described = ", ".join(repr(sheet.header[column]) for column in covariates)
    how_read = f"Read as {tool}: {register.how_read}" + (f"; described by {described}." if described else ".")
    return _without_zeros(replace(register, how_read=how_read), options.drop_zeros)


def _of_table(table: FrequencyTable, source: str, how_read: str) -> Register:
    return Register(source, how_read, table.counts.x.astype(float), table.counts.f, pooled=table.pooled)


def _of_sheet(sheet: Sheet, how_read: str, count: Floats, weight: Floats | None = None) -> Register:
    weight = np.ones(len(count)) if weight is None else weight
    return Register(sheet.name, how_read, count, weight, sheet, findings=sheet.findings)


def _of_visits(sheet: Sheet, unit: str, options: CountOptions, covariates: Collection[int]) -> Register:
    response = options.response
    if (
        response
        and has_column(sheet, response)
        and simplify(response) not in map(simplify, [unit, options.count or ""])
    ):
        raise InputError(
            f"{sheet.name}: with --unit the formula's left side names each unit's number of rows, but {response!r} is "
            f"a column.\nUse a new name, as in 'times ~ ...'. To add that column up, give --count {response!r} too.",
            option="formula",
        )
    unit_column = column_named(sheet, unit, "unit")
    how_read, visits = f"a row per visit, with the unit in {sheet.header[unit_column]!r}", None
    if options.count:
        column = column_named(sheet, options.count, "count")
        visits = whole_numbers(sheet, column, "count", LARGEST_COUNT)
        how_read = f"rows for each unit in {sheet.header[unit_column]!r}, with {sheet.header[column]!r} added up"
    units, count = by_unit(sheet, unit_column, covariates, visits)
    units.refuse(
        count > LARGEST_COUNT,
        f"this unit has over {LARGEST_COUNT:,} visits.",
        "Check --unit and --count.",
        option="unit",
    )
    return replace(_of_sheet(units, how_read, count), count_name="visits")


def _histories(sheet: Sheet, options: CountOptions, covariates: Collection[int]) -> histories.Histories | None:
    named = options.count or options.response
    if named and has_column(sheet, named):
        return histories.string_histories(sheet, column_named(sheet, named, options.counts_option))
    if options.count:
        return histories.named_histories(sheet, options.count) if set("*?[,") & set(options.count) else None
    if has_count_heading(sheet):
        return None
    weights = _weights_column(sheet, options)
    return histories.find_histories(sheet, covariates if weights is None else [*covariates, weights])


def _weights_column(sheet: Sheet, options: CountOptions) -> int | None:
    return column_named(sheet, options.weights, "weights") if options.weights else None


def _of_histories(
    sheet: Sheet, occasions: histories.Histories, options: CountOptions, covariates: Collection[int]
) -> Register:
    first, last = (repr(sheet.header[occasions.columns[end]]) for end in (0, -1))
    where = first if first == last else f"{len(occasions.columns)} columns from {first} to {last}"
    kind = f"capture histories over {occasions.occasions} occasions," if occasions.occasions else "counts added up"
    how_read, weight = f"{kind} in {where}", None
    taken = [*covariates, *occasions.columns]
    tally = _weights_column(sheet, options) if options.weights else frequencies_by_heading(sheet, taken)
    if tally is not None:
        weight = whole_numbers(sheet, tally, "frequency", MOST_UNITS)
        how_read += f", and the number of units in {sheet.header[tally]!r}"
    register = _of_sheet(sheet, how_read, occasions.seen.sum(axis=0), weight)
    findings = (*register.findings, *occasions.findings(register.weight, sheet.header))
    return replace(register, count_name="captures", occasions=occasions.occasions, findings=findings)


def _of_columns(sheet: Sheet, layout: Layout) -> Register:
    sheet = sheet.noting(*layout.findings)
    if layout.counts is None:
        assert layout.frequencies is not None
        weight = whole_numbers(sheet, layout.frequencies, "frequency", MOST_UNITS)
        how_read = f"the numbers of units seen once, twice and so on, in {sheet.header[layout.frequencies]!r}"
        return _of_sheet(sheet, how_read, np.arange(1.0, len(weight) + 1), weight)

    name = sheet.header[layout.counts]
    # In Stata and SPSS, only a label says that 5 means "5 or more", or that 99 is no answer.
    labels = sheet.labels.get(name, {}).items()
    telling = {value: label for value, label in labels if _is_open(label) or normalise(label) in MISSING - {"none"}}
    sheet = sheet.showing(layout.counts, telling)
    how_read, weight = f"a row per unit, with the counts in {name!r}", np.ones(len(sheet.cells))
    if layout.frequencies is not None:
        is_zero = read_column(sheet, layout.counts, count_or_number) == 0
        is_unknown = np.isnan(read_column(sheet, layout.frequencies, plain_number))
        sheet = sheet.keep(~(is_zero & is_unknown))  # tables are often printed with "0: ?"
        weight = whole_numbers(sheet, layout.frequencies, "frequency", MOST_UNITS)
        how_read = (
            f"a frequency table, with the counts in {name!r} and the units in {sheet.header[layout.frequencies]!r}"
        )
    count = whole_numbers(sheet, layout.counts, "count", LARGEST_COUNT, count_or_number)
    pooled = _pooled_class(sheet, layout.counts, count)
    return replace(_of_sheet(sheet, how_read, count, weight), count_name=name, pooled=pooled)


def _is_open(text: str) -> bool:
    written = count_class(text)
    return bool(written and written[1])


def _pooled_class(sheet: Sheet, column: int, count: Floats) -> int | None:
    is_open = read_column(sheet, column, _is_open) > 0
    if not is_open.any():
        return None
    pooled = int(count[is_open].min())
    in_last_class = is_open & (count == pooled) & (pooled >= 3)
    cure = 'Pool only the largest counts, from 3 up. After a class for 24, write "25+".'
    sheet.refuse((count >= pooled) & ~in_last_class, "the classes overlap.", cure, column)
    return pooled


def _without_zeros(register: Register, drop_zeros: bool) -> Register:
    assert register.sheet is not None
    zero = register.count == 0
    unseen = round(register.weight[zero].sum())
    findings = register.findings
    if unseen and not drop_zeros:
        rows = register.sheet.cite(zero & (register.weight > 0))
        column = f", column {register.count_name!r}" if register.count_name in register.sheet.header else ""
        raise InputError(f"{register.source}, {rows}{column}: the count is zero.\n{_ZERO_CURE}", option="drop_zeros")
    if unseen:
        message = f"Left out {counted(unseen, 'unit')} with a count of zero. The size counts them among the unseen."
        findings += (Finding("zeros_dropped", message, severity="note", evidence={"count": unseen}),)
    count, weight, sheet = register.count[~zero], register.weight[~zero], register.sheet.keep(~zero)
    return replace(register, count=count, weight=weight, sheet=sheet, findings=findings)


def is_inline(source: object) -> bool:
    if not isinstance(source, str):
        return False
    return bool(re.fullmatch(r"[\[(]?[-+\d\s,;:.]*[\])]?", source)) and not Path(source[:200]).is_file()


def _typed_table(text: str, drop_zeros: bool) -> FrequencyTable:
    """From "537,152,80", or from "1:537,2:152,3+:154"."""
    items = re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*:\s*", ":", text.strip("[]() ,;")))
    frequencies: dict[str, int] = {}
    for place, item in enumerate(items, 1):
        parts = _ITEM.fullmatch(item)
        if not parts or (parts["count"] or str(place)) in frequencies or bool(parts["count"]) != (":" in items[0]):
            raise InputError(
                f"Item {place} of the counts is not a whole number of units, 0 or more, for a new count.\n"
                "Write f1,f2,... as in 537,152,80, with no thousands separators. "
                "Or name every class, as in 1:537,2:152,3+:154."
            )
        frequencies[(parts["count"] or str(place)) + (parts["open"] or "")] = int(parts["units"])
    if frequencies.pop("0", 0) and not drop_zeros:
        raise InputError(f"Some units have a count of zero.\n{_ZERO_CURE}", option="drop_zeros")
    return FrequencyTable(frequencies)


def _table_across(sheet: Sheet, drop_zeros: bool) -> FrequencyTable | None:
    """A row of three counts or more, rising from 0 or 1, and their frequencies below. Each row may have a label."""
    if len(sheet.cells) != 2:
        return None
    headings = [count_class(heading) for heading in sheet.row(0)]
    classes = [(*written, units) for written, units in zip(headings, sheet.row(1), strict=True) if written]
    if len(classes) < 3 or not all(headings[1:]):
        return None
    items = [f"{count}{'+' * is_open}:{normalise(units).replace(',', '.')}" for count, is_open, units in classes]
    try:
        return _typed_table(",".join(items), drop_zeros)
    except InputError as error:
        raise InputError(f"{sheet.name}, row {sheet.rows[1]}: {error}", option=error.option) from None
