"""The decoder audit: what an encoding can never reach, and what a search merely missed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.errors import VerificationError
from optgap.core.instances import Instance, Plan
from optgap.core.ledger import Ledger
from optgap.core.values import Levels, rank_order, signed
from optgap.engine.plugins.faults import spell
from optgap.engine.problem import Problem
from optgap.engine.result import Result

if TYPE_CHECKING:
    from optgap.heuristics.decoder import Decoder

MAX_INPUTS = 200_000

_SAMPLES = 5_000
_BATCH = 500


@dataclass(frozen=True)
class Reach:
    """The best plan known to come from one decoder."""

    decoder: str
    best: Levels
    """Empty if no input that was tried yields a plan."""
    plan: Plan | None
    inputs: int
    """How many inputs were decoded."""
    exact: bool
    """Whether no input does better: all distinct ones were tried, or `best` is optimal."""


def reach_of(
    problem: Problem,
    instance: Instance,
    name: str,
    optimum: Levels,
    searches: Sequence[Result] = (),
    max_inputs: int = MAX_INPUTS,
) -> Reach:
    """The best plan that the decoder `name` can give.

    All its distinct inputs are tried if there are at most `max_inputs`. Otherwise random ones are
    added, and the result is only the best known. `searches` are runs of heuristics that use the
    decoder, and their plans count too.
    """
    decoder = problem.decoders[name](instance)
    ledger = Ledger(instance, problem.judge, floor=())

    def best() -> Levels:
        return ledger.evaluation.levels if ledger.evaluation else ()

    def best_against(other: Levels) -> int:
        """Negative if the best plan is better, and 0 if only rounding tells them apart."""
        ranks = signed(best(), problem.maximize), signed(other, problem.maximize)
        return rank_order(*ranks)

    def optimal() -> bool:
        return bool(best() and optimum) and best_against(optimum) <= 0

    def decode_all(inputs: Iterator[Floats]) -> int:
        count = 0
        while not optimal() and (batch := list(islice(inputs, _BATCH))):
            count += len(batch)
            _offer_best(decoder, np.array(batch, dtype=float), ledger)
        return count

    count, exhausted = 0, False
    if (distinct := decoder.distinct_keys()) is not None:
        distinct = iter(distinct)
        count = decode_all(islice(distinct, max_inputs))
        exhausted = not optimal() and next(distinct, None) is None
    if not exhausted:
        rng = np.random.default_rng(0)
        count += decode_all(rng.random(decoder.dimension) for _ in range(_SAMPLES))
    enumerated = best()
    for result in searches:
        if result.plan is not None:
            ledger.offer(result.plan)
            if exhausted and (not enumerated or best_against(enumerated) < 0):
                raise VerificationError(
                    f"{result.method} reached {spell(best())}, which none of the distinct "
                    f"inputs of its decoder {name} does"
                )
    if best() and optimum and best_against(optimum) < 0:
        raise VerificationError(f"the decoder {name} beats the optimum {spell(optimum)}")
    return Reach(name, best(), ledger.plan, count, exhausted or optimal())


def _offer_best(decoder: "Decoder", keys: Floats, ledger: Ledger) -> None:
    if decoded := decoder.decode(keys[int(decoder.fitness(keys).argmin())]):
        ledger.offer(*decoded)
