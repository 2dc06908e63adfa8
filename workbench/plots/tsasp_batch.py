"""A Gantt chart with setups, deterioration and maintenance."""

from typing import TYPE_CHECKING

from optgap.plots.gantt import GREY, Bar, add_legend, colour, draw_bars
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.evaluator import assembly_ends, machining

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DETERIORATION, _MAINTENANCE, _PRODUCT = "#d00000", "#264653", "#f1e9d2"


def plot_plan(figure: "Figure", instance: BatchInstance, plan: BatchPlan) -> None:
    """Draw the one machine as a row for each component type, so that batches stand out."""
    units, bars = machining(instance, plan), []
    for unit in units:
        time = instance.component_time[unit.kind]
        start = unit.end - unit.deterioration - time
        bars += [
            Bar(unit.kind, start - unit.setup, unit.setup, GREY),
            Bar(unit.kind, start, time, colour(unit.kind)),
            Bar(unit.kind, start + time, unit.deterioration, _DETERIORATION),
            Bar(instance.types, unit.end, unit.maintenance, _MAINTENANCE),
        ]
    for product, end in zip(plan.products, assembly_ends(instance, plan, units), strict=True):
        time = instance.assembly_time[product]
        bars.append(Bar(instance.types + 1, end - time, time, _PRODUCT, f"P{product + 1}"))
    rows = [*(f"type {kind + 1}" for kind in range(instance.types)), "maintenance", "assembly"]
    figure.set_size_inches(9, 1.6 + 0.35 * min(len(rows), 40))
    draw_bars(figure.subplots(), rows, bars)
    add_legend(
        figure, {"setup": GREY, "deterioration": _DETERIORATION, "maintenance": _MAINTENANCE}
    )
