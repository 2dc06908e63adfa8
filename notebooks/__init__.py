"""The course: its lessons, which `optgap new course` copies, and the code that they share."""

from optgap.course.helpers.drawing import draw_batches, draw_graph, draw_map, draw_plans, panels
from optgap.course.helpers.marking import awkward_instances, marker, seeded, text_says, true_optimum
from optgap.course.helpers.measuring import Ladder, race
from optgap.course.helpers.solving import (
    build,
    checked,
    optgap_model,
    pinned,
    relax,
    solve,
    try_out,
)

__all__ = [
    "Ladder",
    "awkward_instances",
    "build",
    "checked",
    "draw_batches",
    "draw_graph",
    "draw_map",
    "draw_plans",
    "marker",
    "optgap_model",
    "panels",
    "pinned",
    "race",
    "relax",
    "seeded",
    "solve",
    "text_says",
    "true_optimum",
    "try_out",
]
