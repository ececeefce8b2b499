"""The steps of reading, in order, and the line that says how the files were read, to show up a misreading."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netcrc.reading.cells.sources import Source, load_all
from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import Words, distinct, spellings
from netcrc.reading.layouts.joining import join
from netcrc.reading.layouts.tables import find_tables
from netcrc.reading.options import ROLES, ReadingOptions, several
from netcrc.reading.surveys.check_and_date import read_check_and_date
from netcrc.reading.surveys.collisions import read_collision_rate, read_scheme
from netcrc.reading.surveys.degrees import read_degrees
from netcrc.reading.surveys.groupings import read_groupings
from netcrc.reading.surveys.near_duplicates import find_near_duplicates, read_aliases
from netcrc.reading.surveys.nominations import Nominations, list_entries, read_codes, read_nominations, without_blanks
from netcrc.reading.surveys.plausibility import refuse_non_people, without_fillers
from netcrc.reading.surveys.recruitment import read_recruiters
from netcrc.reading.surveys.roster import Roster, check_identifiers, find_roster
from netcrc.reading.surveys.unused_columns import overlooked_columns
from netcrc.survey import Survey
from popsize.arrays import Ints
from popsize.results import Finding


@dataclass(frozen=True, eq=False, repr=False)
class IdentifiedSurvey:
    """A survey, with the identifiers that it leaves behind: person p has the normalised code `codes[p]`, or ""."""

    survey: Survey
    codes: list[str]
    roster: Roster
    named: Nominations
    check_answers: list[str] | None

    def to_review(self) -> Iterator[tuple[str, str, str, str]]:
        """Each near-duplicate as the likely slip, the likely code, and where each stands."""
        order = np.argsort(self.named.nominee, kind="stable")
        ends = np.searchsorted(self.named.nominee[order], np.arange(len(self.codes) + 1))

        def rows(person: int) -> Ints:
            naming = self.named.row[order[ends[person] : ends[person + 1]]]
            return np.append(self.roster.first_row[person : person + 1], naming)

        for code, alias in self.survey.near_duplicates.tolist():
            if code >= self.survey.participants and len(rows(alias)) > len(rows(code)):
                code, alias = alias, code
            cite = self.roster.sheet.cite
            yield self.codes[alias], self.codes[code], cite(rows(alias)), cite(rows(code))


def read_identified(source: Source, options: ReadingOptions) -> IdentifiedSurvey:
    colliding = options.collision_rate is not None
    words = Words(several(options.missing), unpad=options.leading_zeros == "ignore")
    aliases = {} if options.aliases is None else read_aliases(options.aliases, words)
    tables = find_tables(load_all(source, options.encoding, several(options.sheet)), options.asked, words)
    left_out = _left_out(tables)
    roster = find_roster(join(tables, options.asked))
    pseudonymous, about_scheme = read_scheme(roster, options)

    roster, row, text = list_entries(roster, "nominee", known=roster.answers(roster.code_column))
    canonical = np.arange(len(words.words))  # for each word, the word that it is an alias of, or itself
    canonical[list(aliases)] = list(aliases.values())
    codes, about_codes = read_codes(roster, canonical, colliding)
    named, about_lists = _read_lists(roster, row, text, codes, canonical, options)
    recruiter, about_recruiters = read_recruiters(roster, codes, canonical, left_out, options)
    degree, about_degrees = read_degrees(roster, named.nominator, recruiter)
    optional = read_check_and_date(roster, codes, canonical, recruiter, options)
    roster = optional.roster

    spelt = words.spelt(named.word)
    near_duplicates, near_by_chance = np.empty((0, 2), dtype=np.int64), 0
    if not (colliding or pseudonymous):
        near_duplicates, near_by_chance = find_near_duplicates(spelt, named, roster.participants)
    first_with_code = np.where(codes != 0, roster.lookup(codes)[codes], np.arange(len(codes)))
    columns = _columns_used(tables, roster)
    if optional.check is None:
        columns.pop("check", None)
    survey = Survey(
        participants=roster.participants,
        nominator=named.nominator,
        nominee=named.nominee,
        recruiter=recruiter,
        degree=degree,
        collision_rate=None if options.collision_rate is None else read_collision_rate(options.collision_rate, codes),
        collision_rate_estimated=options.collision_rate == "estimate",
        code=first_with_code if colliding else None,
        check=optional.check,
        has_code=None if codes.all() else codes != 0,
        date=optional.date,
        near_duplicates=near_duplicates,
        near_by_chance=near_by_chance,
        groupings=read_groupings(roster),
        findings=(
            *roster.sheet.findings,
            *about_scheme,
            *about_codes,
            *about_lists,
            *overlooked_columns(roster, named, codes, recruiter, options.asked),
            *about_recruiters,
            *about_degrees,
            *optional.findings,
        ),
        source=roster.sheet.name,
        how_read=_how_read(tables, roster, columns),
        columns=columns,
    )
    check_answers = None if optional.check_answers is None else words.spelt(optional.check_answers)
    return IdentifiedSurvey(survey, spelt, roster, named, check_answers)


def _left_out(tables: Sequence[Table]) -> Ints:
    """The ids and codes of the interviews that a tool marks as rejected."""
    texts = [
        text
        for table in tables
        for heading in (*table.headings("participant"), *table.headings("code"))
        for text in table.sheet.origin.left_out.get(heading, ())
    ]
    return tables[0].words.of(texts)


def _read_lists(
    roster: Roster, row: Ints, text: Ints, codes: Ints, canonical: Ints, options: ReadingOptions
) -> tuple[Nominations, tuple[Finding, ...]]:
    """The nominations, from the entries of the lists: `text[i]` stands on `row[i]`."""
    sheet, colliding, ask_zeros = roster.sheet, options.collision_rate is not None, options.leading_zeros is None
    row, as_written, about_blanks = without_blanks(roster, row, roster.of_text[text], codes)
    own_codes = roster.answers(roster.code_column)
    every_row = np.arange(len(own_codes))
    check_identifiers(roster, np.append(every_row, row), canonical[np.append(own_codes, as_written)], ask_zeros)
    if "code" in roster.roles or "recruiter" in roster.roles:
        ids = roster.answers(roster.columns("participant", "recruiter"))
        check_identifiers(roster, np.repeat(every_row, ids.shape[1]), ids.ravel(), ask_zeros)

    word = canonical[as_written]
    has_alias = (canonical[own_codes] != own_codes)[roster.first_row]
    renamed = np.append(roster.first_row[has_alias], row[word != as_written])
    refuse_non_people(roster, row, word, colliding)
    row, word, about_fillers = without_fillers(roster, row, word, codes)
    named = read_nominations(roster, row, word, codes, colliding)
    identifiers = np.append(text, sheet.cells[:, roster.columns("participant", "code", "recruiter", "coupon")])
    return named, (
        *named.findings,
        *about_fillers,
        *about_blanks,
        *spellings(roster.words, roster.of_text[distinct(identifiers)], options.leading_zeros == "ignore"),
        *sheet.tidied(renamed, "aliases_applied", "Codes replaced as the file of aliases says"),
    )


def _columns_used(tables: Sequence[Table], roster: Roster) -> dict[str, tuple[str, ...]]:
    """The headings for each role, in all the tables."""
    return {
        role: tuple(dict.fromkeys(heading for table in (*tables, roster) for heading in table.headings(role)))
        for role in ROLES
        if role in roster.roles
    }


def _how_read(tables: Sequence[Table], roster: Roster, columns: Mapping[str, Sequence[str]]) -> str:
    """The tool, the layout and the column for each role, in one line."""
    used = [table for table in tables if table.roles]
    tools = " and ".join(dict.fromkeys(table.sheet.origin.tool for table in used))
    layouts = dict.fromkeys(_layout(table, roster) for table in used if "nominee" in table.roles)
    layout = " and ".join(layouts) or "no lists"
    if len(used) > 1:
        layout = f"{len(used):,} tables joined, {layout}"
    roles = ", ".join(f"{role} {_briefly(headings)}" for role, headings in columns.items())
    return " ".join(f"{tools[0].upper()}{tools[1:]}, {layout}: {roles}".split())


def _layout(table: Table, roster: Roster) -> str:
    if table.sheet.origin.layout:
        return table.sheet.origin.layout
    if len(table.columns("nominee")) > 1:
        return "a column for each nomination"
    if any(finding.code == "lists_split" for finding in roster.sheet.findings):
        return "a list in each cell"
    return "a row for each nomination"


def _briefly(headings: Sequence[str]) -> str:
    return " and ".join(map(repr, headings)) if len(headings) < 3 else f"{headings[0]!r} to {headings[-1]!r}"
