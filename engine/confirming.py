"""A second proof of a status, by a means that shares as little as it can with the first.

Each try starts from an empty ledger that holds only the checked plan. If it finds a better plan,
or any plan of an "infeasible" instance, the first proof was false.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from optgap.core.clock import Clock
from optgap.core.errors import VerificationError
from optgap.core.ledger import BOUND, CERTIFICATE, ENUMERATION, is_solver
from optgap.core.values import SOLVER_SHARE, same
from optgap.engine.problem import Problem
from optgap.engine.result import MilpRun
from optgap.engine.stages import Stages, describe
from optgap.engine.worker import borrowed_worker

_SHARE = 0.7
"""The share of the time left that an attempt gets if another can follow it."""
_INDEPENDENT_SHARE = 0.5
"""The same for the model that uses no data from a warm start, which is often the slower one."""


class _Means(NamedTuple):
    """One way to seek a second proof: who proves, in what share of the time, on which model."""

    prover: str
    share: float
    model: str = ""


def confirm(first: Stages, method: str, clock: Clock) -> tuple[tuple[str, ...], MilpRun | None]:
    """All proofs of the status, and the run of a MILP solver that got furthest, if any ran.

    If a solver's proof turns out false, `first` gets the better plan and what is proven of it.
    """
    ledger, proofs = first.ledger, first.ledger.proofs
    milp: MilpRun | None = None
    reasons: list[str] = []
    for means in _means(first, method, proofs[0]):
        if clock.expired:
            break
        second, reason = _try(first, means, clock)
        milp = second.milp if second.proven and second.milp else milp or second.milp
        # If plans are just the model's values, one that beats an exact certificate must violate
        # some row, by less than the checker's tolerance.
        model = first.problem.formulations.get(method)
        if CERTIFICATE in proofs and model and model.plan_is_values and _beats(second, first):
            ledger.note(f"{means.prover} has a better plan, but only within its tolerances")
            continue
        if _refutes(first, proofs[0], second, means):
            first.certificates = ()
            own = max(ledger.bounds_by[BOUND], second.ledger.bounds_by[BOUND])
            ledger.adopt(second.ledger.bounds_by | {BOUND: own})
            ledger.on_change()
            return ledger.proofs, milp
        if new := [proof for proof in second.ledger.proofs if proof not in proofs]:
            if means.model in first.problem.warm_starts and proofs[0] != ENUMERATION:
                ledger.note(
                    f"the second proof is on {means.model}, which shares derived data with the "
                    f"first ({'; '.join(reasons) or 'there is no other model'})"
                )
            return tuple(sorted([*proofs, *new], key=lambda proof: proof == CERTIFICATE)), milp
        reasons.append(f"{means.prover}{f' on {means.model}' * bool(means.model)}: {reason}")
    if len(proofs) == 1:
        why = "; ".join(reasons)
        why = why or ("no time was left" if clock.expired else "no other means exists")
        ledger.note(f"not confirmed, so the proof by {proofs[0]} stands alone ({why})")
    return proofs, milp


def _means(first: Stages, method: str, proof: str) -> Iterator[_Means]:
    """The ways to confirm `proof`, in the order in which they are tried."""
    problem, settings, ledger = first.problem, first.settings, first.ledger
    solvers = [prover for prover in proof.split("/") if is_solver(prover)]
    # The combinatorial search is not independent of a model that was built from its results, nor
    # of a proof in which the plan meets the problem's quick bound on some level.
    shared = method in problem.warm_starts or settings.warm_start
    shared = shared or any(map(same, ledger.rank, ledger.floor))
    if solvers and not shared and problem.default_method in problem.warm_starts:
        yield _Means(BOUND, _SHARE)
    if solver := _another_solver(solvers[0]) if solvers else settings.solver:
        models, last = _models(problem), _SHARE if solvers and problem.candidates else 1.0
        for model in models:
            yield _Means(solver, last if model == models[-1] else _INDEPENDENT_SHARE, model)
    if problem.candidates and proof != ENUMERATION:
        yield _Means(ENUMERATION, 1.0)


def _another_solver(solver: str) -> str | None:
    from optgap.models.solvers import available

    return next(filter(available, ("cbc", "scip") if "highs" in solver else ("highs",)), None)


def _models(problem: Problem) -> list[str]:
    """The models to try: one that has no warm start, such as `paper`, then the default one."""
    independent = [name for name in problem.formulations if name not in problem.warm_starts]
    names = dict.fromkeys([*independent[:1], problem.default_method])
    return [name for name in names if name in problem.formulations]


def _try(first: Stages, means: _Means, outer: Clock) -> tuple[Stages, str]:
    """Attempt a second proof. Returns its run, and the reason to give if it adds no proof."""
    problem, settings = first.problem, first.settings
    if is_solver(means.prover) and means.prover != settings.solver:
        settings = replace(settings, solver=means.prover, solver_options={})
    # A certificate has been sought already if a solver ran, or if a folder was given for it.
    certificate = settings.certificate is True and not first.work.calls
    settings = replace(settings, target=(), certificate=certificate)
    clock, failure = Clock(means.share * outer.remaining), None
    unknown = (-math.inf,) * len(problem.levels)
    floor = problem.floor(first.instance) if means.prover == BOUND else unknown
    second = Stages(problem, first.instance, settings, clock, floor)
    if first.ledger.plan is not None and first.status == "optimal":
        second.ledger.offer(first.ledger.plan)
    with clock.stopping_on_interrupt():
        if means.prover == BOUND:
            with clock.paused():
                search = problem.warm_starts[problem.default_method]
            second.search(search, search.parameters, search.evaluations)
        else:
            with borrowed_worker() as worker:
                failure = second.in_worker(worker, means.model or "enumerate", confirming=True)
    outer.set_aside += clock.startup_seconds
    outer.set_compiling_aside(clock.compile_seconds)
    outer.interrupted |= clock.interrupted
    if failure:
        return second, describe(failure)
    if second.work.doubt:
        return second, "the model's numbers are outside the solver's range"
    if second.proven:
        return second, "it had nothing to solve"
    gave_up = means.prover == BOUND and not clock.expired
    return second, "it leaves a gap" if gave_up else f"no proof in {clock.limit:.3g} s"


def _beats(second: Stages, first: Stages) -> bool:
    """Whether the second has a plan that is better by more than the first's proof allows."""
    found, best = second.ledger.rank, first.ledger.rank
    lowered = tuple(value - SOLVER_SHARE * abs(value) for value in best)
    pairs = zip(found, lowered, strict=False)
    return bool(found) and (not best or (found < best and any(a < b for a, b in pairs)))


def _refutes(first: Stages, proof: str, second: Stages, means: _Means) -> bool:
    """Whether the second run's plan has refuted the first proof.

    Raises VerificationError if that proof was a combinatorial bound or enumeration, or if the two
    runs prove different statuses.
    """
    lead, before = f"the proof by {proof} is false: {means.prover}", first.ledger.proofs
    # A certified plan is exact, so a plan that is better only by a tolerance must not replace it.
    if second.ledger.plan is not None and (CERTIFICATE not in before or _beats(second, first)):
        try:
            first.ledger.offer(second.ledger.plan)
        except VerificationError as error:
            raise VerificationError(f"{lead} finds that {error}") from None
        if first.ledger.proofs != before:
            return True
    if second.proven and second.status != first.status:
        verdict = f"proves the instance {second.status}, and not {first.status}"
        raise VerificationError(f"{lead} {verdict}")
    return False
