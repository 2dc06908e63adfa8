"""The record of one run: its best checked plan, its bounds, and who proved each bound.

Every status is read from here. A run is optimal when the bound meets the best plan's value on every
level of the objective.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from optgap.core.errors import VerificationError
from optgap.core.facts import Facts
from optgap.core.instances import Evaluation, Plan
from optgap.core.values import SOLVER_SHARE, Levels, as_objective, compare, meets, signed

BOUND, ENUMERATION, CERTIFICATE = "bound", "enumeration", "certificate"
"""The provers other than MILP solvers, which go by their own names. BOUND stands for the
problem's combinatorial bounds and searches."""

_LONG_SUM = 1e-11
"""The relative rounding error of an objective summed term by term on the largest instances."""


def is_solver(prover: str) -> bool:
    return prover not in (BOUND, ENUMERATION, CERTIFICATE)


class Ledger:
    """Keeps the incumbent and the lower bounds. A plan gets in only through the evaluator.

    Every value here is minimised, as `Evaluation.rank` is. A *prover* is whatever raised a bound: a
    MILP solver, or one of BOUND, ENUMERATION and CERTIFICATE. Bounds are kept by prover, so that a
    result can name its proof and a refuted solver's bounds can be withdrawn alone.

    The objective is lexicographic. A bound on a level holds for every plan that is no worse than
    the best one on the levels before. An infinite bound says that there is no plan.
    """

    def __init__(
        self, instance: Any, evaluate: Callable[[Any, Any], Evaluation], floor: Levels
    ) -> None:
        self.instance = instance
        self.evaluate = evaluate
        self.floor = floor
        """A lower bound on each reported level of every plan, optimal or not."""
        self.bounds_by: dict[str, Levels] = {BOUND: tuple(floor)}
        """What each prover has shown by itself, in the order in which they began."""
        self.bound = list(floor)
        """The best of those on each level. Only the ledger writes it."""
        self.unbounded_by: str | None = None
        """The prover that showed the objective to be unbounded, if any did."""
        self.plan: Plan | None = None
        self.rank: Levels = ()
        """The best plan's levels and then its tie-break; empty while there is no plan."""
        self.evaluation: Evaluation | None = None
        self.facts: Facts = {}
        """Proven facts that a problem's warm start passes to its model."""
        self.notes: list[str] = []
        self.on_change: Callable[[], None] = lambda: None

    @property
    def settled(self) -> Levels:
        """The best plan's values on the leading levels that are proven optimal."""
        count = 0
        for value, bound in zip(self.rank, self.bound, strict=False):
            if not meets(bound, value):
                break
            count += 1
        return self.rank[:count]

    @property
    def optimal(self) -> bool:
        """Whether every reported level is proven. A tie-break need not be."""
        return len(self.settled) >= len(self.floor)

    @property
    def infeasible(self) -> bool:
        return self.bound[:1] == [math.inf]

    @property
    def unbounded(self) -> bool:
        return self.unbounded_by is not None

    @property
    def finished(self) -> bool:
        """Whether nothing is left to find, tie-breaks included."""
        solved = self.plan is not None and self.settled == self.rank
        return solved or self.infeasible or self.unbounded

    def provers(self, level: int) -> list[str]:
        """Who raised the bound to the best plan on this level, or showed that there is no plan."""
        value = self.rank[level] if self.rank else math.inf
        level = level if self.rank else 0
        return [
            prover
            for prover, bounds in self.bounds_by.items()
            if level < len(bounds) and (bounds[level] >= value or meets(bounds[level], value))
        ]

    @property
    def proofs(self) -> tuple[str, ...]:
        """The proof of the status, and then the certificate if there is one.

        The provers of one ledger build on each other's bounds, so they make a single proof. If
        none of them closed every level, its name joins theirs, as in "bound/highs".
        """
        if self.unbounded_by:
            return (self.unbounded_by,)
        if not (self.infeasible or (self.rank and self.optimal)):
            return ()
        # A later level whose value and lower bound are both 0 needs no prover of its own.
        levels = [
            self.provers(level)
            for level, least in enumerate(self.floor)
            if not (level and self.rank and self.rank[level] == 0 == least)
        ]
        certified = (CERTIFICATE,) * all(CERTIFICATE in provers for provers in levels)
        if certified:
            levels = [[prover for prover in provers if prover != CERTIFICATE] for provers in levels]
        if not all(levels):
            return certified
        alone = [prover for prover in levels[0] if all(prover in others for others in levels)]
        # If a solver and the combinatorial bound each proved every level, name the solver.
        alone.sort(key=lambda prover: prover == BOUND)
        return (alone[0] if alone else "/".join(provers[0] for provers in levels), *certified)

    def offer(self, plan: Plan, claimed: Sequence[float] = ()) -> None:
        """Check a plan, and the value claimed for it, and keep it if it is the best so far.

        Raises VerificationError if the plan is illegal or the claimed value is wrong.
        """
        evaluation = self.evaluate(self.instance, plan)
        if not evaluation.feasible:
            raise VerificationError(f"the method gave an illegal plan: {evaluation.violations[0]}")
        if _clear_order(claimed, evaluation, _LONG_SUM):
            raise VerificationError(
                f"the method claims {list(claimed)} for a plan that costs {list(evaluation.rank)}"
            )
        self.keep(plan, evaluation)

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        """Like `offer`, for a plan that the evaluator has just found feasible."""
        if self.plan is None or compare(evaluation.rank, self.rank) < 0:
            self.plan, self.evaluation, self.rank = plan, evaluation, evaluation.rank
            self.hold_plan_against_bounds()

    def refine(self, plan: Plan, evaluation: Evaluation) -> None:
        """Replace the best plan by an exact one that may be slightly worse.

        This is for a best plan that owed its last digits to rounding or to a solver's tolerance.
        """
        # A solver's proof holds to within SOLVER_SHARE, so it covers a value that close as well.
        close = evaluation.rank[0] - self.rank[0] <= SOLVER_SHARE * abs(evaluation.rank[0])
        closed = {who: evaluation.rank for who in self.provers(0) if close and is_solver(who)}
        self.plan, self.evaluation, self.rank = plan, evaluation, evaluation.rank
        self.adopt(self.bounds_by | closed)
        self.on_change()

    def hold_plan_against_bounds(self) -> None:
        """Check that the best plan beats no bound.

        A solver or certificate whose bound it beats loses its bounds, and a note says so. If it
        beats a combinatorial bound or enumeration, that code is faulty: VerificationError is
        raised.
        """
        for prover, bounds in list(self.bounds_by.items()):
            if contradiction := self._contradiction(prover, bounds):
                if prover in (BOUND, ENUMERATION):
                    raise VerificationError(contradiction)
                self.notes.append(f"{prover} was wrong: {contradiction}")
                self.withdraw(prover)
        self.on_change()

    def raise_bound(self, value: float, level: int = 0, by: str = BOUND) -> None:
        """Record that no optimal plan is below `value` on this level, and who showed it."""
        bounds = list(self.bounds_by.get(by, ()))
        bounds += [-math.inf] * (level + 1 - len(bounds))
        if value > bounds[level]:
            bounds[level] = value
            if contradiction := self._contradiction(by, bounds):
                raise VerificationError(contradiction)
            self.adopt(self.bounds_by | {by: tuple(bounds)})
            self.on_change()

    def close(self, by: str = BOUND) -> None:
        """Record that no plan is better than the best one, or that there is none."""
        for level, value in enumerate(self.rank or (math.inf,)):
            self.raise_bound(value, level, by)

    def note(self, text: str) -> None:
        """Leave a remark for the user."""
        self.notes.append(text)
        self.on_change()

    def withdraw(self, prover: str, level: int = 0) -> None:
        """Forget what a prover has claimed from this level on."""
        if prover in self.bounds_by:
            self.adopt(self.bounds_by | {prover: self.bounds_by[prover][:level]})
            self.on_change()

    def adopt(self, bounds_by: Mapping[str, Levels]) -> None:
        """Replace the bounds of all provers, as when the worker process reports its own."""
        self.bounds_by = dict(bounds_by)
        levels = zip_longest(*self.bounds_by.values(), fillvalue=-math.inf)
        self.bound = [max(bounds) for bounds in levels]

    def adopt_plan(self, plan: Plan) -> None:
        """Check the best plan of the same run's ledger in another process, and keep it.

        It may be slightly worse than the one here, if it is that plan made exact by `refine`.
        """
        self.plan = None
        self.offer(plan)

    def _contradiction(self, prover: str, bounds: Sequence[float]) -> str | None:
        """How the best plan refutes these bounds, if it does."""
        if self.evaluation is None:
            return None
        if bounds and bounds[0] == math.inf:
            return "a checked plan exists, but it was proven that none does"
        # A later level's bound applies once the levels before it are proven, by whichever prover.
        bounds = [*map(max, bounds, self.settled), *bounds[len(self.settled) :]]
        share = _LONG_SUM if prover in (BOUND, ENUMERATION) else SOLVER_SHARE
        if _clear_order(bounds, self.evaluation, share) <= 0:
            return None
        maximize = self.evaluation.maximize
        value, bound = (as_objective(signed(levels, maximize)) for levels in (self.rank, bounds))
        side = "upper" if maximize else "lower"
        return f"a checked plan of value {value} beats the {side} bound {bound}"


def _clear_order(values: Sequence[float], evaluation: Evaluation, share: float) -> int:
    """Compare values with a plan's (-1, 0 or 1), counting what rounding may explain as a tie.

    `share` is the relative error allowed. This only decides when to report a contradiction. It
    never closes a gap.
    """
    for value, true in zip(values, evaluation.rank, strict=False):
        rounding = share * abs(true) if true else _LONG_SUM
        if order := compare([value], [true], rounding + 10 * evaluation.noise):
            return order
    return 0
