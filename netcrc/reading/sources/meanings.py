"""From tallies or margins to histories. Both can imply a negative count, which shows that one of them is wrong."""

from collections.abc import Sequence

import numpy as np

from netcrc.reading.sources.overlaps import from_margins, quoted, tabulate
from popsize.arrays import Floats, Ints
from popsize.results import InputError

_CURES = {
    "tallies": "A round cannot meet more people with an object than were given it. Check these tallies, and whether "
    "objects were passed on or wrongly remembered.",
    "margins": "Check these counts. A margin counts everyone in its sources, whatever else they are in. If each person "
    "is in only one count, give --layout histories.",
}


def as_histories(layout: str, seen: Ints, people: Floats, names: Sequence[str], where: str) -> Ints:
    """`people[i]` were counted with the marks `seen[:, i]`. `where` is the file, and any group."""
    table = tabulate(seen, people)
    if layout == "tallies":
        table = _from_tallies(table)
    elif layout == "margins":
        _check_each_margin_once(tabulate(seen), table, names, where)
        table = from_margins(table.astype(float)).astype(np.int64)
    table.flat[0] = 0
    if table.min() < 0:
        history = np.unravel_index(table.argmin(), table.shape)
        raise InputError(
            f"{where}: these {layout} imply {table.min():,} people who are only in {_named(history, names)}.\n"
            f"{_CURES[layout]}"
        )
    return table


def _from_tallies(tallies: Ints) -> Ints:
    """Those whom a round met, less those of them whom a later round was the next to meet."""
    table = tallies.copy()
    for later in range(1, tallies.ndim):
        shape = 2**later, 2, -1  # the earlier rounds, this one, and those after it
        table.reshape(shape)[:, 0, 0] -= tallies.reshape(shape)[:, 1, 0]
    return table


def _check_each_margin_once(times: Ints, margins: Ints, names: Sequence[str], where: str) -> None:
    """A margin may be left out only where a wider one is 0. Margins of several places could not be told apart."""
    empty = np.argwhere((times > 0) & (margins == 0))
    for history in list(np.ndindex(times.shape))[1:]:
        if times[history] > 1:
            cure = "Keep one. If these are groups or sites, name their column with --by."
            raise InputError(f"{where}: the margin of {_named(history, names)} is given twice.\n{cure}", option="by")
        if not times[history] and not (empty <= history).all(axis=1).any():
            raise InputError(f"{where}: the margin of {_named(history, names)} is missing.\nAdd it, even if it is 0.")


def _named(history: Sequence[int | np.intp], names: Sequence[str]) -> str:
    return quoted([name for name, is_in in zip(names, history, strict=True) if is_in])
