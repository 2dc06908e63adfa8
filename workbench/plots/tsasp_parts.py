"""A Gantt chart above the stock levels and orders."""

from typing import TYPE_CHECKING

from optgap.plots.gantt import Bar, colour, draw_bars
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.evaluator import stock_levels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PARTS = 12


def plot_plan(figure: "Figure", instance: PartsInstance, plan: PartsPlan) -> None:
    """Draw the schedule, and below it a panel for each of the first parts that are ordered."""
    parts = sorted({order.part for order in plan.orders})
    shown = parts[:_MOST_PARTS]
    heights = [0.4 * min(instance.machines + 1, 30), *[0.9] * len(shown)]
    figure.set_size_inches(9, 1.4 + sum(heights))
    chart, *panels = figure.subplots(
        len(heights), sharex=True, height_ratios=heights, squeeze=False
    )[:, 0]
    bars = [
        Bar(row, start, length, colour(job), str(job + 1))
        for job in range(instance.jobs)
        for row, (start, length) in enumerate(
            zip(
                (*plan.start[job], plan.assembly_start[job]),
                (*instance.processing[job], instance.assembly[job]),
                strict=True,
            )
        )
    ]
    draw_bars(
        chart, [*(f"machine {i + 1}" for i in range(instance.machines)), "assembly"], bars, ""
    )
    chart.set_xlim(left=-0.02 * chart.get_xlim()[1])
    chart.xaxis.get_major_locator().set_params(integer=True)
    for axes, part in zip(panels, shown, strict=True):
        times, stock = zip(*stock_levels(instance, plan, part), strict=True)
        axes.fill_between(
            times, stock, step="post", color=colour(0), label="stock at a period's end"
        )
        lots = [(order.time, order.quantity) for order in plan.orders if order.part == part]
        stems = axes.stem(*zip(*lots, strict=True), basefmt=" ", linefmt="C3-", label="order")
        stems.markerline.set_markersize(4)
        axes.set(ylabel=f"part {part + 1}", ylim=(0, 1.2 * max(*stock, *(q for _, q in lots))))
    left_out = "" if shown == parts else f" ({len(shown)} of {len(parts)} parts)"
    figure.axes[-1].set_xlabel(f"period{left_out}")
    if panels:
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
