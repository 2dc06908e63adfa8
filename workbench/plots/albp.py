"""Station loads in each scenario."""

from typing import TYPE_CHECKING

from optgap.display import show
from optgap.plots.gantt import Bar, add_legend, colour, draw_bars
from optgap.problems.albp import AlbpInstance, AlbpPlan
from optgap.problems.albp.evaluator import station_loads
from optgap.problems.albp.line import line_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LETTERS_ACROSS = 110
"""About how many letters of a label fit across the whole chart."""


def plot_loads(figure: "Figure", instance: AlbpInstance, plan: AlbpPlan) -> None:
    """Draw one panel for each scenario. Tasks away from their regular station stand out."""
    scenarios = len(plan.stations)
    figure.set_size_inches(9, min(40, 1 + scenarios * (0.8 + 0.24 * instance.stations)))
    panels = figure.subplots(scenarios, squeeze=False)[:, 0]
    names = [f"station {station + 1}" for station in range(instance.stations)]
    longest_cycle = max(max(station_loads(instance, row)) for row in plan.stations) or 1
    for axes, row, closed in zip(panels, plan.stations, instance.closed, strict=True):
        loads, bars = [0.0] * instance.stations, []
        for task in line_of(instance).order:
            station, time = row[task], float(instance.times[task])
            moved = station != plan.stations[0][task]
            label = _fitted_label(instance, task, time / longest_cycle)
            bars.append(Bar(station, loads[station], time, colour(moved), label))
            loads[station] += time
        draw_bars(axes, names, bars, "load" if axes is panels[-1] else "")
        axes.axvline(max(loads), color="#444444", linestyle="--", linewidth=1)
        what = "regular operation" if closed is None else f"station {closed + 1} closed"
        axes.set_title(f"{what}: cycle time {show(max(loads))}", loc="left", fontsize=10)
    widest = max(axes.get_xlim()[1] for axes in panels)
    for axes in panels:
        axes.set_xlim(0, widest)
    if instance.maintenance:
        add_legend(figure, {"task at its regular station": colour(0), "moved task": colour(1)})


def _fitted_label(instance: AlbpInstance, task: int, share: float) -> str:
    """The task's name, cut to a bar with this share of the width. A task's number is never cut."""
    label, room = show(instance.label(task)), int(share * _LETTERS_ACROSS)
    if not instance.task_names or len(label) <= room or room < 3:
        return label
    return label[: room - 1] + "…"
