"""Matching lists of codes, by the spelling rules of the survey reader."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sheet import Sheet, stack
from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import Words, distinct, shape, spellings
from netcrc.reading.counts.sheet import column_named
from netcrc.reading.sources.collisions import allow_for_collisions, read_pseudonyms
from netcrc.reading.sources.lists import CodeList
from netcrc.reading.sources.overlaps import Overlaps, SourceOptions, check_names, read_groups, tabulate
from netcrc.reading.surveys.collisions import CARRIED, SCHEME
from netcrc.reading.surveys.near_duplicates import alike_codes
from netcrc.reading.surveys.nominations import DOUBTFUL
from netcrc.reading.surveys.roster import check_identifiers
from popsize.arrays import Ints
from popsize.results import Finding, InputError

_FEWEST_NUMBERED = 10
_PAIRS_SHOWN = 5


def match_lists(lists: Sequence[CodeList], options: SourceOptions) -> Overlaps:
    """Codes are matched within each group, as a site's are in a survey."""
    table, source = stacked(lists, options)
    sheet, codes = table.sheet, table.answers(0)
    given = [part.strip() for name in options.sources for part in name.split(",")]
    if given and len(given) != len(lists):
        message = f"With lists of codes, --source gives names to all {len(lists)} of them, in order."
        raise InputError(f"{message}\nDo so, or leave it out.", option="sources")
    names = check_names(given or [listed.name for listed in lists], sheet.name)
    pseudonyms = read_pseudonyms(table, options)
    if not pseudonyms:
        _refuse_row_numbers(table, source, names)
        _refuse_other_form(table, source, names)

    by = list(range(1, 1 + len(options.by)))
    groups = read_groups(sheet, by, lambda rows: len(distinct(codes[rows])))
    group = np.zeros(len(codes), dtype=np.int64)
    tables = {}
    for number, (label, rows) in enumerate(groups.items()):
        group[rows] = number
        tables[label] = tabulate(_seen(codes[rows], source[rows], len(names))[1])
    tables, about_collisions = allow_for_collisions(tables, table, pseudonyms, options.collision_rate)

    findings = (
        *sheet.findings,
        *about_collisions,
        *_repeats(table, source, group),
        *(() if pseudonyms else _near_matches(table, source, len(names))),
    )
    described = "; ".join(replace(listed, name=name).description for listed, name in zip(lists, names, strict=True))
    how_read = f"Read as lists of {'pseudonyms' if pseudonyms else 'codes'}: {described}."
    return Overlaps(sheet.name, "codes", how_read, names, tables, findings)


def stacked(lists: Sequence[CodeList], options: SourceOptions) -> tuple[Table, Ints]:
    """A row for each record that has a code, and the number of its list. The columns of `by` follow the code."""
    words = Words(options.missing, unpad=options.leading_zeros == "ignore")
    lists = [_one_row_a_participant(listed, words) for listed in lists]
    sheet, _ = stack([listed.sheet for listed in lists], [_columns(listed, options.by) for listed in lists])
    sheet = replace(sheet, name=" + ".join(dict.fromkeys(sheet.parts)), header=("code", *sheet.header[1:]))
    source = np.repeat(np.arange(len(lists)), [len(listed.sheet.cells) for listed in lists])
    table = Table(sheet, {"code": [0]}, words, words.of(sheet.texts))
    has_code = table.answers(0) != 0
    for number, listed in enumerate(lists):
        if not has_code[source == number].any():
            raise InputError(f"{listed.sheet.name}: there are no codes.\nAdd them, or leave this source out.")
    message = "Records with no code, which were left out"
    advice = "Find their codes if you can: the size is right only if these people are like the others."
    about = sheet.found(np.flatnonzero(~has_code), "no_code", message, advice * bool(has_code.mean() < 0.95))
    about += tuple(spellings(words, table.of_text[distinct(sheet.cells[:, 0])], options.leading_zeros == "ignore"))
    table = replace(table, sheet=sheet.noting(*about).keep(has_code))
    codes = table.answers(0)
    check_identifiers(table, np.arange(len(codes)), codes, ask_zeros=options.leading_zeros is None)
    return table, source[has_code]


def _one_row_a_participant(listed: CodeList, words: Words) -> CodeList:
    """A survey may repeat a participant for each name on their list, and write their code on only one of the rows."""
    if listed.participant is None:
        return listed
    table = Table(listed.sheet, {}, words, words.of(listed.sheet.texts))
    ids, codes = table.answers(listed.participant), table.answers(listed.column)
    first = np.sort(np.unique([ids, codes], axis=1, return_index=True)[1])
    is_spare = (codes[first] == 0) & ((ids[first] == 0) | np.isin(ids[first], ids[codes != 0]))
    return replace(listed, sheet=listed.sheet.keep(first[~is_spare]))


def _columns(listed: CodeList, by: Sequence[str]) -> dict[Hashable, int]:
    sheet = listed.sheet
    columns: dict[Hashable, int] = {"code": listed.column}
    columns |= {("by", name): column_named(sheet, name, "by") for name in by}
    if len(set(columns.values())) < len(columns):
        raise InputError("The codes cannot be groups: they identify people.\nName another column.", option="by")
    return columns | {name: sheet.header.index(name) for name in (SCHEME, CARRIED) if name in sheet.header}


def _seen(codes: Ints, source: Ints, sources: int) -> tuple[Ints, Ints]:
    """The first row of each different code, and its history as a column."""
    _, first_row, person = np.unique(codes, return_index=True, return_inverse=True)
    seen = np.zeros((sources, len(first_row)), dtype=np.int64)
    seen[source, person] = 1
    return first_row, seen


def _refuse_row_numbers(table: Table, source: Ints, names: Sequence[str]) -> None:
    """Two files that each number their own records from 1 would overlap completely."""
    numbered = []
    for number, name in enumerate(names):
        codes = table.words.spelt(distinct(table.answers(0)[source == number]))
        digits = {"".join(filter(str.isdecimal, code)).lstrip("0") for code in codes}
        if len(codes) >= _FEWEST_NUMBERED and digits == {str(place + 1) for place in range(len(codes))}:
            numbered.append(name)
    if len(numbered) > 1:
        raise InputError(
            f"The codes of {numbered[0]!r} and of {numbered[1]!r} both run 1, 2, 3 and so on, so each file seems to "
            "number its own records.\nName a code that is the same for a person in every source, with --code.",
            option="code",
        )


def _refuse_other_form(table: Table, source: Ints, names: Sequence[str]) -> None:
    """A list of another kind of code matches nobody, which would pass for a vast population."""
    codes = table.answers(0)
    forms = np.array([shape(code) for code in table.words.spelt(codes)])
    for number, name in enumerate(names):
        own = source == number
        if not np.isin(codes[own], codes[~own]).any() and np.isin(forms[own], forms[~own]).mean() < 0.5:
            raise InputError(
                f"The codes of {name!r} match none in another source, and are of another form.\n"
                "Build every source's codes in the same way, or name the right column with --code.",
                option="code",
            )


def _repeats(table: Table, source: Ints, group: Ints) -> Iterator[Finding]:
    sheet, codes = table.sheet, table.answers(0)

    def later_rows(*keys: Ints) -> Ints:
        return np.setdiff1d(np.arange(len(codes)), np.unique(keys, axis=1, return_index=True)[1])

    repeats = later_rows(codes, source, group)
    yield from sheet.found(repeats, "duplicates", "Records that repeat a code of their own source, and count once")
    yield from sheet.found(
        repeats[table.words.where(DOUBTFUL.__contains__, codes[repeats])],
        "placeholder_codes",
        "Repeats of a code that may mean no answer, as 999 or XX can",
        "If it does, name it with --missing.",
    )
    yield from sheet.found(
        np.setdiff1d(later_rows(codes), later_rows(codes, group)),
        "in_two_groups",
        "Codes that also stand in another group, and count as another person there",
        "If they are the same people, give each one group: the size is then too high.",
    )


def _near_matches(table: Table, source: Ints, sources: int) -> Iterator[Finding]:
    """A slip in a code loses an overlap."""
    first_row, seen = _seen(table.answers(0), source, sources)
    pairs, by_chance = alike_codes(table.words.spelt(table.answers(0)[first_row]))
    pairs = pairs[~(seen[:, pairs[:, 0]] & seen[:, pairs[:, 1]]).any(axis=0)]
    if len(pairs) <= by_chance + 2 * by_chance**0.5:
        return
    sheet, codes = table.sheet, table.answers(0)
    # A code may stand in several rows, and each of them needs the correction.
    rows = [
        [np.flatnonzero(codes == codes[row]) for row in pair] for pair in sorted(np.sort(first_row[pairs]).tolist())
    ]
    shown = [f"{sheet.cite(one[:1])} with {sheet.cite(other[:1])}" for one, other in rows[:_PAIRS_SHOWN]]
    if len(rows) > _PAIRS_SHOWN:
        shown.append(f"and {len(rows) - _PAIRS_SHOWN:,} more, which --json lists in this finding's evidence")
    places = [[_places(sheet, of_code) for of_code in pair] for pair in rows]
    yield Finding(
        "near_duplicates",
        f"Pairs of codes in different sources that differ by one slip, or only in accents or punctuation: "
        f"{len(pairs):,} ({'; '.join(shown)}).",
        "Correct those that are one person. Each missed match makes the size too high.",
        evidence={"count": len(pairs), "by_chance": by_chance, "pairs": places},
    )


def _places(sheet: Sheet, rows: Ints) -> list[dict[str, str | int]]:
    return [
        {"file": sheet.name if sheet.part is None else sheet.parts[sheet.part[row]], "row": int(sheet.rows[row])}
        for row in rows
    ]
