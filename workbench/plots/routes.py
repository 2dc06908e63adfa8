"""A map of the vehicles' routes. Instances have no coordinates, so these are fitted to times."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from optgap.core.arrays import Floats
from optgap.problems.ipad import IpadInstance, IpadPlan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VEHICLE_COLOURS = ("#0077b6", "#e36414", "#2d6a4f", "#9d4edd", "#c9184a", "#7f5539", "#6c757d")
_NEAREST, _FARTHEST = 0.5, 3.0
"""Distances are kept between these multiples of the median travel time.

Otherwise the labels of close customers would overlap, and the huge time of a closed road would
squeeze all other points together.
"""
_FITTING_WORK = 20_000_000
"""Rounds of fitting times pairs of points, so that a large map gets fewer rounds."""
_MOST_LABELS = 60
"""With more customers than this, they are plain dots and the routes have no arrows."""
_MOST_IN_LEGEND = len(_VEHICLE_COLOURS)


def places(instance: IpadInstance) -> Floats:
    """Coordinates for the factory and then each customer, whose distances fit the travel times.

    Of the two directions between a pair, the quicker counts. Classical multidimensional scaling
    gives a start, and stress majorisation (SMACOF) improves it.
    """
    times = np.minimum(instance.travel_time, instance.travel_time.T)
    count = len(times)
    off_diagonal = ~np.eye(count, dtype=bool)
    median = (
        np.quantile(times[off_diagonal], 0.5, method="lower") or times[off_diagonal].max() or 1.0
    )
    wanted = (times / median).clip(_NEAREST, _FARTHEST) * off_diagonal
    squares = wanted**2 - (wanted**2).mean(axis=0)
    eigenvalues, eigenvectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points = eigenvectors[:, :-3:-1] * np.sqrt(eigenvalues[:-3:-1].clip(0))  # the largest two
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)  # so that no two coincide
    for _ in range(min(200, _FITTING_WORK // count**2)):
        pull = wanted / np.linalg.norm(points[:, None] - points, axis=2).clip(1e-9)
        points = (pull.sum(axis=1, keepdims=True) * points - pull @ points) / count
    return points


def draw_routes(axes: "Axes", instance: IpadInstance, plan: IpadPlan | None = None) -> None:
    """The factory as a square and the customers as numbered circles, with a plan's trips."""
    points, is_small = places(instance), instance.customers <= _MOST_LABELS
    used = [(v, route) for v, route in enumerate(plan.routes if plan else ()) if route]
    for vehicle, route in used:
        shade = _VEHICLE_COLOURS[vehicle % len(_VEHICLE_COLOURS)]
        stops = points[[0, *(customer + 1 for customer in route), 0]]
        x, y = ([], []) if is_small else stops.T  # beside arrows, the line is only for the legend
        axes.plot(x, y, c=shade, lw=1, label=f"vehicle {vehicle + 1}")
        # The bend keeps the way out apart from the way back.
        arrow = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.1", "color": shade}
        arrow_gaps = {"shrinkA": 9, "shrinkB": 9}
        for here, there in itertools.pairwise(stops if is_small else ()):
            axes.annotate("", there, here, arrowprops=arrow | arrow_gaps)
    x, y = points.T
    axes.scatter(x[1:], y[1:], s=190 if is_small else 10, c="white", ec="#444444", zorder=4)
    axes.scatter(x[0], y[0], s=190, c="#444444", marker="s", zorder=4)
    for place in range(len(points) if is_small else 1):
        text, shade = (str(place), "black") if place else ("F", "white")
        axes.text(x[place], y[place], text, c=shade, fontsize=8, ha="center", va="center", zorder=5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    axes.set_axis_off()
    if used and instance.vehicles <= _MOST_IN_LEGEND:
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=3, frameon=False, fontsize=8
        )
