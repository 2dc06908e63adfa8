"""Comparing models: their bounds and nodes on one instance, and their times as size grows."""

import math
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from optgap.course.helpers.drawing import BLUE, GREEN, GREY, ORANGE, panels
from optgap.course.helpers.solving import Run, Step, build, checked, relax, solve
from optgap.models.formulation import Model

Maker = Iterable[Step] | Callable[[Any], Model]
"""A list of steps, or a function from an instance to a finished model."""

Judge = Callable[[Model, Any, Run, int], float]
"""Like `checked`: confirms a solved model's optimum on an instance and a level, and returns it."""


def _make(maker: Maker, instance: object) -> Model:
    return maker(instance) if callable(maker) else build(instance, maker)


class Ladder:
    """Ever stronger models of one instance, with the rows, LP bound, nodes and seconds of each.

    Each must reach the same optimum, which `judge` confirms.
    """

    def __init__(self, instance: object, level: int = 0, judge: Judge = checked):
        self.instance, self.level, self.judge = instance, level, judge
        self.optimum = math.nan
        self.rows: dict[str, int] = {}
        self.bound: dict[str, float] = {}
        self.nodes: dict[str, int] = {}
        self.seconds: dict[str, float] = {}

    def add(self, name: str, maker: Maker) -> None:
        """Build and solve one more model, and print its figures."""
        m = _make(maker, self.instance)
        bound, started = relax(m), time.perf_counter()
        run = solve(m)
        self.seconds[name] = time.perf_counter() - started
        optimum = self.judge(m, self.instance, run, self.level)
        assert not self.bound or math.isclose(optimum, self.optimum, rel_tol=1e-6), (
            f"{name} has the optimum {optimum:g}, and not {self.optimum:g}"
        )
        self.optimum = optimum
        self.rows[name], self.bound[name], self.nodes[name] = m.nconstraints(), bound, run.nodes
        print(
            f"{name}: rows {self.rows[name]}, LP bound {bound:.4g}, "
            f"nodes {run.nodes}, optimum {optimum:.6g}"
        )

    def plot(self) -> Figure:
        """A row for each model: how far its bound is from the optimum, its nodes and its time."""
        height = 0.9 + 0.3 * len(self.bound)
        figure, (left, *others) = panels(3, 9, height, sharey=True, width_ratios=(2, 1, 1))
        names, bounds = list(self.bound), list(self.bound.values())
        left.hlines(names, bounds, self.optimum, color=BLUE, linewidth=1)
        left.plot(bounds, names, "o", color=BLUE)
        left.axvline(self.optimum, color=ORANGE, linestyle="--")
        left.invert_yaxis()
        left.set_xlabel(f"LP bound (dashed: the optimum, {self.optimum:.4g})")
        efforts = (
            ("nodes", list(map(float, self.nodes.values())), "{:,.0f}"),
            ("seconds", list(self.seconds.values()), "{:.2f}"),
        )
        for axes, (label, values, digits) in zip(others, efforts, strict=True):
            bars = axes.barh(names, values, color=GREY, height=0.6)
            axes.bar_label(bars, fmt=digits, padding=3)
            axes.margins(x=0.3)
            axes.set_xlabel(label)
        return figure


def race(
    models: Mapping[str, Maker],
    instances: Callable[[int], Sequence[object]],
    sizes: Sequence[int],
    label: str,
    *,
    level: int = 0,
    judge: Judge = checked,
    time_limit: float = 5,
) -> Figure:
    """Plot, for up to three models, the mean seconds to build and prove `instances(size)`.

    `label` names the size on the axis. A model that runs out of time skips the larger sizes. All
    proofs of an instance must agree. If the environment variable OPTGAP_SHORT_LESSONS is set, as
    in the tests, only the first size runs.
    """
    optima: dict[tuple[int, int], float] = {}

    def mean_seconds(maker: Maker, size: int) -> float | None:
        seconds = []
        for number, instance in enumerate(instances(size)):
            started = time.perf_counter()
            m = _make(maker, instance)
            run = solve(m, time_limit)
            seconds.append(time.perf_counter() - started)
            if not run.proven:
                return None
            optimum = judge(m, instance, run, level)
            assert math.isclose(optimum, optima.setdefault((size, number), optimum), rel_tol=1e-6)
        return statistics.fmean(seconds)

    if os.environ.get("OPTGAP_SHORT_LESSONS"):
        print("A short run: only the first size.")
        sizes = sizes[:1]
    figure, (axes,) = panels(1, width=6.5, height=3.2)
    for (name, maker), shade in zip(models.items(), (ORANGE, BLUE, GREEN), strict=False):
        points: dict[int, float] = {}
        for size in sizes:
            mean = mean_seconds(maker, size)
            points[size] = mean or time_limit
            if mean is None:
                axes.plot(size, time_limit, "^", color=shade, markersize=11)
                break
        axes.plot(list(points), list(points.values()), "o-", color=shade, label=name, markersize=4)
    axes.axhline(time_limit, color=GREY, linestyle=":")
    axes.plot([], "^", color=GREY, label=f"an instance still open at {time_limit:g} s")
    axes.set(xlabel=label, ylabel="seconds to build and prove", yscale="log", xticks=sizes)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    figure.legend(frameon=False, loc="outside upper center", ncols=4, fontsize=9)
    return figure
