"""One exact solve: each level of the objective is solved, and the solver's claim is checked.

For each level, in order:

1. The model is built and presolved (`Attempt`). If its numbers span more than the solver can be
   trusted with, the solver only looks for plans. Each better plan lets presolve shrink the numbers
   further, which may bring them into range.
2. The solver runs. If it contradicts the evaluator, says "infeasible" or "unbounded", or ends with
   the gap open, it runs again *carefully*: without its presolve and with tight tolerances.
3. A certificate in exact arithmetic is sought. If there is none and the proof was quick, HiGHS
   repeats the proof carefully.

All plans and bounds go into the ledger, from which the status is read. A level is *settled* when
its bound meets the best plan's value, and *open* until then.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from optgap.core.clock import Clock
from optgap.core.errors import SolverError, VerificationError
from optgap.core.instances import Evaluation, Plan
from optgap.core.ledger import BOUND, CERTIFICATE, Ledger, is_solver
from optgap.models.attempt import Attempt, known_of
from optgap.models.formulation import EmptyModelError, Formulation, Known, Model
from optgap.models.solvers import Matrix, Outcome, Request, Tuning, has_improving_ray
from optgap.models.solvers.options import doubt_of, ends_early, harmless
from optgap.models.work import SolverWork

_FEASIBILITY_SHARE = 0.5
"""The share of the remaining time that `Formulation.feasibility` may take."""
_OPTIONS_SHARE = 0.5
"""The share of the remaining time for a solve with user options that would void its proof."""
_FIRST_SEARCH_SECONDS = 1.0
"""The first search for plans in a model that is out of range. It doubles after each time-out."""
_TIMED_OUT_SHARE = 0.9
"""Some solvers stop early, so a search that used this share of its time counts as timed out."""
_QUICK_SECONDS = 2.0
"""A proof that took at most this long is repeated, if no certificate backs it."""
_REPEAT_SECONDS, _REPEAT_FACTOR = 1.0, 5
"""The repetition gets these seconds, plus this many times those of the first proof."""
_CERTIFYING_FACTOR, _CERTIFYING_SECONDS = 3, (1.0, 5.0)
"""By default, certificates get this many times the solver's seconds, within these limits."""


@dataclass
class _LevelRecord:
    """What was done on one level."""

    formulation: Formulation
    seconds: float = 0.0
    """How long the first solve took."""
    careful: bool = False
    """Whether it was solved again, without presolve and with tight tolerances."""
    stuck: bool = False
    """Whether the solver cannot prove it, however long it runs. A certificate still may."""


@dataclass(frozen=True, kw_only=True)
class ProofOptions:
    """How far a proof goes in checking the solver, and what it may leave to its caller."""

    certify: Callable[[int, float], object] = lambda level, seconds: None
    """`certify(level, seconds)` seeks a certificate, and enters what it proves in the ledger."""
    always_certifies: bool = False
    """Whether every proof is to be certified, with all the time that is left."""
    can_get_plan: bool = False
    """Whether the caller can find a plan by a heuristic and try again. If so, the proof ends at
    once when the model's numbers are out of range and there is no plan to shrink them with."""
    repeats: bool = True
    """Whether a quick proof that no certificate backs is repeated."""
    confirming: bool = False
    """Whether this is an independent second proof, in which the solver must decide each level."""


class Proof:
    """Solves one formulation with one solver. `run` leaves its results in the ledger."""

    def __init__(
        self,
        formulation: Formulation,
        ledger: Ledger,
        clock: Clock,
        solver: str,
        seed: int = 0,
        tuning: Tuning | None = None,
        options: ProofOptions | None = None,
    ) -> None:
        self.formulation = formulation
        self.ledger = ledger
        self.clock = clock
        self.solver = solver
        self.tuning = tuning or Tuning()
        self.options = options or ProofOptions()
        # Proofs use only those of the user's options that are known to leave them valid.
        safe = replace(self.tuning, options=harmless(solver, self.tuning.options))
        self.request = Request(clock, seed=seed, tuning=safe)
        self.work = SolverWork(warm_started=ledger.plan is not None)
        self._known_feasible = formulation.always_feasible
        self._ends_early = ends_early(solver, safe.options)
        self._certifying_seconds = 0.0
        self._levels: dict[int, _LevelRecord] = {}

    @property
    def done(self) -> bool:
        return self.ledger.finished or self.clock.expired

    def run(self) -> None:
        """Solve and check each reported level in turn, and then solve any tie-break levels."""
        if self.ledger.plan is None and self.formulation.feasibility and not self.done:
            self._decide_feasibility(self.formulation.feasibility)
        for level in range(len(self.ledger.floor)):
            self._solve_open_levels()
            if len(self.ledger.settled) < level or self.clock.expired or self.ledger.unbounded:
                return
            self._check(level)
            if self.ledger.infeasible:
                return
        self._solve_open_levels()

    def _solve_open_levels(self) -> None:
        """Solve the open levels in order, and stop at one that has been tried already."""
        while not self.done and (level := len(self.ledger.settled)) not in self._levels:
            if self.formulation.strategy:
                self.formulation.strategy(self)
            else:
                self.solve_level()
            self._levels.setdefault(level, _LevelRecord(self.formulation))

    def solve_level(
        self, formulation: Formulation | None = None, seconds: float = math.inf
    ) -> bool:
        """Minimise the first open level, and return whether that settled it."""
        formulation = replace(formulation or self.formulation, restate=self.formulation.restate)
        level, request = len(self.ledger.settled), replace(self.request, seconds=seconds)
        record = self._levels[level] = _LevelRecord(formulation)
        attempt = self._attempt(level, self.solver)
        if attempt.out_of_range and self.options.can_get_plan and self.ledger.plan is None:
            self.work.doubt = attempt.out_of_range
            return False
        attempt = self._bring_into_range(self._try_unvetted_options(attempt, request), request)
        self.work.doubt = attempt.lost_digits or attempt.out_of_range
        if attempt.out_of_range:
            # A certificate is of no use if the model no longer states the problem.
            record.stuck = not attempt.lost_digits
        elif self._is_open(level):
            started = self.clock.seconds
            stands = self._solve_first(attempt, request)
            record.seconds = self.clock.seconds - started
            if not stands and self._is_open(level):
                self._solve_carefully(level, self.solver, seconds)
        return len(self.ledger.settled) > level

    def _is_open(self, level: int) -> bool:
        return not self.done and len(self.ledger.settled) == level

    def _attempt(self, level: int, solver: str) -> Attempt:
        """Build the level's model from what the ledger now knows."""
        formulation, known = self._levels[level].formulation, known_of(self.ledger, level)
        attempt = Attempt(formulation, self.ledger, solver, known)
        if self.options.confirming and not attempt.needs_solver and known.plan is not None:
            # The formulation's own reductions have ruled out all better plans. A second proof
            # must not rest on those, so the model is built as if no plan or bound were known.
            whole = replace(formulation, improving_levels=())
            attempt = Attempt(whole, self.ledger, solver, Known(known.settled))
        return attempt

    def _try_unvetted_options(self, attempt: Attempt, request: Request) -> Attempt:
        """Look for plans with all of the user's options, if some of them might void a proof.

        The bounds of that solve are ignored. Returns the attempt to continue with.
        """
        doubt = doubt_of(self.solver, self.tuning.options)
        if not doubt or not attempt.needs_solver:
            return attempt
        if (note := f"{doubt}, so the proof is sought without it") not in self.ledger.notes:
            self.ledger.note(note)
        seconds = min(request.seconds, _OPTIONS_SHARE * self.clock.remaining)
        with self._counted_as_work(attempt), suppress(SolverError):
            attempt.run(replace(request, seconds=seconds, tuning=self.tuning))
        return self._attempt(attempt.level, self.solver)

    def _bring_into_range(self, attempt: Attempt, request: Request) -> Attempt:
        """Look for better plans until the model's numbers are within the solver's range.

        A plan's value bounds the variables, with which presolve shrinks big Ms. So the model is
        rebuilt after each better plan. Returns the last attempt, which may still be out of range.
        """
        level, seconds, started = attempt.level, _FIRST_SEARCH_SECONDS, self.clock.seconds
        tried_certificate = False
        while attempt.out_of_range and self._is_open(level):
            self.work.doubt, before = attempt.out_of_range, self.ledger.rank
            timed_out = self._search_boxes(attempt, replace(request, seconds=seconds))
            spent = self.clock.seconds - started
            if self._found_unbounded(attempt) or spent >= request.seconds:
                break
            if spent > _FIRST_SEARCH_SECONDS / 2 and not tried_certificate and self._is_open(level):
                # Huge numbers can slow a solver on a small model that is quick to certify.
                tried_certificate = True
                self.options.certify(level, _CERTIFYING_SECONDS[0])
            if self.ledger.rank != before and self._is_open(level):
                attempt = self._attempt(level, self.solver)
            elif not timed_out or self._ends_early:
                break
            seconds *= 2 if timed_out else 1
        return attempt

    def _search_boxes(self, attempt: Attempt, request: Request) -> bool:
        """Search until a better plan is found, and return whether the time ran out."""
        before, deadline = self.ledger.rank, self.clock.seconds + _TIMED_OUT_SHARE * request.seconds
        with self._counted_as_work(attempt):
            for outcome in attempt.run_in_boxes(request):
                self.work.nodes += outcome.nodes
                if self.ledger.rank != before or self.clock.expired:
                    break
                if outcome.status == "stopped" and self.clock.seconds >= deadline:
                    break
        return self.clock.seconds >= deadline

    def _solve_first(self, attempt: Attempt, request: Request) -> bool:
        """Run the solver, and return whether its answer stands without a careful second solve."""
        try:
            outcome = self._run(attempt, request)
        except (VerificationError, SolverError) as failure:
            self.ledger.withdraw(self.solver, attempt.level)
            self.ledger.note(f"{failure}; solving again without presolve")
            return False
        if attempt.lost_digits or self.clock.expired:
            return True  # a second solve could prove nothing either
        if outcome.status in ("infeasible", "unbounded") or outcome.doubt:
            return False
        # If the level is still open after "optimal", the solver's tolerances have left a gap. A
        # careful solve may close it, unless the user has asked the solver to stop early.
        return outcome.status == "stopped" or self._ends_early

    def _solve_carefully(self, level: int, solver: str, seconds: float) -> None:
        """Solve a level without the solver's presolve and with tight tolerances.

        Only this solve can declare the instance infeasible or unbounded on a solver's word.
        """
        ledger, record = self.ledger, self._levels[level]
        attempt, record.careful = self._attempt(level, solver), True
        tuning = self.request.tuning
        if solver != self.solver:
            tuning = replace(tuning, options={})
        request = replace(self.request, seconds=seconds, careful=True, tuning=tuning)
        try:
            outcome = self._run(attempt, request)
        except (VerificationError, SolverError) as failure:
            # A second contradiction usually means a faulty formulation, which must be reported.
            # But where the model itself defines the problem, only the solver can be at fault.
            if not record.formulation.plan_is_values or len(ledger.settled) > level:
                raise
            ledger.withdraw(solver, level)
            outcome = Outcome("stopped", doubt=str(failure))
        if self._found_unbounded(attempt) or len(ledger.settled) > level:
            return
        prover = solver if attempt.needs_solver else BOUND
        if outcome.doubt:
            self.work.doubt, record.stuck = outcome.doubt, True
        elif outcome.status == "infeasible":
            ledger.close(prover)
        elif outcome.status == "unbounded":
            ledger.unbounded_by = prover
        elif outcome.status == "optimal":
            self.work.doubt = "the solver ended, but its tolerances leave the gap open"
            record.stuck = True

    def _run(self, attempt: Attempt, request: Request) -> Outcome:
        """Run the solver, and raise if "infeasible" or "unbounded" contradicts what is known."""
        with self._counted_as_work(attempt):
            outcome = attempt.run(request)
            self.work.nodes += outcome.nodes if self.work.running_since is not None else 0
        if outcome.doubt:
            return outcome
        if outcome.status == "infeasible" and (
            self.ledger.plan is not None or self._known_feasible
        ):
            raise VerificationError("the solver finds no solution, but a plan exists")
        if outcome.status == "infeasible" and self.formulation.feasibility:
            # The small feasibility model is what decides this, and it has not.
            raise SolverError("the solver finds no solution, but could not prove why")
        if outcome.status == "unbounded" and math.isfinite(max(self.ledger.bounds_by[BOUND])):
            raise VerificationError("the solver finds the model unbounded, but a bound exists")
        return outcome

    @contextmanager
    def _counted_as_work(self, attempt: Attempt) -> Iterator[None]:
        """Add the enclosed solve to `work`, unless it only repeats a finished proof."""
        counts = attempt.needs_solver and len(self.ledger.settled) == attempt.level
        if not counts or attempt.solver != self.solver:
            yield
            return
        attempt.on_plan = self.work.found
        with self.work.call(self.clock):
            self.ledger.on_change()
            yield
        self.ledger.on_change()

    def _check(self, level: int) -> None:
        """Check a level's proof by a certificate, or failing that by a second solve."""
        ledger, record = self.ledger, self._levels.get(level)
        before = ledger.rank[: level + 1]
        proven = len(ledger.settled) > level or ledger.infeasible
        if proven and CERTIFICATE not in ledger.provers(level):
            self._certify_proof(level)
        elif not proven and record and record.stuck:
            self.options.certify(level, math.inf)
        provers = ledger.provers(level)
        solver_only = any(map(is_solver, provers)) and not {BOUND, CERTIFICATE} & set(provers)
        if record and solver_only and record.seconds <= _QUICK_SECONDS and self.options.repeats:
            self._repeat(level, record)
        if ledger.rank[: level + 1] != before:
            # The check found a better plan, so the later levels must be solved anew.
            self._levels = {done: record for done, record in self._levels.items() if done <= level}

    def _certify_proof(self, level: int) -> None:
        """Seek a certificate for a level that is proven already.

        Unless the user has asked for one, it is tried briefly, and only if a solver has run and all
        earlier levels are certified.
        """
        earlier_certified = all(
            CERTIFICATE in self.ledger.provers(earlier) for earlier in range(level)
        )
        if self.options.always_certifies:
            self.options.certify(level, math.inf)
        elif self.work.calls and earlier_certified:
            least, most = _CERTIFYING_SECONDS
            budget = min(max(_CERTIFYING_FACTOR * self.work.seconds, least), most)
            started = self.clock.seconds
            self.options.certify(level, budget - self._certifying_seconds)
            self._certifying_seconds += self.clock.seconds - started

    def _repeat(self, level: int, record: _LevelRecord) -> None:
        """Have HiGHS solve a proven level again, carefully.

        A better plan refutes the first proof, and the level is solved anew. If the repetition finds
        none, fails or runs out of time, the first proof stands as it was.
        """
        if self.clock.expired or (record.careful and self.solver == "highs"):
            return
        first_bounds, before = self.ledger.bounds_by, self.ledger.rank
        try:
            self._solve_carefully(level, "highs", _REPEAT_SECONDS + _REPEAT_FACTOR * record.seconds)
        except (VerificationError, SolverError):
            self.ledger.withdraw("highs", level)
        if self.ledger.unbounded:
            self.ledger.withdraw(self.solver)
        elif self.ledger.rank == before:
            self.ledger.adopt(first_bounds)
        elif self._is_open(level):
            self.solve_level(record.formulation)

    def _found_unbounded(self, attempt: Attempt) -> bool:
        """Test for unboundedness, record it in the ledger, and return whether it holds.

        A checked plan and a checked improving ray prove it, even if the numbers are out of range.
        """
        if self.ledger.plan is None or attempt.original is None or attempt.lost_digits:
            return False
        bounded = math.isfinite(max(self.ledger.bounds_by[BOUND]))
        if not bounded and has_improving_ray(attempt.original, self.clock):
            self.ledger.unbounded_by = "highs"
        return self.ledger.unbounded

    def _decide_feasibility(self, build: Callable[[Any], Model]) -> None:
        """Solve the formulation's small feasibility model, and record if there is no plan.

        It is treated as a problem of its own in which every solution costs 0, so that its
        "infeasible" gets the same careful second solve as any other.
        """
        ledger = self.ledger
        try:
            matrix = Matrix(build(ledger.instance))
        except EmptyModelError:
            return ledger.close()
        small = Ledger(None, lambda *_: Evaluation((0,)), (0,))
        formulation = Formulation(lambda *_: matrix, lambda *_: Plan())
        clock = Clock(_FEASIBILITY_SHARE * self.clock.remaining)
        proof = Proof(formulation, small, clock, self.solver, tuning=self.request.tuning)
        proof.work = self.work
        proof.run()
        self.work.best, self.work.doubt = (), None
        self._known_feasible = small.plan is not None
        if small.infeasible:
            ledger.close(small.proofs[0])
