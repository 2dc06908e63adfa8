"""What runs before the `tight` model: a good plan, and what can be proven without a solver."""

from optgap.bounds.tsasp_parts.periods import bound_cost
from optgap.heuristics.phases import LONG_PATIENCE, take_whole_limit
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_parts.best import best
from optgap.heuristics.tsasp_parts.costs import plan_of
from optgap.problems.tsasp_parts import PartsInstance

_HOPELESS_COMPONENTS = 20
"""From so many on, neither the model nor the dynamic programme proves anything."""


def warm_start(instance: PartsInstance, search: Search) -> None:
    if instance.processing.size >= _HOPELESS_COMPONENTS:
        take_whole_limit(search)
        with search.phase(0.05):
            best(instance, search, patience=1)
        with search.phase(0.35):
            _bound_by_sharing(instance, search)
        if not search.done:
            best(instance, search, LONG_PATIENCE)
        return
    with search.phase(0.95):
        best(instance, search, patience=3)
        if not search.done:
            bound_cost(instance, search, plan_of)
    _bound_by_sharing(instance, search)


def _bound_by_sharing(instance: PartsInstance, search: Search) -> None:
    if not search.done:
        with search.clock.paused():  # an instance that is proven by now need not load this
            from optgap.bounds.tsasp_parts.sharing import bound_by_sharing
        bound_by_sharing(instance, search)
