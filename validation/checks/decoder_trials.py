"""Checking a user's decoder and model against each other on one instance."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optgap.core.instances import Instance
from optgap.core.values import Levels
from optgap.engine.linear.decoding import (
    Decoded,
    Session,
    Solution,
    encoding_of,
    solutions_of,
    with_decoder,
)
from optgap.engine.linear.disagreement import confirmed
from optgap.engine.linear.encoded_search import ANNEALING, Improvement, SearchJob, run_search
from optgap.engine.plugins.faults import Finding, PluginFault, agrees, spell
from optgap.engine.problem import Problem
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.cases import levels_of
from optgap.validation.checks.own import OwnExaminer
from optgap.validation.checks.small_m import model_alone
from optgap.validation.checks.trials import HASTY_PATIENCE, Suspicion, Trial
from optgap.validation.gaps import percent_gap

_LONGEST_ENUMERATED = 7
"""Every permutation of up to this length is decoded."""
_SAMPLES = 2_000
_MOST_KEYS = 4_000_000
"""A limit on the random keys of all samples together, so long encodings get fewer samples."""
_SEARCH_EVALUATIONS = 30_000
_MOST_CHECKED = 120
"""The model checks at most this many decoded plans: enough for all orders of five elements."""
_MOST_CHECKED_OF_SAMPLE = 40


class Survey(NamedTuple):
    """What a decoder made of the inputs that were `tried`, which are all if `exhaustive`."""

    plans: list[Decoded]
    """Distinct plans for the model to check, spread from the best to the worst."""
    tried: int
    exhaustive: bool


def survey(session: Session, seed: int, seconds: float, optimum: Levels) -> Survey:
    """Decode every permutation, or else random inputs and those of a short search.

    `with_decoder` runs this in the decoder's own process.
    """
    function, clock, rng = session.function, session.clock, np.random.default_rng(seed)
    encoding = function.encoding
    exhaustive = encoding.is_permutation and encoding.size <= _LONGEST_ENUMERATED
    if exhaustive:
        solutions = list(map(list, itertools.permutations(range(encoding.size))))
    else:
        keys = rng.random((min(_SAMPLES, _MOST_KEYS // encoding.size), encoding.size))
        # Searches reach such extreme keys, which random ones never are.
        keys[0], keys[1], keys[2] = 0, 1, np.linspace(1, 0, encoding.size)
        solutions = solutions_of(encoding, keys)
    costs: list[tuple[Solution, float]] = []
    for solution in solutions:
        costs.append((solution, function.cost(solution)))
        if clock.seconds > seconds and len(costs) < len(solutions):
            exhaustive = False
            break
    target = tuple(function.sign * value for value in optimum)
    if not exhaustive and target and min(cost for _, cost in costs) > target[0]:
        found: list[Improvement] = []
        job = SearchJob(ANNEALING, {}, rng, clock.seconds + seconds, _SEARCH_EVALUATIONS, target)
        run_search(session._replace(send=found.append), job)
        costs += [(point.solution, point.cost) for point in found[-1:]]
    tried = len(costs) if exhaustive else function.calls
    ranked = sorted((pair for pair in costs if pair[1] < math.inf), key=lambda pair: pair[1])
    most = _MOST_CHECKED if exhaustive else _MOST_CHECKED_OF_SAMPLE
    places = np.unique(np.linspace(0, len(ranked) - 1, min(most, len(ranked))).round().astype(int))
    answers = filter(None, (function.decoded(*ranked[place]) for place in places))
    distinct = {(repr(answer.values), answer.objective): answer for answer in answers}
    return Survey(list(distinct.values()), tried, exhaustive)


class DecoderExaminer(OwnExaminer):
    """Checks decoded plans against the model, and then the model as `OwnExaminer` does."""

    cases = 20
    suspected = (*OwnExaminer.suspected, "unreached optimum")

    def __init__(self, problem: Problem, time_limit: float | None, patience: float) -> None:
        super().__init__(problem, time_limit)
        self.patience = patience
        self._last: tuple[Instance, Survey] | None = None

    def examine(self, instance: Instance, seed: int) -> Trial | Finding:
        assert isinstance(instance, ModelInstance)
        if finding := self._disagreement(instance, seed):
            return finding
        outcome = super().examine(instance.replace(encoding=None), seed)
        if isinstance(outcome, Finding):
            return outcome
        best = [plan.objective for plan in self._survey(instance, seed).plans[:1]]
        met = best and outcome.optimum and agrees(best[0], outcome.optimum[0])
        return replace(outcome, objective=outcome.optimum if met else tuple(best))

    def recurs(self, finding: Finding, instance: Instance, seed: int) -> Finding | None:
        if finding.kind == "disagreement":  # among the model's own methods, not with the decoder
            return super().recurs(finding, instance, seed)
        assert isinstance(instance, ModelInstance)
        found = self._disagreement(instance, seed)
        return found if found and found.kind == finding.kind else None

    @contextmanager
    def hurried(self) -> Iterator[None]:
        patience, self.patience = self.patience, min(self.patience, HASTY_PATIENCE)
        try:
            yield
        finally:
            self.patience = patience

    def suspicion(self, kind: str, instance: Instance, seed: int) -> Suspicion | None:
        if kind != "unreached optimum":
            return super().suspicion(kind, instance, seed)
        assert isinstance(instance, ModelInstance)
        exact = model_alone(instance, self.time_limit)
        if exact.status != "optimal":
            return None
        (optimum,), found = levels_of(exact), self._survey(instance, seed)
        best = found.plans[0].objective if found.plans else None
        sign = -1 if exact.maximize else 1
        if best is not None and (agrees(best, optimum) or sign * best < sign * optimum):
            return None
        noun = "permutations" if encoding_of(instance).is_permutation else "arrays of keys"
        tried = f"{found.tried:,} {noun}"
        tried = f"all {tried}" if found.exhaustive else f"the {tried} tried, which are not all,"
        reach = "give no plan"
        if best is not None:
            gap = percent_gap(sign * best, sign * optimum)
            reach = f"give at best {spell([best])}, which is off by {spell([abs(best - optimum)])}"
            reach += "" if gap is None else f" ({gap:.3g}%)"
        return Suspicion(
            "no solution decodes to the model's optimum",
            f"the optimum is {spell([optimum])}, and {tried} {reach}. Either the decoder is too "
            "narrow, or the model lacks a constraint: see whether its plan is legal",
            exact.plan,
        )

    def _disagreement(self, instance: ModelInstance, seed: int) -> Finding | None:
        """The first fault of the decoder, or decoded plan that the model does not confirm."""
        try:
            for decoded in self._survey(instance, seed).plans:
                confirmed(instance, decoded)
        except PluginFault as fault:
            return fault.finding
        return None

    def _survey(self, instance: ModelInstance, seed: int) -> Survey:
        if self._last is None or self._last[0] is not instance:
            exact = model_alone(instance, self.time_limit)
            arguments = seed, self.time_limit, levels_of(exact) if exact.proof else ()
            self._last = (
                instance,
                with_decoder(instance, survey, *arguments, patience=self.patience),
            )
        return self._last[1]
