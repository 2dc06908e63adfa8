"""Turns the beam's failures into bounds on both levels.

`CycleSearch.lower` passes a cycle time only when no line meets it, and a line that meets a cycle
time meets every longer one. So it bounds CT1. With one station less it bounds every maintenance
scenario's cycle time. Each scenario also moves at least one task, since the closed station is not
empty in regular operation.
"""

from collections.abc import Callable

from optgap.bounds.albp.bisection import CycleSearch
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import Line

_REDUCED_SHARE, _REDUCED_WIDTH = 0.1, 300
"""The line with one station less gets this share of the budget left, and beams below this width."""


def bound_regular_cycle(
    line: Line, search: Search, assignment: Ints, offer: Callable[[Ints], None]
) -> CycleSearch:
    """Close in on CT1 until it is proven or the search ends. `offer` takes each better
    assignment.
    """
    regular = CycleSearch(line, line.instance.stations, search, assignment)

    def report() -> None:
        offer(regular.assignment)
        search.flush()
        search.ledger.raise_bound(float(regular.lower * line.unit))

    regular.on_change = report
    report()
    while regular.can_go_on:
        regular.widen()
    return regular


def bound_maintenance_cycles(line: Line, search: Search, assignment: Ints) -> None:
    """Raise the bound on f2. `assignment` is any for the line with one station less."""
    scenarios = len(line.instance.maintenance)
    reduced = CycleSearch(line, line.instance.stations - 1, search, assignment)
    with search.phase(_REDUCED_SHARE):
        while reduced.width < _REDUCED_WIDTH and reduced.can_go_on:
            reduced.widen()
    REDUCED_CYCLE.record(search.ledger.facts, reduced.lower)
    search.ledger.raise_bound(line.rank(0, scenarios * reduced.lower, scenarios)[1], level=1)
