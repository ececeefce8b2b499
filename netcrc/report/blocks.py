"""Tables and plots of estimates and diagnostics, for any page that has one frequency table or several."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from netcrc.report.page import Block, Plot, Plots, Table
from popsize.diagnostics import Diagnostics, FamilyCheck, p_text
from popsize.estimators import METHODS, label
from popsize.families import FAMILIES, family_title
from popsize.plots import plot_forest, plot_frequencies, plot_ratios
from popsize.results import Estimate, limits_text

_MOST_CLASSES = 10


def frequency_table(heading: str, rows: Mapping[str, Sequence[int]], first: int = 1, pooled: bool = False) -> Table:
    """Frequencies from the count `first` up, with a long tail in one last column."""
    longest = max(1, *map(len, rows.values()))
    width = min(longest, _MOST_CLASSES)
    counts = [str(first + x) + ("+" if x == width - 1 and (pooled or longest > width) else "") for x in range(width)]

    def cells(row: Sequence[int]) -> list[str]:
        padded = [*row, *[0] * width]
        return [f"{units:,}" for units in (*padded[: width - 1], sum(padded[width - 1 :]), sum(row))]

    return Table([heading, *counts, "All"], [[name, *cells(row)] for name, row in rows.items()])


def size_text(estimate: Estimate) -> str:
    if estimate.size is None:
        return f"none: {estimate.reason}"
    return f"{estimate.size:,.0f}" + ("" if estimate.lower is None else f" ({limits_text(estimate)})")


def estimate_blocks(
    groups: Mapping[str, Sequence[Estimate]],
    observed: int,
    marked: float | None,
    apart: Mapping[str, Estimate] | None = None,
) -> Iterator[Block]:
    """The forest plot, and the same estimates in a table with a column for each group.

    Estimates that belong to no group stand `apart`, by name, at the top.
    """
    apart = apart or {}
    tabled = [estimate for group in groups.values() for estimate in group]
    everything = [*apart.values(), *tabled]
    reasons = list(dict.fromkeys(estimate.reason for estimate in everything if estimate.reason))
    # The marked estimate can rightly lie below the number seen, where some of those are wrong codes.
    fewest = observed if marked is None else min(observed, marked)
    impossible = [estimate for estimate in everything if estimate.size is not None and estimate.size < fewest]

    def cell(estimate: Estimate) -> str:
        if estimate.reason:
            return f"none [{reasons.index(estimate.reason) + 1}]"
        return size_text(estimate) + "*" * (estimate in impossible)

    rows = len({label(estimate) for estimate in tabled if estimate.size})
    rows += sum(bool(estimate.size) for estimate in apart.values())
    if rows:
        draw = partial(plot_forest, groups, apart, observed, marked)
        yield Plots(
            [Plot("Estimates and their intervals", draw, (8.0, 1 + 0.07 * rows * (1 + max(len(groups), 2))))],
            "The estimates differ because they assume different things; their spread shows how much the choice "
            "of model matters. An arrow marks an interval or an estimate that runs off the scale.",
        )
    notes = []
    if apart:
        yield Table(["Whole survey", "Size (interval)"], [[name, cell(estimate)] for name, estimate in apart.items()])
    if len({estimate.reason for estimate in tabled}) == 1 and tabled[0].reason:
        notes.append(f"No estimate comes from the frequencies: {tabled[0].reason}.")
    else:
        yield Table(["Size (interval)", *groups], _by_family(list(zip(*groups.values(), strict=True)), cell))
        notes.append(
            "Corrected means corrected for bias in small samples. Modified means allowing for excess singletons."
        )
    notes += [f"[{number}] {sentence(reason)}." for number, reason in enumerate(reasons, 1)]
    if impossible:
        notes.append(f"* Below the {observed:,} people seen, so this model cannot be right.")
    yield "\n".join(notes)
    yield from _failures(groups)


def _failures(groups: Mapping[str, Sequence[Estimate]]) -> Iterator[Block]:
    def cell(estimate: Estimate) -> str:
        return f"{estimate.failed_resamples:,}" if estimate.n_resamples else ""

    rows = [row for row in zip(*groups.values(), strict=True) if any(estimate.failed_resamples for estimate in row)]
    if rows:
        yield "Some resamples gave no size or no bound on it. They count as beyond the upper limit."
        yield Table(["Failed resamples", *groups], _by_family(rows, cell))


def _by_family(rows: Sequence[Sequence[Estimate]], cell: Callable[[Estimate], str]) -> list[list[str]]:
    lines = []
    for family in dict.fromkeys(row[0].family for row in rows):
        lines += [[sentence(family_title(family)) if family else "No fixed family"]]
        lines += [[METHODS[row[0].method], *map(cell, row)] for row in rows if row[0].family == family]
    return lines


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def diagnostic_blocks(tables: Mapping[str, tuple[Sequence[int], Diagnostics]]) -> Iterator[Block]:
    fitted = {name: (frequencies, tests) for name, (frequencies, tests) in tables.items() if tests.families}
    yield Plots(
        [Plot(name, partial(plot_frequencies, *parts)) for name, parts in fitted.items()],
        "Observed against fitted frequencies. A family that misses the first two bars will miss the number unseen.",
    )
    yield Plots(
        [
            Plot(f"{name}: {family_title(family)}", partial(plot_ratios, plot))
            for family in FAMILIES
            for name, (_, tests) in fitted.items()
            if (plot := tests.families[family].ratio_plot)
        ],
        "Ratio plots under the null. If a family holds, its points stay in the grey band and their weighted "
        "line is level. Counts beyond the first gap are collapsed into the gap.",
    )
    diagnostics = [tests for _, tests in tables.values()]
    rows = []
    for family in FAMILIES:
        rows.append([sentence(family_title(family))])
        rows += [[name, *(_check_cell(tests, family, cell) for tests in diagnostics)] for name, cell in _CHECKS.items()]
    yield Table(["", *tables], rows)
    yield "\n".join(f"{name}: {_verdict(tests)}." for name, tests in zip(tables, diagnostics, strict=True))


def _verdict(diagnostics: Diagnostics) -> str:
    if diagnostics.reason:
        return f"not tested, as {diagnostics.reason}"
    families = " and the ".join(map(family_title, diagnostics.consistent_with))
    return f"consistent with the {families}" if families else "consistent with none of the families"


def _check_cell(diagnostics: Diagnostics, family: str, cell: Callable[[FamilyCheck], str | None]) -> str:
    check = diagnostics.families.get(family)
    return (cell(check) if check else None) or "-"


def _line(check: FamilyCheck) -> str | None:
    plot = check.ratio_plot
    return None if plot is None or plot.slope is None else f"{plot.intercept:.3f}, {plot.slope:.3f}"


def _p(value: float) -> str:
    return p_text(value).removeprefix("= ")


def _chi_square(check: FamilyCheck) -> str | None:
    test = check.chi_square
    return f"{test.statistic:,.2f} ({test.df})" if test else None


def _chi_square_p(check: FamilyCheck) -> str | None:
    test = check.chi_square
    return f"{_p(test.p_value)} ({_p(test.adjusted_p_value)})" if test else None


def _one_inflation(check: FamilyCheck) -> str | None:
    test = check.one_inflation
    return f"{test.statistic:,.2f} ({_p(test.p_value)})" if test else None


_CHECKS: dict[str, Callable[[FamilyCheck], str | None]] = {
    "Log-likelihood": lambda check: f"{check.fit.log_likelihood:,.2f}",
    "Line's intercept, slope": _line,
    "Chi-square (df)": _chi_square,
    "Its p (at one df fewer)": _chi_square_p,
    "One-inflation LRT (p)": _one_inflation,
}
