"""What runs before the `tight` model: a good plan, and what can be proven without a solver."""

from optgap.bounds.tsasp_batch.units import bound_makespan
from optgap.heuristics.phases import LONG_PATIENCE, take_whole_limit
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_batch.best import LONG_SEQUENCE, best
from optgap.problems.tsasp_batch import BatchInstance

_HOPELESS_UNITS, _HOPELESS_PRODUCTS = 100, 13
"""With so many of both, neither the model nor the dynamic programme proves anything."""
_FEW_UNITS = 12
"""Up to here the dynamic programme finds the optimum sooner than annealing would."""


def warm_start(instance: BatchInstance, search: Search) -> None:
    if instance.units >= _HOPELESS_UNITS and instance.products >= _HOPELESS_PRODUCTS:
        take_whole_limit(search)
        return best(instance, search, LONG_PATIENCE)
    with search.phase(0.95):
        best(instance, search, patience=1 if instance.units <= _FEW_UNITS else 2)
        if not search.done:
            bound_makespan(instance, search)
    if not search.done and instance.units < LONG_SEQUENCE:  # on longer ones `best` has done it
        with search.clock.paused():  # scipy and HiGHS load slowly
            from optgap.bounds.tsasp_batch.ageing import bound_by_ageing
        bound_by_ageing(instance, search)
