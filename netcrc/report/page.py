"""What a result shows, apart from how: the terminal, the report and the local page all render a `Page`."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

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
    footnotes: Sequence[str] = ()


@dataclass(frozen=True)
class Plot:
    """A plot over 4 inches wide gets a line to itself, and is drawn again, narrower, for a phone."""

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
    """An `essential` section is on the report's first page, and its tables are on the terminal's one screen.

    The others make the appendix. A section without blocks is not shown.
    """

    title: str
    blocks: Sequence[Block]
    essential: bool = False


@dataclass(frozen=True)
class Risk:
    """Something that the data cannot rule out, and which way the answer would then be wrong."""

    cause: str
    direction: Literal["too low", "too high", "either way"]


@dataclass(frozen=True)
class Page:
    """A first page that stands alone, and an appendix.

    The terminal opens with "`title`: `answer`" and the `summary`. The report opens with the `headline` and the
    `statement`, which say the same in rounded numbers and whole sentences; without them it opens as the terminal
    does. A `background` paragraph takes the place of a `summary` that is too technical for the first page, and sends
    it to the appendix. `risks`, `methods` and `references` close the first page.
    """

    title: str
    answer: str
    summary: Sequence[str]
    findings: Sequence[Finding]
    sections: Sequence[Section]
    footer: str
    _: KW_ONLY
    headline: str = ""
    statement: str = ""
    background: str | None = None
    risks: Sequence[Risk] = ()
    methods: str = ""
    references: Sequence[str] = ()

    @property
    def main_findings(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.detail]

    @property
    def details(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.detail]

    @property
    def causes_by_direction(self) -> dict[str, list[str]]:
        causes: dict[str, list[str]] = {}
        for risk in self.risks:
            causes.setdefault(risk.direction, []).append(risk.cause)
        return causes

    @property
    def front(self) -> list[Section]:
        return [section for section in self.sections if section.blocks and section.essential]

    @property
    def appendix(self) -> list[Section]:
        return [section for section in self.sections if section.blocks and not section.essential]
