"""Turns the beam's failures into bounds on both levels.

`CycleSearch.lower` passes a cycle time only when no line meets it, and a line that meets a cycle
time meets every longer one. So it bounds CT1. With one station less it bounds every maintenance
scenario's cycle time, and each scenario also moves at least the one task of its closed station.
"""

from collections.abc import Callable

from optgap.bounds.albp.bisection import CycleSearch
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import Line


def bound_regular_cycle(
    line: Line, search: Search, assignment: Ints, offer: Callable[[Ints], None], until: float
) -> CycleSearch:
    """Close in on CT1 up to a share of the budget. `offer` takes each better assignment."""
    regular = CycleSearch(line, line.instance.stations, search, assignment)

    def report() -> None:
        offer(regular.assignment)
        search.flush()
        search.ledger.raise_bound(float(regular.lower * line.unit))

    regular.on_change, regular.stop = report, lambda: search.done or search.progress >= until
    report()
    while regular.can_go_on:
        regular.widen()
    return regular


def bound_maintenance_cycles(line: Line, search: Search, assignment: Ints) -> None:
    """Every maintenance scenario is the same line with one station less."""
    scenarios = len(line.instance.maintenance)
    reduced = CycleSearch(line, line.instance.stations - 1, search, assignment)
    until = search.progress + 0.1 * (1 - search.progress)
    reduced.stop = lambda: search.done or search.progress >= until
    while reduced.width < 300 and reduced.can_go_on:
        reduced.widen()
    REDUCED_CYCLE.record(search.ledger.facts, reduced.lower)
    search.ledger.raise_bound(line.rank(0, scenarios * reduced.lower, scenarios)[1], level=1)
