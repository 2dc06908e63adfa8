"""How a warm start divides its budget between plan, bound and model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from optgap.core.search import Search

LONG_PATIENCE = 12
"""Fruitless annealing cycles after which even a large instance goes to the model. They take a few
hundred times as long as the first cycle, so this happens only where the plan was easy to find.
"""


def take_whole_limit(search: Search) -> None:
    """Keep no time back for a model that is too large to gain anything."""
    search.time_limit = search.clock.limit


@contextmanager
def phase(search: Search, share: float) -> Iterator[None]:
    """Within, the search is done once it has spent this share of the budget that is left."""
    limits, now = (search.time_limit, search.max_evaluations), search.clock.seconds
    search.time_limit = min(limits[0], now + share * (limits[0] - now))
    if math.isfinite(limits[1]):
        left = limits[1] - search.evaluations
        search.max_evaluations = search.evaluations + math.ceil(share * left)
    try:
        yield
    finally:
        search.time_limit, search.max_evaluations = limits
