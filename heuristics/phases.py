"""How much of the budget a warm start leaves to the model."""

from optgap.core.search import Search

LONG_PATIENCE = 12
"""Annealing cycles without a gain, after which even a large instance goes to the model. They take
hundreds of times as long as the first cycle, so this happens only where the plan was easy to find.
"""


def take_whole_limit(search: Search) -> None:
    """Let the search use the whole time limit, where the model is too large to gain anything."""
    search.time_limit = search.clock.limit
