"""Our strongest heuristic for parts ordering: annealing on job orders and on idle time."""

import math

import numpy as np
from numpy.random import Generator

from optgap.core.arrays import Ints
from optgap.heuristics.annealing import cooling, typical
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_parts.costs import plan_of, time_schedule
from optgap.heuristics.tsasp_parts.moves import IDLE, ORDER, anneal
from optgap.problems.tsasp_parts import PartsInstance
from optgap.problems.tsasp_parts.arrays import data_of


def best(instance: PartsInstance, search: Search, patience: float = math.inf) -> None:
    """Anneal until the budget ends, or `patience` cycles in a row bring no better plan."""
    data = data_of(instance)
    best_state = np.zeros((2, *data.duration.shape), np.int64)
    best_state[ORDER] = np.argsort(-data.weight / data.duration.sum(axis=0), kind="stable")

    def improve(state: Ints, moves: int, temperature: float, cost: float, rng: Generator) -> float:
        if (better := anneal(data, state, moves, temperature, best_state, cost, rng)) < cost:
            start = np.empty_like(data.duration)
            time_schedule(data, best_state[ORDER], best_state[IDLE], start)
            search.offer(lambda: plan_of(data, start)[0], (better,))
        return better

    hot = 0.3 * typical(data.order_cost) + typical(data.weight) * typical(data.duration)
    hot = hot or typical(data.holding_cost) or 1.0
    best_cost = improve(best_state.copy(), 0, hot, math.inf, np.random.default_rng(0))
    work = 20 * data.duration.size + 4 * data.need.size
    for stage in cooling(search, 300 * data.duration.size, work, patience):
        if stage.restart:
            state = best_state.copy()
        best_cost = improve(state, stage.moves, stage.between(hot, hot / 20), best_cost, search.rng)
