"""The look of every figure, and its way into a file."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#666666"

LOAD = "Load (W)"
K_EFF = r"$k_\mathregular{eff}$ (kW/m/K)"
CONDUCTANCE = "Conductance (W/K)"
FILL = "Fill (%)"

_WIDTH_IN = 7.0  # both columns of a journal's page
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "rigctl",
}


class Chart(NamedTuple):
    """A matplotlib figure with its name and caption."""

    name: str
    """For its file."""
    caption: str
    figure: Figure


class Picture(NamedTuple):
    """A chart that has been saved as image files, in memory."""

    name: str
    caption: str
    files: dict[str, bytes]
    """By format."""


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser finds its own font
        yield


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def graded(number: int, count: int) -> Any:
    """For things that have an order."""
    return matplotlib.colormaps["viridis"](0.85 * number / max(count - 1, 1))


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def panels(
    count: int, columns: int = 3, height_in: float = 2.5, **grid: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(_WIDTH_IN, rows * height_in + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend_below(figure: Figure, entries: dict[str, Artist]) -> None:
    widest = max(map(len, entries), default=1)
    columns = max(1, min(len(entries), 110 // (widest + 8)))
    labels = list(map(literal, entries))
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns)


def rendered(chart: Chart, formats: Sequence[str], *, is_simulated: bool) -> Picture:
    """A figure travels without its report, so it says for itself that it is simulated."""
    figure = chart.figure
    if is_simulated:
        figure.suptitle("simulated", x=0.995, ha="right", fontsize=7, color=GREY, style="italic")
    files = {}
    for extension in formats:
        content = io.BytesIO()
        figure.savefig(content, format=extension)
        files[extension] = content.getvalue()
    return Picture(chart.name, chart.caption, files)
