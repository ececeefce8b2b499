"""What a result shows, apart from how: the terminal and the HTML report both render a `Page`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from popsize.results import Finding

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Table:
    """The first `labels` columns hold words, and the rest numbers. A row of one cell is a subheading.

    A `plotted` table repeats a plot, so it is shown only where plots are not.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    plotted: bool = False


@dataclass(frozen=True)
class Plot:
    title: str
    draw: "Callable[[Axes], None]"
    inches: tuple[float, float] = (3.0, 2.2)


@dataclass(frozen=True)
class Plots:
    plots: Sequence[Plot]
    caption: str


Block: TypeAlias = str | Table | Plots


@dataclass(frozen=True)
class Section:
    """The terminal's one screen shows only the tables of `essential` sections."""

    title: str
    blocks: Sequence[Block]
    essential: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    answer: str
    summary: Sequence[str]
    findings: Sequence[Finding]
    sections: Sequence[Section]
    footer: str
