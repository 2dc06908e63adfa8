"""What runs before the `tight` model: a good plan, and what can be proven without a solver."""

from optgap.bounds.ipad.columns import find_columns
from optgap.heuristics.ipad.best import best
from optgap.heuristics.phases import LONG_PATIENCE, take_whole_limit
from optgap.heuristics.search import Search
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.arrays import data_of
from optgap.problems.ipad.columns import COLUMNS

_HOPELESS_SIZE = 24
"""From so many jobs and customers together, the model is not expected to prove anything."""


def warm_start(instance: IpadInstance, search: Search) -> None:
    """A good plan, and then the few schedules and routes that could still match it, or a bound."""
    if instance.jobs + instance.customers >= _HOPELESS_SIZE:
        take_whole_limit(search)
        with search.phase(0.1):
            best(instance, search, patience=1)
        if not search.best:  # the packing is hard, and the model may have to decide it
            search.time_limit /= 2
            best(instance, search, patience=2)
        with search.phase(0.4):
            _bound_by_cells(instance, search)
        if search.best and not search.done:
            best(instance, search, LONG_PATIENCE)
        return
    with search.phase(0.95):
        best(instance, search, patience=2)
        search.flush()
        if search.best and not search.done:
            find_columns(data_of(instance), search)
    if COLUMNS.of(search.ledger.facts) is None:
        _bound_by_cells(instance, search)


def _bound_by_cells(instance: IpadInstance, search: Search) -> None:
    if search.best and not search.done:
        with search.clock.paused():  # scipy and HiGHS load slowly
            from optgap.bounds.ipad.cells import bound_by_cells
        bound_by_cells(instance, search)
