"""A Gantt chart of production and assembly, above the deliveries and a map of the routes."""

from typing import TYPE_CHECKING

from optgap.plots.gantt import GREY, Bar, add_legend, colour, draw_bars
from optgap.plots.routes import draw_routes
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.evaluator import Timeline, timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAP_ROWS = 12
"""The least height of the map, in rows of the chart."""
_ARRIVAL_COLOURS = {"early": "#0077b6", "on time": "#2d6a4f", "late": "#d00000"}
_WINDOW_COLOUR = colour(9)


def plot_plan(figure: "Figure", instance: IpadInstance, plan: IpadPlan) -> None:
    """Draw the schedule, in which a grey bar is the setup before a job, and the deliveries."""
    times = timeline(instance, plan)
    rows = [f"machine {i + 1}" for i in range(instance.machines)]
    rows += [f"assembly {a + 1}" for a in range(instance.assemblers)]
    heights = [min(len(rows), 30) + 2, min(max(instance.customers + 2, _MAP_ROWS), 32)]
    figure.set_size_inches(10, 1.5 + 0.27 * sum(heights))
    ratios = [height + 2 for height in heights]
    above, below = figure.subfigures(2, height_ratios=ratios, squeeze=False)[:, 0]
    shop, (deliveries, route_map) = above.subplots(), below.subplots(1, 2, width_ratios=(3, 2))

    bars, free = [], [0.0] * instance.machines  # when each machine ended its last job
    for job in plan.sequence:
        for machine, end in enumerate(times.component_end[job]):
            length = instance.processing[machine, job]
            bars.append(Bar(machine, free[machine], end - length - free[machine], GREY))
            bars.append(Bar(machine, end - length, length, colour(job), str(job + 1)))
        free, assembler = times.component_end[job], plan.assembly_machine[job]
        length = instance.assembly[job, assembler]
        start = times.assembly_end[job] - length
        bars.append(Bar(instance.machines + assembler, start, length, colour(job), str(job + 1)))
    draw_bars(shop, rows, bars)
    shop.set_title(f"production and assembly of each job: Cmax {times.makespan:g}", loc="left")
    _plot_arrivals(deliveries, instance, plan, times)
    draw_routes(route_map, instance, plan)
    route_map.set_title("routes; distances follow the travel times", loc="left")
    add_legend(figure, {"setup": GREY, "window": _WINDOW_COLOUR} | _ARRIVAL_COLOURS)


def _plot_arrivals(
    axes: "Axes", instance: IpadInstance, plan: IpadPlan, times: Timeline[float]
) -> None:
    """Draw each customer's time window as a bar, and the vehicle's arrival as a dot."""
    stops = [(v, customer) for v, route in enumerate(plan.routes) for customer in route]
    windows = [instance.window[customer] for _, customer in stops]
    draw_bars(
        axes,
        [f"vehicle {v + 1}, customer {customer + 1}" for v, customer in stops],
        [
            Bar(row, opens, closes - opens, _WINDOW_COLOUR)
            for row, (opens, closes) in enumerate(windows)
        ],
    )
    row = 0
    for route in filter(None, plan.routes):
        arrivals = [times.makespan, *(times.arrival[customer] for customer in route)]
        axes.plot(arrivals, [row, *range(row, row + len(route))], color="#555555", linewidth=1)
        row += len(route)
    arrivals = [times.arrival[customer] for _, customer in stops]
    colours = [
        _ARRIVAL_COLOURS["early" if time < opens else "late" if time > closes else "on time"]
        for time, (opens, closes) in zip(arrivals, windows, strict=True)
    ]
    axes.scatter(arrivals, range(len(stops)), c=colours, s=25, zorder=3)
    axes.axvline(times.makespan, color="#555555", linestyle="--", linewidth=1)
    axes.set_xlim(0, 1.03 * max(*arrivals, instance.window.max(), 1e-9))
    axes.set_title("arrivals; vehicles leave at the dashed line", loc="left")
