"""A whole search on a user's decoder, in the plug-in's process. Its costs are checked later."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import SkipValidation

from optgap.core.arrays import Floats
from optgap.core.instances import Evaluation, Plan
from optgap.core.ledger import Ledger
from optgap.core.values import Levels
from optgap.engine.linear.decoding import (
    LARGEST_COST,
    DecodeFunction,
    Session,
    Solution,
    solutions_of,
)
from optgap.engine.plugins.child import set_aside
from optgap.heuristics.decoder import Decoder
from optgap.heuristics.encoded import Annealer, moved_keys, moved_order
from optgap.heuristics.search import Search

DECODER, ANNEALING = "own", "best"
"""The names of a user's decoder, and of the method that anneals on its encoding."""


class SearchJob(NamedTuple):
    """One search, as it is sent to the plug-in's process."""

    method: str
    parameters: Mapping[str, float]
    rng: np.random.Generator
    seconds: float
    evaluations: float
    target: Levels = ()


class Improvement(NamedTuple):
    seconds: float
    solution: Solution
    cost: float


class Spent(NamedTuple):
    """The time and evaluations that a search used."""

    seconds: float
    evaluations: int
    compile_seconds: float = 0.0


class UncheckedPlan(Plan):
    """An encoded solution with the decoder's cost, which the model has not yet checked."""

    solution: SkipValidation[Solution]
    cost: float


class KeyDecoder(Decoder):
    """The user's function, as the generic metaheuristics take it."""

    def __init__(self, function: DecodeFunction) -> None:
        self.function, self.segments = function, (function.encoding.size,)
        self._best_cost = math.inf
        self._best_keys = b""

    def fitness(self, population: Floats) -> Floats:
        solutions = solutions_of(self.function.encoding, population)
        costs = np.fromiter(map(self.function.cost, solutions), float, len(solutions))
        if costs[best := costs.argmin()] < self._best_cost:
            self._best_cost, self._best_keys = float(costs[best]), population[best].tobytes()
        return np.minimum(costs, LARGEST_COST)

    def decode(self, keys: Floats) -> tuple[Plan, Levels] | None:
        (solution,) = solutions_of(self.function.encoding, keys[None])
        known = keys.tobytes() == self._best_keys
        cost = self._best_cost if known else self.function.cost(solution)
        return _unchecked(solution, cost) if cost < math.inf else None


def run_search(session: Session, job: SearchJob) -> Spent:
    """A job for `with_decoder`. It sends each Improvement, so that Ctrl-C loses nothing."""
    function, send, clock = session
    ledger = Ledger(function, lambda _, claim: Evaluation(levels=(claim.cost,)), (-math.inf,))

    def report() -> None:
        claim = ledger.plan
        assert isinstance(claim, UncheckedPlan)
        send(Improvement(clock.seconds, claim.solution, claim.cost))

    ledger.on_change, clock.limit = report, job.seconds
    search = Search(ledger, clock, job.rng, job.evaluations, job.target)
    if job.method == ANNEALING:
        _anneal(function, search, **job.parameters)
    else:
        with set_aside(send, clock):  # numba loads slowly
            from optgap.core.jit import expect_many_searches
            from optgap.heuristics.keys import generic_heuristics

            expect_many_searches()
        heuristic = generic_heuristics({DECODER: KeyDecoder}, DECODER)[job.method]
        heuristic.run(function, search, **job.parameters)
    search.flush()
    return Spent(clock.seconds, int(search.evaluations), clock.compile_seconds)


def _anneal(function: DecodeFunction, search: Search, patience: float = math.inf) -> None:
    def offer(solution: Solution, cost: float) -> None:
        search.offer(*_unchecked(solution, cost))

    encoding = function.encoding
    (start,) = solutions_of(encoding, search.rng.random((1, encoding.size)))
    if encoding.is_permutation:
        Annealer(search, start, moved_order, function.cost, offer).run(patience)
    else:
        Annealer(search, start, moved_keys, function.cost, offer).run(patience)


def _unchecked(solution: Solution, cost: float) -> tuple[UncheckedPlan, Levels]:
    return UncheckedPlan.model_construct(solution=solution, cost=cost), (cost,)
