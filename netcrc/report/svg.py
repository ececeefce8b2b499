"""A plot as SVG that can stand inside an HTML page or a notebook."""

import base64
import io
import re
import textwrap
import warnings
from typing import TYPE_CHECKING

from markupsafe import Markup

from netcrc.report.page import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE = {
    "svg.fonttype": "none",  # text stays text: smaller, searchable and sharp in print
    "text.parse_math": False,
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
}
_PHONE_INCHES = 4.0  # any wider, and the text would shrink below 9 pixels
_LETTERS_IN_A_LABEL = 24
_INCHES_A_LINE = 0.17


def is_wide(plot: Plot) -> bool:
    return plot.inches[0] > _PHONE_INCHES


def drawings(plot: Plot, number: str) -> Markup:
    """A wide plot comes twice, and the style sheet shows the one that fits."""
    if not is_wide(plot):
        return _svg(plot, number, "anywhere")
    return _svg(plot, number, "on-paper") + _svg(plot, number, "on-phone")


def image(plot: Plot) -> Markup:
    """The plot as an image, for a notebook, which has no style sheet of ours and may strip SVG from its cells."""
    encoded = base64.b64encode(_document(plot, "notebook", "anywhere").encode(errors="replace")).decode()
    tag = Markup('<img src="data:image/svg+xml;base64,{}" alt="{}" style="max-width: 100%">')
    return tag.format(encoded, plot.title or "Plot")


def _svg(plot: Plot, number: str, place: str) -> Markup:
    _, _, drawing = _document(plot, number, place).partition("<svg")
    drawing = re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", drawing)
    drawing = re.sub(r"<style.*?</style>", "", drawing, flags=re.DOTALL)
    opening = Markup('<svg class="{}" role="img" aria-label="{}"').format(place, plot.title or "Plot")
    return opening + Markup(drawing)


def _document(plot: Plot, number: str, place: str) -> str:
    import matplotlib.style
    from matplotlib.figure import Figure

    # The salt makes the ids the same in every run, and different in every plot of the page.
    style = _STYLE | {"svg.hashsalt": f"{number} {place}"}
    text = io.StringIO()
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")  # the browser sets the text
        figure = Figure(figsize=plot.inches, layout="constrained")
        axes = figure.add_subplot()
        plot.draw(axes)
        if place == "on-phone":
            _narrow(figure, axes)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()


def _narrow(figure: "Figure", axes: "Axes") -> None:
    """Wrap the names beside the plot, and stack its legend above it, making it taller by as much."""
    height = figure.get_figheight()
    names = [label.get_text() for label in axes.get_yticklabels()]
    wrapped = [textwrap.wrap(name, _LETTERS_IN_A_LABEL) for name in names]
    most_lines = max(map(len, wrapped), default=0)
    if most_lines > 1:
        axes.set_yticks(axes.get_yticks(), ["\n".join(lines) for lines in wrapped])
        height = max(height, 0.6 + _INCHES_A_LINE * most_lines * len(names))
    for legend in filter(None, [axes.get_legend(), *figure.legends]):
        handles = [handle for handle in legend.legend_handles if handle]
        labels = [textwrap.fill(label.get_text(), 2 * _LETTERS_IN_A_LABEL) for label in legend.get_texts()]
        legend.remove()
        figure.legend(handles, labels, loc="outside upper left", frameon=False)
        height += _INCHES_A_LINE * len(labels)
    figure.set_size_inches(_PHONE_INCHES, height)
