"""Labelled bars on rows: the part that all schedule pictures share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = (
    *("#8ecae6", "#ffb703", "#95d5b2", "#f4a3a8", "#cdb4db", "#e9c46a"),
    *("#a3b18a", "#f6bd9b", "#a0c4ff", "#bde0d8", "#d4a373", "#e0aaff"),
)
GREY = "#d0d0d0"
_CORNERS = ((0, -0.38), (1, -0.38), (1, 0.38), (0, 0.38))
"""A bar's corners, each as a share of its length and a distance from the middle of its row."""
_MOST_ROW_LABELS = 60
"""With more rows than this, only some rows are named, and no bars."""
_MANY_BARS = 400
"""From this many bars on, outlines are thin, or they would hide the colours."""
_CHARACTER_WIDTH = 0.009
"""The share of the axis that one character of a label needs."""


class Bar(NamedTuple):
    """One rectangle of a chart. Rows count from 0 at the top."""

    row: int
    start: float
    length: float
    colour: str
    label: str = ""
    hatch: str | None = None


def colour(index: int) -> str:
    """The palette's colour for a job, product or type. They repeat after twelve."""
    return _COLOURS[index % len(_COLOURS)]


def draw_bars(
    axes: "Axes", rows: Sequence[str], bars: Sequence[Bar], x_label: str = "time"
) -> None:
    """Draw the bars with the first row on top, labelling those that are wide enough."""
    from matplotlib.collections import PolyCollection

    end = max((bar.start + bar.length for bar in bars), default=0) or 1
    for hatch in dict.fromkeys(bar.hatch for bar in bars):
        group = [bar for bar in bars if bar.hatch == hatch and bar.length > 0]
        corners = [[(b.start + x * b.length, b.row + y) for x, y in _CORNERS] for b in group]
        axes.add_collection(
            PolyCollection(
                corners,
                facecolors=[bar.colour for bar in group],
                edgecolors="#444444",
                linewidths=0.5 if len(bars) < _MANY_BARS else 0.1,
                hatch=hatch,
            )
        )
    for bar in bars if len(rows) <= _MOST_ROW_LABELS else ():
        if bar.label and bar.length >= len(bar.label) * _CHARACTER_WIDTH * end:
            middle = bar.start + bar.length / 2
            axes.text(middle, bar.row, bar.label, ha="center", va="center", fontsize=7)
    every = 1 + len(rows) // _MOST_ROW_LABELS
    axes.set_yticks(range(0, len(rows), every), rows[::every], fontsize=8)
    axes.set(xlim=(0, end * 1.02), ylim=(len(rows) - 0.4, -0.6), xlabel=x_label)


def add_legend(figure: "Figure", colours: dict[str, str]) -> None:
    """Put a legend below the figure, from each label to its colour."""
    from matplotlib.patches import Patch

    handles = [Patch(color=shade, label=label) for label, shade in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)
