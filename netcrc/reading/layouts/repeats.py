"""The roles in a repeat. Its columns describe the nominee, so there a plain "name" or "code" is the nominee's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from netcrc.reading.cells.sheet import name_of
from netcrc.reading.cells.table import Asked, Table
from netcrc.reading.cells.words import simplify
from netcrc.reading.layouts.headings import without_group
from popsize.results import InputError

_BARE_NAME = re.compile("(their)?(name|code|uic)")
_OF_PEOPLE = re.compile(r"person|people|alter|peer|friend|nomin|contact|member|amig", re.IGNORECASE)


def with_repeats(tables: Sequence[Table], asked: Asked) -> list[Table]:
    repeats = [table for table in tables if table.sheet.origin.is_repeat]
    has_usual_heading = any("nominee" in table.roles for table in tables)
    is_settled = "nominee" in asked or any("nominee" in table.roles for table in tables if table not in repeats)

    def nominees(repeat: Table) -> list[int]:
        # An alter_id beside a name may only count the entries of each list.
        is_doubtful = any(simplify(heading).endswith("id") for heading in repeat.headings("nominee"))
        if is_settled or (has_usual_heading and not is_doubtful):
            return repeat.columns("nominee")
        names = [simplify(without_group(heading)) for heading in repeat.sheet.header]
        return repeat.columns("nominee") + [column for column, name in enumerate(names) if _BARE_NAME.fullmatch(name)]

    lists = {repeat: columns for repeat in repeats if (columns := nominees(repeat))}
    if "nominee" in asked or not has_usual_heading or _are_of_node_types(list(lists)):
        lists = {repeat: lists[repeat] for repeat in _lists_of_people(list(lists), is_chosen="nominee" in asked)}
    in_lists = {heading for repeat in lists for heading in repeat.headings("nominee")} if "nominee" in asked else set()

    def with_roles(table: Table) -> Table:
        if table in lists:
            ties = {"tie": table.roles["tie"]} if "tie" in table.roles else {}
            return replace(table, roles={"nominee": lists[table]} | ties)
        if table in repeats:
            return replace(table, roles={})
        is_own_name = not in_lists.isdisjoint(table.headings("nominee"))  # the participant's, under the same heading
        return replace(
            table,
            roles={role: columns for role, columns in table.roles.items() if role != "nominee" or not is_own_name},
        )

    return list(map(with_roles, tables))


def _are_of_node_types(lists: list[Table]) -> bool:
    return len(lists) > 1 and all(table.sheet.origin.tool == "Network Canvas" for table in lists)


def _subject(table: Table) -> str:
    """What a repeat is called. ODK puts it after the form's name and a hyphen."""
    return table.sheet.title or PurePath(table.sheet.file).stem.rpartition("-")[2]


def _lists_of_people(lists: list[Table], is_chosen: bool) -> list[Table]:
    """Places and drugs have names too. Lists of the same kind, from several sites, share no interview."""

    def interviews(table: Table) -> set[str]:
        return set(table.sheet.column(table.sheet.origin.key or 0))

    of_people = [table for table in lists if _OF_PEOPLE.search(_subject(table))]
    listing_people = set().union(*map(interviews, of_people))
    others = [table for table in lists if table not in of_people]
    if len(set(map(_subject, of_people))) == 1 and all(interviews(table) & listing_people for table in others):
        return of_people
    differ = len({frozenset(table.sheet.header) for table in lists}) > 1
    if _are_of_node_types(lists) or (differ and not is_chosen):
        raise InputError(
            f"{name_of([table.sheet for table in lists])}: these list different kinds of thing, such as people and "
            "places.\nGive only the participants' files and the lists of people, or choose with --sheet.",
            option="sheet",
        )
    return lists
