"""A line chart with one line for each method."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_STYLES = (("#0077b6", "o"), ("#e36414", "s"), ("#2d6a4f", "^"), ("#9d4edd", "D"), ("#c9184a", "v"))
"""The colour and marker of each line."""
_BASELINE_MARKERS = "x+"


def draw_lines(axes: "Axes", frame: "pd.DataFrame") -> None:
    """Draw each method's column against the frame's index. Random sampling is grey and dashed."""
    sampled = [method for method in frame.columns if method.startswith("random")]
    for method, (shade, marker) in zip(frame.columns.drop(sampled), _STYLES, strict=False):
        axes.plot(frame.index, frame[method], color=shade, marker=marker, label=method)
    for method, marker in zip(sampled, _BASELINE_MARKERS, strict=False):
        axes.plot(frame.index, frame[method], "--", color="#888888", marker=marker, label=method)
    axes.set_ylim(bottom=min(0, frame.min(axis=None)))
