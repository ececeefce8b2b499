"""From any layout of counts to a `Register`: a count and a number of units for each row."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from netcrc.reading import Source, load
from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.words import MISSING, simplify
from netcrc.reading.counts import histories
from netcrc.reading.counts.columns import Layout, find_layout, frequencies_by_heading, has_count_heading
from netcrc.reading.counts.frequencies import ZERO_CURE, is_inline, table_across, typed_table
from netcrc.reading.counts.numbers import count_class, count_or_number, plain_number, read_column, whole_numbers
from netcrc.reading.counts.options import CountOptions
from netcrc.reading.counts.sheet import column_named, has_column, trimmed, under_header
from netcrc.reading.counts.visits import by_unit
from netcrc.survey.words import normalise
from popsize.arrays import Floats
from popsize.frequencies import LARGEST_COUNT, MOST_UNITS, FrequencyTable, tabulate
from popsize.results import Finding, InputError, counted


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
        if options.count or options.weights or options.unit:
            raise InputError("Counts typed inline have no columns.\nLeave out --count, --weights and --unit.")
        table = typed_table(str(source), options.drop_zeros)
        return _of_table(table, "the frequencies as typed", "Read as the numbers of units seen once, twice and so on.")
    sheet = trimmed(load(source, options.encoding, options.sheet))
    named = [name for name in (options.unit, options.count, options.response, options.weights) if name]
    if not named and (across := table_across(sheet, options.drop_zeros)):
        how_read = f"Read as {sheet.origin.tool}: the counts across one row, and their frequencies below."
        return replace(_of_table(across, sheet.name, how_read), findings=sheet.findings)

    sheet, headed = under_header(sheet, named)
    covariates = [column_named(sheet, name) for name in options.covariates]
    if options.unit:
        register = _of_visits(sheet, options.unit, options, covariates)
    elif occasions := _histories(sheet, options, covariates):
        register = _of_histories(sheet, occasions, options, covariates)
    elif options.formula and options.count:
        raise InputError("The formula already names the counts.\nLeave out --count.")
    else:
        layout = find_layout(sheet, options.count or options.response, options.weights, covariates)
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
            f"a column.\nUse a new name, as in 'times ~ ...'. To add that column up, give --count {response!r} too."
        )
    unit_column = column_named(sheet, unit)
    how_read, visits = f"a row per visit, with the unit in {sheet.header[unit_column]!r}", None
    if options.count:
        column = column_named(sheet, options.count)
        visits = whole_numbers(sheet, column, "count", LARGEST_COUNT)
        how_read = f"rows for each unit in {sheet.header[unit_column]!r}, with {sheet.header[column]!r} added up"
    units, count = by_unit(sheet, unit_column, covariates, visits)
    units.refuse(count > LARGEST_COUNT, f"this unit has over {LARGEST_COUNT:,} visits.", "Check --unit and --count.")
    return replace(_of_sheet(units, how_read, count), count_name="visits")


def _histories(sheet: Sheet, options: CountOptions, covariates: Collection[int]) -> histories.Histories | None:
    named = options.count or options.response
    if named and has_column(sheet, named):
        return histories.string_histories(sheet, column_named(sheet, named))
    if options.count:
        return histories.named_histories(sheet, options.count) if set("*?[,") & set(options.count) else None
    if has_count_heading(sheet):
        return None
    taken = [*covariates, *([column_named(sheet, options.weights)] if options.weights else [])]
    return histories.find_histories(sheet, taken)


def _of_histories(
    sheet: Sheet, occasions: histories.Histories, options: CountOptions, covariates: Collection[int]
) -> Register:
    first, last = (repr(sheet.header[occasions.columns[end]]) for end in (0, -1))
    where = first if first == last else f"{len(occasions.columns)} columns from {first} to {last}"
    kind = f"capture histories over {occasions.occasions} occasions," if occasions.occasions else "counts added up"
    how_read, weight = f"{kind} in {where}", None
    taken = [*covariates, *occasions.columns]
    tally = column_named(sheet, options.weights) if options.weights else frequencies_by_heading(sheet, taken)
    if tally is not None:
        weight = whole_numbers(sheet, tally, "frequency", MOST_UNITS)
        how_read += f", and the number of units in {sheet.header[tally]!r}"
    register = _of_sheet(sheet, how_read, occasions.seen.sum(axis=0), weight)
    findings = (*register.findings, *occasions.findings(register.weight))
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
        raise InputError(f"{register.source}, {rows}{column}: the count is zero.\n{ZERO_CURE}")
    if unseen:
        message = f"Left out {counted(unseen, 'unit')} with a count of zero. The size counts them among the unseen."
        findings += (Finding("zeros_dropped", message, severity="note", evidence={"count": unseen}),)
    count, weight, sheet = register.count[~zero], register.weight[~zero], register.sheet.keep(~zero)
    return replace(register, count=count, weight=weight, sheet=sheet, findings=findings)
