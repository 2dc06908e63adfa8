"""A Gantt chart by stage and machine, coloured by product."""

from typing import TYPE_CHECKING

from optgap.plots.gantt import Bar, add_legend, colour, draw_bars
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.evaluator import assembly_ends, part_ends
from optgap.problems.ahfs.shop import shop_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_plan(figure: "Figure", instance: AhfsInstance, plan: AhfsPlan) -> None:
    """Draw the machines in use and the assembler. With one product, each part has its colour."""
    shop = shop_of(instance)
    # A product is an assembly operation without a parent, with all the operations below it.
    roots = [number for number, parent in enumerate(shop.parent) if parent < 0]
    product = {root: index for index, root in enumerate(roots)}
    for number in shop.bottom_up[::-1]:
        product.setdefault(number, product.get(shop.parent[number], 0))

    rows: list[str] = []
    bars, ends = [], part_ends(instance, plan, float)
    for stage, queues in enumerate(plan.stages):
        for machine, queue in enumerate(queues):
            for part in queue:
                time = instance.processing[part, stage]
                shade = colour(product[shop.operation_of[part]] if len(roots) > 1 else part)
                bars.append(Bar(len(rows), ends[stage][part] - time, time, shade, str(part + 1)))
            if queue:
                rows.append(f"stage {stage + 1}, machine {machine + 1}")
    for number, end in assembly_ends(instance, plan, ends[-1], float).items():
        time = shop.assembly_time[number]
        bars.append(Bar(len(rows), end - time, time, colour(product[number]), f"A{number + 1}"))
    if shop.assembly_time.any():
        rows.append("assembly")
    figure.set_size_inches(9, 1.6 + 0.3 * min(len(rows), 50))
    draw_bars(figure.subplots(), rows, bars)
    if 1 < len(roots) <= 12:  # beyond that, colours repeat
        add_legend(figure, {f"product {index + 1}": colour(index) for index in range(len(roots))})
