"""The plots of a study's report."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from optgap.core.values import Levels, compare
from optgap.display import show
from optgap.studies.analysis.findings import Findings, direction
from optgap.studies.analysis.rows import at_level
from optgap.studies.analysis.standings import Standings
from optgap.studies.storage.store import Store
from optgap.validation.statistics import gap_interval

_INSTANCES_TRACED = 4
_LABEL_WIDTH = 40
_MOST_TICKS = 5
_LACKING = "Grey marks a method that lacks some runs, which may flatter it: do not compare it."


class Plot(NamedTuple):
    """A plot of the report: its file's name, the text around it, and what draws it."""

    name: str
    title: str
    caption: str
    draw: Callable[[Figure], None]


def plots_of(findings: Findings, store: Store) -> Iterator[Plot]:
    """The plots for which the study has data."""
    findings = findings.marked
    if len(_traced(findings)):
        yield Plot(
            "convergence",
            "Convergence",
            f"The best plan over time on up to {_INSTANCES_TRACED} instances, those with the "
            "largest gaps. Each method shows its middle run. The optimum lies between the black "
            "lines, the exact run's incumbent and bound. A later level is drawn once the levels "
            "before it equal the reference. Early plans that are far worse lie outside the frame. "
            f"Imported runs have no history, and are left out. {direction(findings.runs)}",
            partial(_convergence, findings, store),
        )
    if not findings.referenced["excess"].count():
        return
    yield Plot(
        "gaps",
        "Distribution of gaps",
        "All runs that have a gap. A box holds the middle half of them, with a line at the "
        f"median. Further left is better. {_LACKING}",
        partial(_by_method, findings, _boxes),
    )
    yield Plot(
        "intervals",
        "Mean gaps with 95% confidence intervals",
        "Each is over the instances on which all the method's runs have a gap. Further left is "
        "better. A wide interval means that other instances could give another mean. One instance "
        f"gives no interval. {_LACKING}",
        partial(_by_method, findings, _intervals),
    )
    yield Plot(
        "profiles",
        "Performance profiles",
        "Higher is better. Left: the share of runs within a given gap. Right: the share of "
        "instances on which a method reaches the reference within a given multiple of the "
        "quickest method's time, counting the time of its runs that missed.",
        partial(_profiles, findings),
    )


def _style(position: int) -> dict[str, Any]:
    return {"color": f"C{position % 10}", "linestyle": ("-", "--", ":", "-.")[position // 10 % 4]}


def _short(name: str) -> str:
    """A name that fits a label. A long one loses its middle."""
    text, half = show(name), _LABEL_WIDTH // 2
    return text if len(text) <= _LABEL_WIDTH else f"{text[:half]}…{text[-half:]}"


def _blank(axes: Axes, reason: str) -> None:
    """Show why a panel is empty, in place of its ticks."""
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", color="grey")
    axes.tick_params(bottom=False, left=False, labelbottom=False)
    axes.yaxis.set_visible(bool(axes.get_shared_y_axes().get_siblings(axes)[1:]))


def _legend(figure: Figure, styles: dict[str, dict[str, Any]]) -> None:
    handles = [Line2D([], [], **style) for style in styles.values()]
    columns = min(len(styles), max(2, 80 // (max(len(_short(name)) for name in styles) + 6)))
    legend = figure.legend(
        handles, ["-"] * len(handles), loc="outside lower center", ncols=columns, frameon=False
    )
    for text, name in zip(legend.get_texts(), styles, strict=True):
        text.set_text(_short(name))  # set afterwards, since a legend hides labels that begin with _


def _by_method(
    findings: Findings, draw: Callable[[Axes, Findings, int], None], figure: Figure
) -> None:
    """A panel for each level, in which `draw` gives each method a row."""
    methods = findings.methods
    figure.set_figheight(1.6 + 0.3 * len(methods))
    panels = figure.subplots(1, len(findings.levels), sharey=True, squeeze=False)[0]
    for level, (axes, name) in enumerate(zip(panels, findings.levels, strict=True)):
        draw(axes, findings, level)
        axes.set_xlabel(f"{name} gap, %")
        axes.grid(axis="x", alpha=0.3)
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS))
    panels[0].set_yticks(range(len(methods)), [_short(method) for method in methods])
    panels[0].set_ylim(len(methods) - 0.5, -0.5)


def _boxes(axes: Axes, findings: Findings, level: int) -> None:
    runs = findings.referenced
    lacking = findings.lacking(level).drop(findings.unreferenced).any()
    samples = [runs[at_level("gap", level)][runs["method"] == m].dropna() for m in findings.methods]
    for position, sample in enumerate(samples):
        axes.boxplot(
            sample.to_numpy(),
            positions=[position],
            orientation="horizontal",
            widths=0.6,
            manage_ticks=False,
            medianprops={"color": "grey" if lacking.iloc[position] else "C0", "linewidth": 2.5},
            flierprops={"markersize": 4, "alpha": 0.5},
        )
    largest = max((sample.max() for sample in samples if len(sample)), default=0) or 1
    axes.set_xlim(-0.03 * largest, 1.05 * largest)


def _intervals(axes: Axes, findings: Findings, level: int) -> None:
    standings = Standings(findings, level)
    for position, method in enumerate(findings.methods):
        gaps, lacks_runs = standings.referenced_gaps(method)
        if gaps:
            mean, interval = float(np.mean(gaps)), gap_interval(gaps)
            arms = interval and [[mean - interval[0]], [interval[1] - mean]]
            colour = "grey" if lacks_runs else "C0"
            axes.errorbar(mean, position, xerr=arms, fmt="o", color=colour, capsize=4)
    if axes.lines:
        largest = axes.dataLim.x1 or 1
        axes.set_xlim(-0.03 * largest, 1.05 * largest)
    else:
        _blank(axes, "nothing to compare")


def _profiles(findings: Findings, figure: Figure) -> None:
    """Performance profiles, of the gaps and of the expected time to reach the reference."""
    quality, speed = figure.subplots(1, 2)
    runs = findings.referenced
    spent = runs["time_to_target"].fillna(runs["seconds"]).clip(lower=1e-6)
    # A failure that left no time is charged the longest on its instance, so that it is not free.
    timed = runs["method"].isin(runs["method"][spent.notna()].unique())
    untimed = timed & spent.isna() & runs["objective"].isna()
    spent = spent.mask(untimed, spent.groupby(runs["instance"]).transform("max"))
    totals = (
        runs.assign(spent=spent).groupby(["instance", "method"])[["spent", "hit"]].sum(min_count=1)
    )
    expected = (totals["spent"] / totals["hit"].where(totals["hit"] > 0)).unstack()
    ratios = expected.div(expected.min(axis=1), axis=0)
    widest_gap = 1.05 * (np.nanmax([runs["gap"].max(), 0]) or 1)
    widest_ratio = 1.5 * np.nanmax([ratios.max().max(), 2])
    styles = {method: _style(position) for position, method in enumerate(findings.methods)}
    for method, style in styles.items():
        own = runs[runs["method"] == method]
        omitted = runs["instance"].nunique() - own["instance"].nunique()
        missing = [np.nan] * omitted * max(own["instance"].value_counts(), default=1)
        _share_within(quality, pd.Series([*own["gap"], *missing]), 0, widest_gap, style)
        if spent[runs["method"] == method].count():
            _share_within(speed, ratios[method], 1, widest_ratio, style)
    quality.set(xlabel=f"{findings.levels[0]} gap, %", ylabel="runs, %")
    speed.set(xlabel="multiple of the quickest time to the reference", ylabel="instances, %")
    for axes in (quality, speed):
        axes.set_ylim(-3, 103)
    if speed.lines:
        _log_axis(speed)
    else:
        _blank(speed, "no times are known")
    _legend(figure, styles)


def _share_within(
    axes: Axes, values: pd.Series, start: float, end: float, style: dict[str, Any]
) -> None:
    """Draw the share of `values` up to each x. Missing ones keep the curve below 100."""
    known = np.sort(values.dropna().to_numpy())
    steps = np.unique([start, *known, end])
    shares = 100 * np.searchsorted(known, steps, side="right") / len(values)
    axes.step(steps, shares, where="post", **style)


def _log_axis(axes: Axes) -> None:
    """A logarithmic x axis with plain labels, since our plots turn mathematical text off."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    decades = math.log10(high / low)
    subs = (1, 2, 5) if decades < 1.7 else (1, 3) if decades < 2.5 else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=subs, numticks=_MOST_TICKS + 1))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def _convergence(findings: Findings, store: Store, figure: Figure) -> None:
    """Each method's median run over time, on the instances with the largest mean gaps."""
    levels = range(len(findings.levels))
    traced, gap_columns = _traced(findings), findings.columns("gap")
    mean_gaps = traced.groupby("instance", sort=False)[gap_columns].mean()
    chosen = mean_gaps.sort_values(gap_columns, ascending=False).index[:_INSTANCES_TRACED]
    columns = len(levels) if len(levels) > 1 else min(2, len(chosen))
    rows = math.ceil(len(chosen) * len(levels) / columns)
    figure.set_figheight(1.2 + 2.5 * rows)
    exact = findings.exact_method
    drawn = set(traced["method"]) - {exact}
    styles = {m: _style(position) for position, m in enumerate(findings.methods) if m in drawn}
    incumbent = {"color": "black", "linewidth": 2}
    bound = incumbent | {"linestyle": "--"}
    target: dict[str, Any] = {"color": "lightgrey", "linewidth": 5, "zorder": 0}

    for position, instance in enumerate(chosen):
        runs = findings.runs[findings.runs["instance"] == instance]
        runs = runs[runs["method"].isin([exact, *drawn])]
        runs = runs.sort_values(findings.columns("objective"), ascending=not runs["maximize"].any())
        best = [runs[at_level("reference_value", level)].iloc[0] for level in levels]
        middle = {m: group.iloc[(len(group) - 1) // 2] for m, group in runs.groupby("method")}
        for level in levels:
            axes = figure.add_subplot(rows, columns, position * len(levels) + level + 1)
            for method, run in middle.items():
                trace = store.run(run["key"]).trace
                values, bounds = [(at, v) for at, v, _ in trace], [(at, b) for at, _, b in trace]
                lines = [(values, incumbent), (bounds, bound)]
                for points, style in lines if method == exact else [(values, styles[method])]:
                    _curve(axes, points, run["seconds"], best[:level], style)
            axes.set(xlabel="seconds", ylabel=findings.levels[level])
            axes.set_title(_short(instance), fontsize="medium")
            axes.yaxis.set_major_locator(MaxNLocator(_MOST_TICKS))
            axes.ticklabel_format(axis="y", useOffset=False)
            if axes.lines:
                _log_axis(axes)
                _zoom_to_final_values(axes, best[level], runs["maximize"].any())
                axes.axhline(best[level], **target)
            else:
                _blank(axes, "no run shown equals the\nreference on the earlier levels")
    doubt = " (doubtful)" * bool(findings.details["doubtful"].any())
    references = {f"{exact} incumbent": incumbent, f"{exact} bound{doubt}": bound} if exact else {}
    unchecked_history = findings.runs["method"][
        ~findings.details["trace_checked"] & findings.runs["checked"]
    ]
    names = {method: f"{method} (history unchecked)" for method in unchecked_history}
    curves = {names.get(method, method): style for method, style in styles.items()}
    _legend(figure, {"reference": target} | references | curves)


def _traced(findings: Findings) -> pd.DataFrame:
    """The runs that have a value and were made here, and so have a history."""
    runs = findings.runs
    return runs[runs["excess"].notna() & ~runs["method"].isin(findings.imported)]


def _zoom_to_final_values(axes: Axes, reference: float, maximize: bool) -> None:
    """Limit the y axis to the curves' last steps, which a first bad plan would flatten."""
    curves = [np.asarray(line.get_ydata(), float) for line in axes.lines]
    values, ends = np.concatenate(curves), [reference, *(curve[-1] for curve in curves)]
    misses = np.abs(values - reference)[values != reference]
    if len(misses):
        reach = np.ptp(ends) or 2 * np.quantile(misses, 0.25, method="lower")
        below, above = (reach, reach / 4) if maximize else (reach / 4, reach)  # less for bounds
        low = max(min(ends) - below, min(values.min(), reference))
        high = min(max(ends) + above, max(values.max(), reference))
        margin = 0.06 * (high - low)
        axes.set_ylim(low - margin, high + margin)


def _curve(
    axes: Axes,
    points: list[tuple[float, Levels | None]],
    end: float,
    earlier: list[float],
    style: dict[str, Any],
) -> None:
    """Draw one level of a trace, from when it equals the reference on the `earlier` levels."""
    kept = [
        (at, value[len(earlier)])
        for at, value in points
        if value and len(value) > len(earlier) and not compare(value, earlier)
    ]
    if kept:
        times, values = zip(*kept, (max(end, kept[-1][0]), kept[-1][1]), strict=True)
        marks: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": [0, -1]}
        axes.step(np.maximum(times, 1e-5), values, where="post", **marks, **style)
