"""A user's own network, from an edge list, a matrix or GraphML. Identifiers and attributes stay behind."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from netcrc.reading.cells.sheet import Sheet, from_rows
from netcrc.reading.cells.sources import load
from netcrc.reading.cells.table import Table
from netcrc.reading.cells.words import Words, distinct, marks_no_tie, marks_tie, simplify, unpadded
from netcrc.reading.layouts.labels import resolve_labels
from netcrc.reading.layouts.matrix import label_square, unfold_matrix
from netcrc.reading.layouts.ties import is_like_tie
from netcrc.reading.surveys.roster import DAMAGED
from netcrc.simulation.network import Network, as_network, from_ties
from popsize.arrays import Bools
from popsize.results import Finding, InputError

_ENDS = (
    re.compile(
        r"(source|from|ego|sender|participant|respondent|person|[iu]|(node|person|id|v|vertex)[1a])(node)?(id)?"
    ),
    re.compile(r"(target|to|alter|receiver|nominee|friend|[jv]|(node|person|id|v|vertex)[2b])(node)?(id)?"),
)
_COMMENT = re.compile(r"\s*([#%](\s|$)|```)")
_WITH_NETWORKX_DATA = re.compile(r"\S+ \S+ \{.*")
_TITLE_ROWS = 20
_FEW_PEOPLE = 10
_WIDEST_EDGE_LIST = 3  # without headings: two people and a weight
_NAME_THE_COLUMNS = "Give each tie a row, under a row that names two columns source and target."


def read_network(path: str | os.PathLike[str], *, directed: bool = False, encoding: str | None = None) -> Network:
    """Read a population's network from an edge list, a matrix or GraphML.

    An edge list has a row for each tie, and a row with one name for a person without ties. Identifiers and attributes
    stay behind.

    Parameters
    ----------
    path : str or path-like
        The file. It is read as GraphML if its name ends in .graphml or .xml.
    directed : bool, default False
        Whether a row means that the first person would name the second, and not the reverse. GraphML says so itself.
    encoding : str, optional
        That of a text file that is not UTF-8, such as "cp1251".

    Returns
    -------
    Network
        People are numbered as they first appear. Its `findings` say what was merged or left out.

    Raises
    ------
    InputError
        If the file cannot be read as one network.

    Examples
    --------
    >>> import netcrc
    >>> import pandas as pd
    >>> pd.DataFrame({"source": ["Ana", "Ana"], "target": ["Ben", "Caz"]}).to_csv("ties.csv", index=False)
    >>> netcrc.read_network("ties.csv")
    <Network: 3 people, 2 ties>
    """
    path = Path(path)
    if path.suffix.lower() in (".graphml", ".xml"):
        return _read_graphml(path, directed)
    table = _find_ties(_split_at_spaces(_without_comments(load(path, encoding))))
    (table,) = resolve_labels([table])
    sheet, words = table.sheet, table.words
    ends = table.answers(table.columns("participant", "nominee"))
    sheet.refuse(
        words.where(DAMAGED.fullmatch, ends).any(axis=1),
        "a spreadsheet or an export has damaged an identifier (as in 1.2E+15 or #REF!).",
        "Export the data again, with the identifiers formatted as text.",
    )
    sheet.refuse(ends[:, 0] == 0, "the first person of the tie is missing.", "Fill in the name, or remove the row.")
    alone = ends[:, 1] == 0
    if alone.all():
        raise InputError(f"{sheet.name}: there are no ties.\n{_NAME_THE_COLUMNS}")
    names = set(words.spelt(distinct(ends)))
    padded = words.where(lambda name: name != unpadded(name) in names, ends).any(axis=1)
    sheet = sheet.noting(
        *sheet.found(np.flatnonzero(alone), "people_without_ties", "Rows with one name, read as a person and no tie"),
        *sheet.found(
            np.flatnonzero(padded),
            "leading_zeros",
            "Rows with a name that differs from another only as 007 does from 7, read as another person",
            "If a spreadsheet dropped zeros, restore them.",
        ),
    )
    is_tie = _marked_as_ties(table)
    non_ties = sheet.found(np.flatnonzero(~is_tie & ~alone), "non_ties", "Pairs that are marked as no tie")
    ends[alone, 1] = ends[alone, 0]
    # People are numbered as they first appear, so that the spelling of names cannot change a seeded survey.
    _, first, person = np.unique(ends.ravel(), return_index=True, return_inverse=True)
    ties = np.argsort(np.argsort(first))[person].reshape(-1, 2)
    network = from_ties(len(first), ties[is_tie & ~alone], directed=directed, findings=sheet.findings + non_ties)
    has_other_columns = any(finding.code == "columns_unused" for finding in sheet.findings)
    if has_other_columns and network.size > _FEW_PEOPLE and network.degree.min() == network.size - 1:
        raise InputError(
            f"{sheet.name}: every pair of people has a row, so not every row is a tie.\n"
            "Head the column that says which are ties with the word tie."
        )
    return network


def _marked_as_ties(table: Table) -> Bools:
    if "tie" not in table.roles:
        return np.ones(len(table.sheet.cells), dtype=bool)
    return table.words.where(marks_tie, table.answers(table.roles["tie"][0]))


def _without_comments(sheet: Sheet) -> Sheet:
    comment = np.array([_COMMENT.match(text) is not None for text in sheet.texts])
    filled = np.array([bool(text.strip()) for text in sheet.texts])[sheet.cells]
    kept = filled.any(axis=1) & ~comment[sheet.cells[:, 0]]
    if not kept.any():
        raise InputError(f"{sheet.name}: there are no ties.\n{_NAME_THE_COLUMNS}")
    return replace(sheet, cells=(sheet.cells * filled)[:, filled[kept].any(axis=0)]).keep(kept)


def _split_at_spaces(sheet: Sheet) -> Sheet:
    """A comma in a comment, or in the {data} that networkx writes after a tie, hides that spaces separate."""
    lines = [sheet.texts[cell] for cell in sheet.cells[:, 0].tolist()]
    if sheet.cells.shape[1] == 1 or all(map(_WITH_NETWORKX_DATA.fullmatch, lines)):
        split = from_rows(sheet.name, ([*line.partition(" {")[0].split(), ""] for line in lines))
        return replace(sheet, texts=split.texts, cells=split.cells)
    data = np.logical_or.accumulate(np.array([text[:1] == "{" for text in sheet.texts])[sheet.cells[:, 2:]], axis=1)
    return replace(sheet, cells=np.hstack([sheet.cells[:, :2], sheet.cells[:, 2:] * ~data]))


def _find_ties(sheet: Sheet) -> Table:
    """The rows of ties. Their two people have the roles of participant and nominee."""
    words = Words()
    bare = Table(sheet, {}, words, words.of(sheet.texts))
    if headed := _under_known_headings(sheet):
        sheet, (source, target) = headed
    elif matrix := _as_matrix(bare):
        return matrix
    else:
        _refuse_unnamed(sheet)
        source, target = 0, 1
    width = max((column + 1 for column, heading in enumerate(sheet.header) if heading), default=_WIDEST_EDGE_LIST)
    sheet.refuse(
        sheet.cells[:, width:].any(axis=1),
        "there are more cells than a tie has, as in lists of friends, or a matrix that is not square.",
        _NAME_THE_COLUMNS,
    )
    sheet = replace(sheet, header=sheet.header or ("",) * sheet.cells.shape[1])
    table = replace(bare, sheet=sheet, roles={"participant": [source], "nominee": [target]})
    if marks := [column for column in range(len(sheet.header)) if _says_which_are_ties(table, column)]:
        return replace(table, roles=table.roles | {"tie": marks[:1]})
    if np.delete(sheet.cells, [source, target], axis=1).any():
        message = "Columns beside the two people, such as weights, were not used: every row is a tie."
        sheet = sheet.noting(Finding("columns_unused", message, "Remove the rows that are not ties.", "note"))
    return replace(table, sheet=sheet)


def _under_known_headings(sheet: Sheet) -> tuple[Sheet, list[int]] | None:
    for index in range(min(len(sheet.cells), _TITLE_ROWS)):
        headings = [simplify(heading) for heading in sheet.row(index)]
        matches = [[column for column, heading in enumerate(headings) if end.fullmatch(heading)] for end in _ENDS]
        columns = [matching[0] for matching in matches if len(matching) == 1]
        # Short headings can be names too, but then they also stand in other rows.
        is_header = (sheet.cells == sheet.cells[index]).all(axis=1)
        if (
            len(columns) == 2
            and not np.isin(sheet.cells[~is_header][:, [0, *columns]], sheet.cells[index, columns]).any()
        ):
            return sheet.below(index).keep(~is_header[index + 1 :]), columns
    return None


def _as_matrix(bare: Table) -> Table | None:
    square = label_square(bare.sheet)
    row_labels = bare.sheet.column(0)
    is_wide = bare.sheet.cells[:, _WIDEST_EDGE_LIST:].any()
    if square is None and not (is_wide and len(set(row_labels)) == len(row_labels)):
        return None
    table = unfold_matrix(bare.on(square or bare.sheet.below(0)))
    if not table.roles:
        return None
    # The other findings of a matrix speak of participants.
    findings = tuple(finding for finding in table.sheet.findings if finding.code not in ("matrix", "rows_of_zeros"))
    return replace(table, sheet=replace(table.sheet, findings=findings))


def _says_which_are_ties(table: Table, column: int) -> bool:
    if not is_like_tie(table.sheet.header[column]) or column in table.columns(*table.roles):
        return False
    marks = table.answers(column)
    says_no = table.words.where(marks_no_tie, marks)
    return bool((says_no & (marks != 0)).any() and (says_no | table.words.where(marks_tie, marks)).all())


def _refuse_unnamed(sheet: Sheet) -> None:
    """Without headings that we know, the first row must be plainly a tie: numbers, or names that come again."""
    numbers = all(text.isdecimal() for text in sheet.row(0)[:2] if text)
    first = sheet.cells[0, :2]
    if not first[0] or not (numbers or np.isin(first[first != 0], sheet.cells[1:, :2]).any()):
        raise sheet.error(np.array([0]), "this row could be a tie or the names of the columns.", _NAME_THE_COLUMNS)


def _read_graphml(path: Path, directed: bool) -> Network:
    from xml.etree.ElementTree import ParseError, parse

    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):  # they are about attributes, and may quote them
            graphs = parse(path).findall("{*}graph")
            graph = nx.read_graphml(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).\nGive the path of the network.") from None
    except (ParseError, nx.NetworkXError, ValueError, LookupError, TypeError) as error:
        place = f", line {error.position[0]}" if isinstance(error, ParseError) else ""
        raise InputError(
            f"{path.name}{place}: this is not valid GraphML.\nExport the network again, or give an edge list."
        ) from None
    if len(graphs) > 1:
        raise InputError(
            f"{path.name}: the file holds {len(graphs):,} networks, as one for each interview would.\n"
            "Export the whole population as one network, or give an edge list."
        )
    if directed and not graph.is_directed():
        raise InputError(
            f"{path.name}: the file says that its ties have no direction.\nLeave out --directed.", option="directed"
        )
    return replace(as_network(graph), attributes={})
