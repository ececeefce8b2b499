"""The steps of reading, in order, and the line that says how the files were read, to show up a misreading."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netcrc.reading.cells.sources import Source, load_all
from netcrc.reading.cells.table import Table, without_missing_of_columns
from netcrc.reading.cells.words import Words, distinct, spellings
from netcrc.reading.layouts.joining import join
from netcrc.reading.layouts.sites import UNDIVIDED, alike_labels, divide, suggest_dividing
from netcrc.reading.layouts.tables import find_tables
from netcrc.reading.options import ROLES, ReadingOptions, several
from netcrc.reading.surveys.check_and_date import read_check_and_date
from netcrc.reading.surveys.collisions import read_collision_rate, read_scheme
from netcrc.reading.surveys.degrees import read_degrees
from netcrc.reading.surveys.groupings import group_parts, read_groupings
from netcrc.reading.surveys.identified import IdentifiedSurvey, unite
from netcrc.reading.surveys.near_duplicates import find_near_duplicates, read_aliases
from netcrc.reading.surveys.nominations import Nominations, list_entries, read_nominations, without_blanks
from netcrc.reading.surveys.numbers import read_numbers
from netcrc.reading.surveys.own_codes import find_placeholders, read_codes
from netcrc.reading.surveys.plausibility import refuse_non_people, without_fillers
from netcrc.reading.surveys.recruitment import read_recruiters
from netcrc.reading.surveys.roster import Roster, check_identifiers, find_roster
from netcrc.reading.surveys.second_interviews import allow_for_shared_codes
from netcrc.reading.surveys.unused_columns import overlooked_columns
from netcrc.survey import Survey
from popsize.arrays import Ints
from popsize.results import Finding, InputError


def read_identified(source: Source, options: ReadingOptions) -> IdentifiedSurvey:
    words = Words(several(options.missing), unpad=options.leading_zeros == "ignore")
    found = find_tables(load_all(source, options.encoding, several(options.sheet)), options.asked, words)
    found = without_missing_of_columns(found, several(options.missing))
    tables, strata, labels = divide(found, options.asked)
    aliases = [{}] * len(strata) if options.aliases is None else read_aliases(options.aliases, words, strata)
    try:
        study = find_roster(join(tables, options.asked))
        pseudonymous, about_scheme = read_scheme(study, options)
        study = replace(study, sheet=study.sheet.noting(*about_scheme))
        parts = [
            _read_part(_roster_of(stratum, study, tables), tables, aliases[stratum], pseudonymous, options)
            for stratum in range(len(strata))
        ]
    except InputError as error:
        raise suggest_dividing(error, tables, options.asked) from None
    for role, fault in parts[0].faults.items():
        if all(role in part.faults for part in parts):
            raise fault

    dividing = {role: _headings(found, role)[:1] for role in labels}
    whole = parts[0] if strata == UNDIVIDED else unite(study, strata, parts)
    columns = {
        role: tuple(dict.fromkeys(heading for part in parts for heading in part.survey.columns.get(role, ())))
        for role in ROLES
    }
    columns = {role: headings for role, headings in (columns | dividing).items() if headings}
    numbers, about_numbers = read_numbers(whole.roster, whole.survey.degree, columns)
    groupings = read_groupings(whole.roster)
    for role, (heading,) in dividing.items():
        groupings[heading] = group_parts(whole.survey.parts, role, labels[role])
    survey = replace(
        whole.survey,
        groupings=groupings,
        numbers=numbers,
        findings=(*whole.survey.findings, *alike_labels(labels), *about_numbers),
        how_read=_how_read(tables, whole.roster, columns),
        columns=columns,
    )
    return replace(whole, survey=survey)


def _roster_of(stratum: int, study: Roster, tables: Sequence[Table]) -> Roster:
    """One site in one round, with only the roles that its own files have."""
    if study.stratum is None:
        return study
    roster = study.keep(study.stratum == stratum)
    played = {
        role for table in tables if table.stratum is not None and stratum in table.stratum for role in table.roles
    }
    roles = {role: columns for role, columns in roster.roles.items() if role in played}
    return replace(roster, sheet=replace(roster.sheet, findings=()), roles=roles, study=study)


def _read_part(
    roster: Roster, tables: Sequence[Table], aliases: Mapping[int, int], pseudonymous: bool, options: ReadingOptions
) -> IdentifiedSurvey:
    """The people among whom ids, coupons and codes are matched: a whole survey, or one site in one round."""
    words, colliding = roster.words, options.collision_rate is not None
    left_out = _left_out(tables)
    roster, row, text = list_entries(roster, "nominee", known=roster.answers(roster.code_column))
    canonical = np.arange(len(words.words))  # for each word, the word that it is an alias of, or itself
    canonical[list(aliases)] = list(aliases.values())
    codes, code_rows, about_codes = read_codes(roster, canonical)
    if not (colliding or pseudonymous):
        entries = canonical[roster.of_text[text]]
        is_name = ~words.missing[entries]
        placeholders, about = find_placeholders(roster, codes, code_rows, roster.person[row[is_name]], entries[is_name])
        canonical[np.isin(canonical, placeholders)] = 0
        codes, about_codes = np.where(np.isin(codes, placeholders), 0, codes), about_codes + about
        is_code = ~np.isin(entries, placeholders)
        row, text = row[is_code], text[is_code]
    named, about_lists = _read_lists(roster, row, text, codes, canonical, options)
    recruiter, about_recruiters = read_recruiters(roster, codes, canonical, left_out, options)
    degree, about_degrees = read_degrees(roster, named.nominator, recruiter)
    optional = read_check_and_date(roster, codes, canonical, recruiter, options)
    roster = optional.roster

    spelt = words.spelt(named.word)
    first_with_code = np.where(codes != 0, roster.lookup(codes)[codes], np.arange(len(codes)))
    columns = {role: _headings([*tables, roster], role) for role in ROLES if role in roster.roles}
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
        code=first_with_code,
        check=optional.check,
        has_code=None if codes.all() else codes != 0,
        date=None if optional.date is None else optional.date - np.nanmin(optional.date),
        findings=(
            *roster.sheet.findings,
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
    people = IdentifiedSurvey(survey, spelt, roster, named, check_answers, optional.date, optional.faults)
    if not colliding and ("code" in roster.roles or (first_with_code != np.arange(len(codes))).any()):
        people = allow_for_shared_codes(people, pseudonymous, bool(options.keep_repeats))
    elif not colliding:  # the ids serve as codes
        people = replace(people, survey=replace(survey, code=None))
    return people if pseudonymous else _with_near_duplicates(people)


def _with_near_duplicates(people: IdentifiedSurvey) -> IdentifiedSurvey:
    pairs, by_chance = find_near_duplicates(people.codes, people.named, people.survey.participants)
    return replace(people, survey=replace(people.survey, near_duplicates=pairs, near_by_chance=by_chance))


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
    has_alias = (canonical[own_codes] != own_codes)[roster.first_row] & (codes != 0)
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


def _headings(tables: Sequence[Table], role: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(heading for table in tables for heading in table.headings(role)))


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
