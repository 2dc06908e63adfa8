"""One exact solve: level by level, and then a check of what the solver has claimed."""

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
_OPTIONS_SHARE = 0.5
"""Of the time left, for the plans of a solve whose options prove nothing."""
_FIRST_SLICE = 1.0
"""Seconds between looks at whether a new plan has tamed a model. They double."""
_QUICK = 2.0
"""A proof that took at most these seconds is repeated, if no certificate backs it."""
_REPEAT_SECONDS, _REPEAT_FACTOR = 1.0, 5
_BRIEF_FACTOR, _BRIEF_SECONDS = 3, (1.0, 5.0)
"""Unasked, certificates get this many times the solver's seconds, within these limits."""


@dataclass
class _Level:
    """What was done on one level."""

    formulation: Formulation
    seconds: float = 0.0
    careful: bool = False
    """Whether it was solved again."""
    stuck: bool = False
    """The solver has ended without a proof, so more time would be of no use to it."""


@dataclass(frozen=True, kw_only=True)
class ProofOptions:
    """How far a proof goes in checking the solver, and what it may leave to its caller."""

    certify: Callable[[int, float], object] = lambda level, seconds: None
    """Seeks a certificate for a level within some seconds, and enters it in the ledger."""
    always_certifies: bool = False
    """Whether every proof is to be certified, with all the time that is left."""
    can_get_plan: bool = False
    """Whether to leave a model with huge numbers to the caller, who can bring a first plan."""
    repeats: bool = True
    """Whether a quick proof that no certificate backs is repeated."""
    confirming: bool = False
    """Whether this is a second proof. Then the solver itself must decide every level."""


class Proof:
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
        safe = replace(self.tuning, options=harmless(solver, self.tuning.options))
        self.request = Request(clock, seed=seed, tuning=safe)
        self.work = SolverWork(warm_started=ledger.plan is not None)
        self._has_plan = formulation.always_feasible
        self._ends_early = ends_early(solver, safe.options)
        self._certifying_seconds = 0.0
        self._levels: dict[int, _Level] = {}

    @property
    def done(self) -> bool:
        return self.ledger.finished or self.clock.expired

    def run(self) -> None:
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
        """Each is tried once. A later one opens again if a check finds a better plan."""
        while not self.done and (level := len(self.ledger.settled)) not in self._levels:
            if self.formulation.strategy:
                self.formulation.strategy(self)
            else:
                self.solve_level()
            self._levels.setdefault(level, _Level(self.formulation))

    def solve_level(
        self, formulation: Formulation | None = None, seconds: float = math.inf
    ) -> bool:
        """Minimise the first open level, and return whether that settled it."""
        formulation = replace(formulation or self.formulation, restate=self.formulation.restate)
        level, request = len(self.ledger.settled), replace(self.request, seconds=seconds)
        record = self._levels[level] = _Level(formulation)
        attempt = self._attempt(level, self.solver)
        if attempt.out_of_range and self.options.can_get_plan and self.ledger.plan is None:
            self.work.doubt = attempt.out_of_range
            return False
        attempt = self._tamed(self._with_all_options(attempt, request), request)
        self.work.doubt = attempt.lost_digits or attempt.out_of_range
        if attempt.out_of_range:
            record.stuck = not attempt.lost_digits
        elif self._is_open(level):
            started = self.clock.seconds
            convincing = self._solve_first(attempt, request)
            record.seconds = self.clock.seconds - started
            if not convincing and self._is_open(level):
                self._solve_again(level, self.solver, seconds)
        return len(self.ledger.settled) > level

    def _is_open(self, level: int) -> bool:
        return not self.done and len(self.ledger.settled) == level

    def _attempt(self, level: int, solver: str) -> Attempt:
        formulation, known = self._levels[level].formulation, known_of(self.ledger, level)
        attempt = Attempt(formulation, self.ledger, solver, known)
        if self.options.confirming and not attempt.needs_solver and known.plan is not None:
            # What ruled out all better plans is our own argument, so the solver gets all plans.
            whole = replace(formulation, improving_levels=())
            attempt = Attempt(whole, self.ledger, solver, Known(known.settled))
        return attempt

    def _with_all_options(self, attempt: Attempt, request: Request) -> Attempt:
        """Options that are not known to be harmless get a solve of their own, for its plans."""
        doubt = doubt_of(self.solver, self.tuning.options)
        if not doubt or not attempt.needs_solver:
            return attempt
        if (note := f"{doubt}, so the proof is sought without it") not in self.ledger.notes:
            self.ledger.note(note)
        seconds = min(request.seconds, _OPTIONS_SHARE * self.clock.remaining)
        with self._solving(attempt), suppress(SolverError):
            attempt.run(replace(request, seconds=seconds, tuning=self.tuning))
        return self._attempt(attempt.level, self.solver)

    def _tamed(self, attempt: Attempt, request: Request) -> Attempt:
        """Seek plans while the numbers are out of range, since each tells which ones go unused."""
        level, seconds, started = attempt.level, _FIRST_SLICE, self.clock.seconds
        tried_exactly = False
        while attempt.out_of_range and self._is_open(level):
            self.work.doubt, before = attempt.out_of_range, self.ledger.rank
            cut_short = self._search_boxes(attempt, replace(request, seconds=seconds))
            spent = self.clock.seconds - started
            if self._found_unbounded(attempt) or spent >= request.seconds:
                break
            if spent > _FIRST_SLICE / 2 and not tried_exactly and self._is_open(level):
                # Huge numbers can make a solver crawl on a model that is small.
                tried_exactly = True
                self.options.certify(level, _BRIEF_SECONDS[0])
            if self.ledger.rank != before and self._is_open(level):
                attempt = self._attempt(level, self.solver)
            elif not cut_short or self._ends_early:
                break
            seconds *= 2 if cut_short else 1
        return attempt

    def _search_boxes(self, attempt: Attempt, request: Request) -> bool:
        """Stops at a better plan or when its time is up. Returns whether more time might help."""
        before, deadline = self.ledger.rank, self.clock.seconds + 0.9 * request.seconds
        with self._solving(attempt):
            for outcome in attempt.run_in_boxes(request):
                self.work.nodes += outcome.nodes
                if self.ledger.rank != before or self.clock.expired:
                    break
                if outcome.status == "stopped" and self.clock.seconds >= deadline:
                    break
        return self.clock.seconds >= deadline

    def _solve_first(self, attempt: Attempt, request: Request) -> bool:
        """Whether the answer can stand without a careful second solve."""
        try:
            outcome = self._run(attempt, request)
        except (VerificationError, SolverError) as failure:
            self.ledger.withdraw(self.solver, attempt.level)
            self.ledger.note(f"{failure}; solving again without presolve")
            return False
        if attempt.lost_digits or self.clock.expired:
            return True
        if outcome.status in ("infeasible", "unbounded") or outcome.doubt:
            return False
        # Short of a proof, "optimal" is a gap that the solver's tolerances have left open.
        return outcome.status == "stopped" or self._ends_early

    def _solve_again(self, level: int, solver: str, seconds: float) -> None:
        """Without presolve and with tight tolerances. Only here "infeasible" is believed."""
        ledger, record = self.ledger, self._levels[level]
        attempt, record.careful = self._attempt(level, solver), True
        tuning = self.request.tuning
        if solver != self.solver:
            tuning = replace(tuning, options={})
        request = replace(self.request, seconds=seconds, careful=True, tuning=tuning)
        try:
            outcome = self._run(attempt, request)
        except (VerificationError, SolverError) as failure:
            # A model that is its own definition cannot be at fault, so the solver's numerics are.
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
        with self._solving(attempt):
            outcome = attempt.run(request)
            self.work.nodes += outcome.nodes if self.work.running_since is not None else 0
        if outcome.doubt:
            return outcome
        if outcome.status == "infeasible" and (self.ledger.plan is not None or self._has_plan):
            raise VerificationError("the solver finds no solution, but a plan exists")
        if outcome.status == "infeasible" and self.formulation.feasibility:
            raise SolverError("the solver finds no solution, but could not prove why")
        if outcome.status == "unbounded" and math.isfinite(max(self.ledger.bounds_by[BOUND])):
            raise VerificationError("the solver finds the model unbounded, but a bound exists")
        return outcome

    @contextmanager
    def _solving(self, attempt: Attempt) -> Iterator[None]:
        """Put what happens here down to the solver, unless it only repeats a finished proof."""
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
        """A solver's word is a claim: a certificate settles it, or else a second solve tests it."""
        ledger, record = self.ledger, self._levels.get(level)
        before = ledger.rank[: level + 1]
        proven = len(ledger.settled) > level or ledger.infeasible
        if proven and CERTIFICATE not in ledger.provers(level):
            self._certify_proof(level)
        elif not proven and record and record.stuck:
            self.options.certify(level, math.inf)
        provers = ledger.provers(level)
        on_its_word = any(map(is_solver, provers)) and not {BOUND, CERTIFICATE} & set(provers)
        if record and on_its_word and record.seconds <= _QUICK and self.options.repeats:
            self._repeat(level, record)
        if ledger.rank[: level + 1] != before:
            self._levels = {done: record for done, record in self._levels.items() if done <= level}

    def _certify_proof(self, level: int) -> None:
        """By default only a solver's claim is worth a try, and only until a level has failed."""
        unbroken = all(CERTIFICATE in self.ledger.provers(earlier) for earlier in range(level))
        if self.options.always_certifies:
            self.options.certify(level, math.inf)
        elif self.work.calls and unbroken:
            least, most = _BRIEF_SECONDS
            budget = min(max(_BRIEF_FACTOR * self.work.seconds, least), most)
            started = self.clock.seconds
            self.options.certify(level, budget - self._certifying_seconds)
            self._certifying_seconds += self.clock.seconds - started

    def _repeat(self, level: int, record: _Level) -> None:
        """HiGHS repeats it without presolve. If that fails, the first proof stands as it was."""
        if self.clock.expired or (record.careful and self.solver == "highs"):
            return
        first, before = self.ledger.bounds_by, self.ledger.rank
        try:
            self._solve_again(level, "highs", _REPEAT_SECONDS + _REPEAT_FACTOR * record.seconds)
        except (VerificationError, SolverError):
            self.ledger.withdraw("highs", level)
        if self.ledger.unbounded:
            self.ledger.withdraw(self.solver)
        elif self.ledger.rank == before:
            self.ledger.adopt(first)
        elif self._is_open(level):
            self.solve_level(record.formulation)

    def _found_unbounded(self, attempt: Attempt) -> bool:
        """A checked plan and a direction of endless gain prove that, whatever the numbers."""
        if self.ledger.plan is None or attempt.original is None or attempt.lost_digits:
            return False
        bounded = math.isfinite(max(self.ledger.bounds_by[BOUND]))
        if not bounded and has_improving_ray(attempt.original, self.clock):
            self.ledger.unbounded_by = "highs"
        return self.ledger.unbounded

    def _decide_feasibility(self, build: Callable[[Any], Model]) -> None:
        """The small model is solved as a problem of its own, whose every solution costs 0."""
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
        self._has_plan = small.plan is not None
        if small.infeasible:
            ledger.close(small.proofs[0])
