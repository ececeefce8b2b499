"""The site table: what is known of each site from elsewhere."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netcrc.reading.cells.sheet import Sheet
from netcrc.reading.cells.sources import Source, load
from netcrc.reading.cells.words import MISSING, number, simplify, unpadded
from netcrc.size.successive import QUARTILE_CURE, is_upper_quartile
from netcrc.survey import Survey, round_labels
from netcrc.survey.columns import find_heading
from netcrc.survey.groups import Grouping
from netcrc.survey.words import normalise
from popsize.arrays import Floats
from popsize.distribution import LARGEST_SIZE, SizeDistribution
from popsize.results import Finding, InputError

_FIGURES = ("size", "lower", "upper", "prior_median", "prior_upper_quartile", "adults")
_LEVEL = 0.95  # of `lower` and `upper`


@dataclass(frozen=True)
class SiteFacts:
    """`counts` are those of the multipliers, by the survey's column."""

    size: SizeDistribution | None = None
    prior_median: float | None = None
    adults: float | None = None
    counts: Mapping[str, float] = field(default_factory=dict)
    prior_upper_quartile: float | None = None


@dataclass(frozen=True)
class SiteTable:
    """`facts` go by the labels of site and round, as the survey has them."""

    facts: Mapping[tuple[str | None, str | None], SiteFacts] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


def read_site_table(source: Source, study: Survey) -> SiteTable:
    """Without a column `round`, a row holds for its site in every round, and its multiplier counts for the last."""
    if "site" not in study.columns:
        raise InputError("The site table is for a survey with sites.\nName their column with --site.", option="site")
    sheet = _below_header(load(source), study)
    columns = _columns(sheet, study)
    multipliers = {heading: column for column, heading in enumerate(sheet.header) if column not in columns.values()}
    unused = [heading for heading in multipliers if heading and not _is_question(study, heading)]
    multipliers = {heading: column for heading, column in multipliers.items() if heading and heading not in unused}
    numbers = {name: _numbers(sheet, column) for name, column in columns.items() if name in _FIGURES}
    counts = {heading: _numbers(sheet, column) for heading, column in multipliers.items()}
    _refuse_odd_limits(sheet, numbers)

    last_round = round_labels(study)[-1]
    facts, used_rows, lacking = {}, set(), []
    keys = {role: _labels(sheet, columns[role], study, role) for role in ("site", "round") if role in columns}
    for part in study.parts:
        is_its_row = np.all([keys[role] == getattr(part, role) for role in keys], axis=0)
        sheet.refuse(
            is_its_row & (is_its_row.sum() > 1), f"these are all for {part.site}.", "Keep one row for each site."
        )
        if not is_its_row.any():
            lacking.append(f"{part.site} in {part.round}" if "round" in keys else str(part.site))
            continue
        row = int(is_its_row.argmax())
        used_rows.add(row)
        figures = {name: float(values[row]) for name, values in numbers.items() if not math.isnan(values[row])}
        participants = part.survey.participants
        for name in ("size", "prior_median", "adults"):
            too_few = figures.get(name, math.inf) < participants + (name == "prior_median")
            cure = f"{part.site} has {participants:,} participants, so give more than that."
            sheet.refuse(is_its_row & too_few, "this is too few.", cure, columns.get(name))
        median, quartile = figures.get("prior_median"), figures.get("prior_upper_quartile")
        if quartile and not (median and is_upper_quartile(quartile, median)):
            fault = "this does not fit the row's prior_median." if median else "the row has no prior_median."
            raise sheet.error(is_its_row, fault, QUARTILE_CURE, columns["prior_upper_quartile"])
        has_counts = "round" in keys or part.round == last_round
        its_counts = {name: float(values[row]) for name, values in counts.items() if has_counts and values[row] > 0}
        size = _size(figures, participants)
        facts[part.site, part.round] = SiteFacts(size, median, figures.get("adults"), its_counts, quartile)
    idle_rows = (sheet.row(row) for row in range(len(sheet.rows)) if row not in used_rows)
    idle = [" in ".join(repr(cells[columns[role]]) for role in keys) for cells in idle_rows]
    return SiteTable(facts, _review(list(dict.fromkeys(lacking)), idle, unused))


def _below_header(sheet: Sheet, study: Survey) -> Sheet:
    names = {"site", *map(simplify, study.columns["site"])}
    for row in range(len(sheet.rows)):
        if names & set(map(simplify, sheet.row(row))):
            table = sheet.below(row)
            return table.keep(np.array([any(table.row(number)) for number in range(len(table.rows))], dtype=bool))
    raise InputError(f"{sheet.name}: there is no column 'site'.\nAdd one, with each site's name as the survey has it.")


def _columns(sheet: Sheet, study: Survey) -> dict[str, int]:
    """The site and the round may also have the headings that they have in the survey."""
    roles = {simplify(name): name for name in (*_FIGURES, "site")}
    roles |= {"round": "round"} if "round" in study.columns else {}
    roles |= {simplify(heading): role for role in ("site", "round") for heading in study.columns.get(role, ())}
    columns: dict[str, int] = {}
    for column, heading in enumerate(sheet.header):
        role = roles.get(simplify(heading))
        if role in columns or (heading and sheet.header.count(heading) > 1):
            raise InputError(f"{sheet.name}: two columns are the {role or heading!r}.\nKeep one of them.")
        if role:
            columns[role] = column
    return columns


def _is_question(study: Survey, heading: str) -> bool:
    """A multiplier's heading may end in ":LEVEL"."""
    return bool(find_heading(study, heading) or find_heading(study, heading.rpartition(":")[0] or heading))


def _numbers(sheet: Sheet, column: int) -> Floats:
    words = list(map(normalise, sheet.column(column)))
    values = np.array([number(word) for word in words])
    is_given = np.array([word not in MISSING for word in words], dtype=bool)
    is_sound = (values >= 1) & (values <= LARGEST_SIZE)
    cure = "Give a number such as 2500, or leave the cell empty."
    sheet.refuse(is_given & ~is_sound, "this is not a number of people.", cure, column)
    return np.where(is_given, values, np.nan)


def _refuse_odd_limits(sheet: Sheet, numbers: Mapping[str, Floats]) -> None:
    size, lower, upper = (numbers.get(name, np.full(len(sheet.rows), np.nan)) for name in ("size", "lower", "upper"))
    has_limit = ~np.isnan(lower) | ~np.isnan(upper)
    cure = "Give a size with a lower limit below it and an upper limit above it, or give the size alone."
    sheet.refuse(has_limit & ~((lower <= size) & (size <= upper)), "these limits do not hold a size.", cure)


def _labels(sheet: Sheet, column: int, study: Survey, role: str) -> Any:
    """For each row, the survey's label for its site or round, or None."""
    labels = {unpadded(normalise(label)): label for part in study.parts if (label := getattr(part, role))}
    grouping = study.groupings.get(study.columns[role][0])
    if isinstance(grouping, Grouping):  # the values behind the labels of a Stata or SPSS file
        labels = {code: grouping.labels[group] for code, group in grouping.codes.items()} | labels
    return np.array([labels.get(unpadded(normalise(cell))) for cell in sheet.column(column)], dtype=object)


def _size(figures: Mapping[str, float], participants: int) -> SizeDistribution | None:
    if "size" not in figures:
        return None
    size = figures["size"]
    return SizeDistribution.between(figures.get("lower", size), size, figures.get("upper", size), _LEVEL, participants)


def _review(lacking: Sequence[str], idle: Sequence[str], unused: Sequence[str]) -> tuple[Finding, ...]:
    findings = []
    if lacking:
        message = f"The site table has no row for {', '.join(lacking)}."
        findings.append(Finding("site_not_in_table", message, "Add the row, with the name as the survey spells it."))
    if idle:
        message = f"The site table has {', '.join(idle)}, with no interviews. No total holds them."
        findings.append(Finding("site_not_surveyed", message, "If they were surveyed, spell them as the survey does."))
    if unused:
        message = f"Columns of the site table that were not used: {', '.join(map(repr, unused))}."
        advice = f"It may have {', '.join(_FIGURES)}, and for each multiplier the heading of the survey's question."
        findings.append(Finding("site_table_columns", message, advice))
    return tuple(findings)
