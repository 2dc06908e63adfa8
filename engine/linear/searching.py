"""The heuristics for a user's decoder. They search on its costs, and the model checks the plans."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.instances import Plan
from optgap.core.values import Levels
from optgap.engine.linear.decoding import (
    Decoded,
    Session,
    decode_each,
    encoding_of,
    solutions_of,
    with_decoder,
)
from optgap.engine.linear.disagreement import confirmed
from optgap.engine.linear.encoded_search import (
    ANNEALING,
    DECODER,
    Improvement,
    KeyDecoder,
    SearchJob,
    Spent,
    run_search,
)
from optgap.engine.plugins.checking import Checked
from optgap.engine.plugins.faults import PluginFault
from optgap.engine.plugins.messages import Counted
from optgap.heuristics.decoder import Decoder, every_order
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.search import Heuristic, Search
from optgap.problems.linear.instance import ModelInstance

DISAGREEMENTS = ("rejected plan", "different cost")

_TRACE_POINTS = 16
_TRACE_SECONDS, _TRACE_SHARE = 0.05, 0.1
"""The time for checking the plans before the best: these seconds plus this share of the search."""
_START_EVALUATIONS = 50_000
_START_PATIENCE = 2


class HostedDecoder(Decoder):
    """A user's decoder, called in its own process, for `audit`. The model checks each plan."""

    def __init__(self, instance: ModelInstance) -> None:
        self.instance, self.encoding = instance, encoding_of(instance)
        self.segments = (self.encoding.size,)

    def fitness(self, population: Floats) -> Floats:
        return with_decoder(self.instance, _fitness, population)

    def decode(self, keys: Floats) -> tuple[Plan, Levels] | None:
        (solution,) = solutions_of(self.encoding, keys[None])
        (decoded,) = with_decoder(self.instance, decode_each, [(solution, None)])
        if decoded is None:
            return None
        checked = confirmed(self.instance, decoded)
        return checked.plan, checked.evaluation.rank

    def distinct_keys(self) -> Iterator[Floats] | None:
        return every_order(self.segments) if self.encoding.is_permutation else None


def _fitness(session: Session, population: Floats) -> Floats:
    return KeyDecoder(session.function).fitness(population)


def _search(method: str, instance: ModelInstance, search: Search, **parameters: float) -> None:
    """Run the method in the plug-in's process, and enter its checked plans at their own times."""
    clock, began = search.clock, search.clock.seconds
    seconds = search.time_limit - began
    job = SearchJob(method, parameters, search.rng, seconds, search.max_evaluations, search.target)
    found: list[Improvement] = []
    latest = [Spent(0.0, 0)]

    def hear(message: object, seconds: float) -> None:
        if isinstance(message, Improvement):
            found.append(message)
        elif isinstance(message, Counted):
            latest[0] = Spent(seconds, message.evaluations)

    try:
        spent = with_decoder(instance, run_search, job, hear=hear)
    except KeyboardInterrupt:
        clock.interrupted = True
        spent = Spent(
            max([latest[0].seconds, *(point.seconds for point in found)]), latest[0].evaluations
        )
    search.evaluations = spent.evaluations
    clock.compile_seconds += spent.compile_seconds
    try:
        for at, checked in _checked(instance, found, spent.seconds):
            _set_clock(clock, began + at)
            search.ledger.keep(checked.plan, checked.evaluation)
    finally:
        _set_clock(clock, began + spent.seconds)


def _checked(
    instance: ModelInstance, found: list[Improvement], seconds: float
) -> list[tuple[float, Checked]]:
    """The best plan, and for the convergence plot those before it that there is time to check."""
    if not found:
        return []
    spread = np.unique(np.linspace(0, len(found) - 1, _TRACE_POINTS).round().astype(int))
    *earlier, best = (found[at] for at in spread)
    # If time runs out, the first plan and every other one still give the shape of the curve.
    points = [best, *earlier[::2], *earlier[1::2]]
    answers = with_decoder(instance, decode_each, [(p.solution, p.cost) for p in points])
    decoded: list[Decoded] = [answer for answer in answers if answer is not None]
    checked = [(best.seconds, confirmed(instance, decoded[0]))]
    clock = Clock(_TRACE_SECONDS + _TRACE_SHARE * seconds)
    for point, answer in zip(points[1:], decoded[1:], strict=True):
        if clock.expired:
            break
        # How many are checked depends on the clock, so they must not decide the run's outcome.
        with suppress(PluginFault):
            checked.append((point.seconds, confirmed(instance, answer)))
    return sorted(checked, key=lambda pair: pair[0])


def _set_clock(clock: Clock, seconds: float) -> None:
    """Set the clock to `seconds`, leaving out the time to start a process and check its plans."""
    clock.set_aside += clock.seconds - seconds


def _first_plan(instance: ModelInstance, search: Search) -> None:
    """Find the solver a starting plan. If model and decoder disagree, that is only a note."""
    try:
        _search(ANNEALING, instance, search, patience=_START_PATIENCE)
    except PluginFault as fault:
        if fault.finding.kind not in DISAGREEMENTS:
            advice = "To solve without the decoder, use --no-warm-start or warm_start=False"
            raise PluginFault(f"{fault}. {advice}", fault.finding) from None
        search.ledger.note(
            f"the solver did not start from the decoder's best plan, as {fault.finding.rule}"
        )


DECODERS = {DECODER: HostedDecoder}

HEURISTICS = {
    ANNEALING: Heuristic(
        partial(_search, ANNEALING), "simulated annealing on your encoding", decoder=DECODER
    ),
    **{
        name: replace(heuristic, run=partial(_search, name))
        for name, heuristic in generic_heuristics(dict(DECODERS), DECODER).items()
    },
}

STARTING_SEARCHES = {
    "model": Heuristic(_first_plan, "a short run of best", evaluations=_START_EVALUATIONS)
}
