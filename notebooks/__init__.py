"""The course: its lessons, which `optgap new course` copies, and the code that they share."""

from optgap.course.helpers.drawing import draw_batches, draw_graph, draw_map, panels
from optgap.course.helpers.marking import marker
from optgap.course.helpers.measuring import Ladder, race
from optgap.course.helpers.solving import build, checked, optgap_model, relax, solve, try_out

__all__ = [
    "Ladder",
    "build",
    "checked",
    "draw_batches",
    "draw_graph",
    "draw_map",
    "marker",
    "optgap_model",
    "panels",
    "race",
    "relax",
    "solve",
    "try_out",
]
