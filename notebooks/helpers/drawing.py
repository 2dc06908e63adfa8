"""Pictures of a lesson's input, and the empty figures for its other plots."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any, TypeVar

import matplotlib
import numpy as np
import pyomo.environ as pyo
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pyomo.repn import generate_standard_repn

from optgap.models.formulation import Expression, Model
from optgap.problems.tables import Floats
from optgap.problems.tsasp_batch import BatchInstance

Node = TypeVar("Node", bound=Hashable)

BLUE, ORANGE, GREEN, GREY = "#0077b6", "#e36414", "#2d6a4f", "#6c757d"

matplotlib.rcParams["figure.dpi"] = 72  # keeps the saved notebooks small


def panels(
    count: int, width: float = 8, height: float = 3, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure, and its row of `count` axes. The options are those of matplotlib's `subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    row = figure.subplots(1, count, squeeze=False, **options)[0]
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, list(row)


def draw_graph(
    labels: Mapping[Node, str],
    arcs: Iterable[tuple[Node, Node]] | Mapping[tuple[Node, Node], object],
    title: str,
    height: float = 3,
) -> Figure:
    """Draw an acyclic graph from left to right. If `arcs` is a mapping, its values label them."""
    notes = arcs if isinstance(arcs, Mapping) else dict.fromkeys(arcs, "")
    places = _layered({node: [a for a, b in notes if b == node] for node in labels})
    figure, (axes,) = panels(1, height=height)
    box = {"boxstyle": "round,pad=0.35", "facecolor": "#e7f2f8", "edgecolor": BLUE}
    texts = {
        node: axes.text(*places[node], label, ha="center", va="center", fontsize=9, bbox=box)
        for node, label in labels.items()
    }
    for (a, b), note in notes.items():
        (x, y), (next_x, next_y) = places[a], places[b]
        # An arc that skips a layer bends round whatever lies straight in its way.
        in_the_way = any(
            x < u < next_x and abs(y + (next_y - y) * (u - x) / (next_x - x) - v) < 0.1
            for u, v in places.values()
        )
        style = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 4, "shrinkB": 4}
        style["connectionstyle"] = f"arc3,rad={0.3 * in_the_way}"
        # From the right edge of one box to the left edge of the other.
        arrow = axes.annotate("", (0, 0.5), (1, 0.5), texts[b], texts[a], arrowprops=style)
        if note != "":
            spot = 0.3, (0.3 if next_y < y else 0.7 if next_y > y else 0.5)
            blank = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.annotate(str(note), spot, xycoords=arrow, ha="center", va="center", bbox=blank)
    axes.set(xlim=(-0.4, max(x for x, _ in places.values()) + 0.4), ylim=(1, 0))
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()
    return figure


def draw_batches(shop: BatchInstance) -> Figure:
    """Draw the bill of materials of a `tsasp-batch` instance."""
    types = zip(shop.component_time, shop.deterioration, strict=True)
    labels = {
        ("type", j): f"type {j + 1}\ntime {time:g} + {rate:g} x age"
        for j, (time, rate) in enumerate(types)
    }
    for i, time in enumerate(shop.assembly_time):
        labels["product", i] = f"product {i + 1}\nassembly {time:g}"
    needs = {
        (("type", j), ("product", i)): units
        for (i, j), units in np.ndenumerate(shop.requirement)
        if units
    }
    return draw_graph(labels, needs, "The units that each product needs", 0.5 + 0.7 * shop.types)


def _layered(predecessors: Mapping[Node, Sequence[Node]]) -> dict[Node, tuple[int, float]]:
    """The (x, y) of each node: one column after its last predecessor, and evenly spread in it."""
    depth: dict[Node, int] = {}
    for node in TopologicalSorter(predecessors).static_order():
        depth[node] = max((depth[a] + 1 for a in predecessors[node]), default=0)
    places: dict[Node, tuple[int, float]] = {}
    for x in range(max(depth.values()) + 1):
        layer = [node for node in predecessors if depth[node] == x]
        places |= {node: (x, (rank + 0.5) / len(layer)) for rank, node in enumerate(layer)}
    return places


def draw_map(axes: Axes, places: Floats, legs: Iterable[tuple[int, int]] = ()) -> None:
    """Draw the factory, which is place 0, and the customers, with arrows for driven legs."""
    for a, b in legs:
        arrow = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.3", "color": BLUE}
        axes.annotate("", places[b], places[a], arrowprops=arrow | {"shrinkA": 8, "shrinkB": 8})
    for number, (x, y) in enumerate(places):
        box = {"boxstyle": "circle" if number else "square", "facecolor": "white"}
        axes.text(x, y, str(number or "F"), ha="center", va="center", fontsize=9, bbox=box)
    axes.update_datalim(places)
    axes.margins(0.12)
    axes.autoscale_view()
    axes.set_aspect("equal")


def draw_plans(axes: Axes, m: Model, profits: Sequence[float] = ()) -> None:
    """Draw a model of two variables whose rows each limit a stock.

    It shows the whole plans as dots, the relaxation shaded, and a dashed line for each profit.
    """
    x, y = m.component_data_objects(pyo.Var)

    def coefficients(expression: Expression) -> list[float]:
        linear = generate_standard_repn(expression)
        found = pyo.ComponentMap(zip(linear.linear_vars, linear.linear_coefs, strict=True))
        return [found.get(x, 0), found.get(y, 0)]

    def line(a: float, b: float, total: float, **style: Any) -> None:
        """The points with a x + b y = total."""
        nearest = np.array([a, b]) * total / (a * a + b * b)
        axes.axline(tuple(nearest), tuple(nearest + np.array([b, -a])), **style)

    rows = {r.name: (*coefficients(r.body), r.ub) for r in m.component_data_objects(pyo.Constraint)}
    uses, stocks = np.hsplit(np.array(list(rows.values()), float), [2])
    with np.errstate(divide="ignore", invalid="ignore"):
        size = int(np.nanmin(stocks / uses, axis=0).max()) + 1

    def feasible(points: Floats) -> Floats:
        return points[:, (uses @ points <= stocks + 1e-9).all(axis=0)]

    across = feasible(np.array([np.linspace(0, size, 601), np.zeros(601)]))[0]
    heights = [(stock - a * across) / b for a, b, stock in rows.values() if b]
    axes.fill_between(across, np.min(heights, axis=0), color="#d5e9f4")
    if size <= 60:  # more dots than that would merge
        axes.plot(*feasible(np.indices((size, size), float).reshape(2, -1)), "k.", clip_on=False)
    if profits:
        for (name, row), colour in zip(rows.items(), itertools.cycle([BLUE, GREEN])):
            line(*row, color=colour, label=f"all {name} used")
    a, b = coefficients(next(m.component_data_objects(pyo.Objective)).expr)
    for profit, shade in zip(profits, itertools.cycle(["silver", "dimgray"])):
        line(a, b, profit, linestyle="--", color=shade, label=f"profit {profit:g}")
    axes.set(xlim=(0, size), ylim=(0, size), xlabel=x.name, ylabel=y.name, aspect="equal")
