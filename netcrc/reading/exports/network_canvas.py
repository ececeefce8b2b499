"""Network Canvas.

From its exporter (network-exporters): an interview gives the files CASE_SESSION_ego.csv, an attributeList for each
type of node, and an edgeList or adjacencyMatrix for each type of tie between the nodes. `networkCanvasEgoUUID` says
whose a row is. A file has columns only for what that interview answered, so the files of one kind differ.
The case id may identify someone, which is why `cells.sources` never shows these files' names.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from netcrc.reading.cells.sheet import Sheet, by_heading, stack
from netcrc.reading.exports.common import find_column, under_signature, with_origin, without_metadata

_EGO = "networkcanvasegouuid"
_OF_TIES = re.compile(r"(^|_)(edgeList|adjacencyMatrix)")


def read(sheets: Sequence[Sheet]) -> list[Sheet]:
    headed = {sheet: table for sheet in sheets if (table := under_signature(sheet, lambda names: _EGO in names))}
    if not headed:
        return list(sheets)
    of_ties = {sheet for sheet in sheets if _OF_TIES.search(PurePath(sheet.file).name)}
    of_ties |= {
        sheet for sheet, table in headed.items() if find_column(table, "edgeid", "networkcanvassourceuuid") is not None
    }
    by_kind = defaultdict(list)
    for sheet, table in headed.items():
        if sheet not in of_ties:
            by_kind[_node_type(table)].append(table)
    merged = [_merged(tables, node_type) for node_type, tables in by_kind.items()]
    others = [sheet for sheet in sheets if sheet not in headed or sheet in of_ties]
    return without_metadata([*merged, *others], of_ties, "ties between the people on one list")


def _node_type(sheet: Sheet) -> str | None:
    """What a list is of, such as Person or Venue. None for a file about the participant."""
    if find_column(sheet, "networkcanvasuuid") is None:
        return None
    named = re.search(r"attributeList_([^.]*)", PurePath(sheet.file).name)
    return named[1] if named else sheet.title


def _merged(sheets: list[Sheet], node_type: str | None) -> Sheet:
    sheet = sheets[0] if len(sheets) == 1 else stack(sheets, [by_heading(part) for part in sheets])[0]
    sheet = replace(sheet, title=node_type or "")
    return with_origin(sheet, tool="Network Canvas", key=find_column(sheet, _EGO), is_repeat=node_type is not None)
