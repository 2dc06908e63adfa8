"""Labelled bars on rows: the part that all schedule pictures share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

_COLOURS = (
    *("#8ecae6", "#ffb703", "#95d5b2", "#f4a3a8", "#cdb4db", "#e9c46a"),
    *("#a3b18a", "#f6bd9b", "#a0c4ff", "#bde0d8", "#d4a373", "#e0aaff"),
)
GREY = "#d0d0d0"
_CORNERS = ((0, -0.38), (1, -0.38), (1, 0.38), (0, 0.38))
_NARROWEST_LABEL = 0.009
"""The share of the axis that one character of a label needs."""


class Bar(NamedTuple):
    row: int
    start: float
    length: float
    colour: str
    label: str = ""
    hatch: str | None = None


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def draw_bars(axes: Any, rows: Sequence[str], bars: Sequence[Bar], x_label: str = "time") -> None:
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
                linewidths=0.5 if len(bars) < 400 else 0.1,
                hatch=hatch,
            )
        )
    for bar in bars:
        if bar.label and len(rows) <= 60 and bar.length >= len(bar.label) * _NARROWEST_LABEL * end:
            middle = bar.start + bar.length / 2
            axes.text(middle, bar.row, bar.label, ha="center", va="center", fontsize=7)
    every = 1 + len(rows) // 60
    axes.set_yticks(range(0, len(rows), every), rows[::every], fontsize=8)
    axes.set(xlim=(0, end * 1.02), ylim=(len(rows) - 0.4, -0.6), xlabel=x_label)


def add_legend(figure: Any, colours: dict[str, str]) -> None:
    from matplotlib.patches import Patch

    handles = [Patch(color=shade, label=label) for label, shade in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)
