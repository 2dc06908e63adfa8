"""What can still be believed of the runs that optgap 0.1.0 and 0.3.0 stored.

Their plans were checked. But both releases let rounding close a gap, trusted solvers too far, and
named a solver for proofs that it had no part in. docs/reference/study-store.md lists the rules.
This file records the past, so unlike the others it knows problems and formulations by name.
"""

import math
import re
from contextlib import suppress
from functools import cache
from itertools import count

from optgap.catalog import BUILT_IN, problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.values import EXACT_SHARE, common_unit
from optgap.engine.problem import Problem
from optgap.loading import read
from optgap.problems.ipad import IpadInstance
from optgap.studies.analysis.proof_kinds import OWN_MEANS
from optgap.studies.analysis.references import NOISE, are_close
from optgap.studies.storage.formats import ROUNDING_FAULT
from optgap.studies.storage.run import Run

_REVISIONS = {("albp", "best"): 4, ("ahfs", "best"): 3}
"""By problem and heuristic; the others are at 2. Raise one whenever its results change."""
_EXACT_REVISION = 3
EARLIER_EXACT_REVISIONS = (None, 2)

SOLVER_FAULT = "its solver's bounds and proofs may be false"
MODEL_FAULT = "its solver's word on your model may be false, and so may its reading of a model file"
OPTIONS_FAULT = "solver options could make its bounds and proofs false"
CREDIT_FAULT = "it credited a solver that may not have run"
REFUTED_FAULT = "a checked plan refuted one of them"

_ABSOLUTE_TOLERANCE = 1e-13
"""Those releases took any two values this close for equal."""
_CANCELLATION = 1e-14
"""For `ipad` they also overlooked this share of the prices times the clock."""
_STEPS_OF_SAFETY = 100
"""A tolerance is harmless if two different costs must differ by over this many times as much."""

_CHANGED = re.compile(r"ipad/table9-\d+|albp/table2-(29|30|31|32|37|38|39|40)")


def revision_of(problem: Problem, method: str) -> int | None:
    """A built-in method's revision.

    It is part of a run's key, so stored runs of another revision are made anew.
    """
    if method in problem.exact_methods:
        return _EXACT_REVISION
    return _REVISIONS.get((problem.name, method), 2) if method in problem.heuristics else None


def is_outdated(run: Run) -> bool:
    """Whether this is a run of a built-in heuristic of 0.1.0, all of which have since changed."""
    return run.format == 1 and not (run.source or run.solver)


def has_changed(instance: str) -> bool:
    """Whether a bundled name stood for other data in 0.1.0."""
    return bool(_CHANGED.fullmatch(instance))


def presumed_faults(runs: list[Run], problem: str) -> list[str]:
    """What may be wrong with each run of one instance, or "", judged without its data."""
    refuted = any(run.is_refuted and run.release for run in runs)
    return [
        _presumed_fault(run, problem) or REFUTED_FAULT * bool(refuted and run.release)
        for run in runs
    ]


def fault_on(run: Run, instance: Instance) -> str:
    """What may be wrong with an old run, or "", judged with its plan and its instance at hand."""
    fault = _fault(run, instance.problem, _tolerance(instance))
    return fault or ("" if _has_true_value(run, instance) else ROUNDING_FAULT)


def standing_proofs(run: Run) -> list[str]:
    """The proofs of a run that still count.

    An old run's second proof by a solver does not, since it ran on `tight`, which shares its
    derived data with the first proof.
    """
    if not run.release:
        return list(run.proofs)
    if run.fault or not run.proof:
        return []
    first, *others = run.proofs or [run.proof]
    return [first, *(means for means in others if means in OWN_MEANS)]


def solver_ran_alone(run: Run) -> bool:
    """Whether an old run's `milp` holds the solver's own results, and not those of our search."""
    return run.method in ("paper", "model") and run.proof in ("solver", None)


def _presumed_fault(run: Run, problem: str) -> str:
    if not run.release:
        return ""
    if run.fault is not None:
        return run.fault
    tolerance = _ABSOLUTE_TOLERANCE
    if problem == "ipad":
        tolerance = _bundled_tolerance(run.instance, run.fingerprint)
    return _fault(run, problem, tolerance)


def _fault(run: Run, problem: str, tolerance: float) -> str:
    """What may be wrong with an old run, or "", if its release overlooked this `tolerance`."""
    values = run.objective or run.bound
    # Only cancellation could print 0 for a value that is not.
    if any(tolerance > EXACT_SHARE * abs(value) for value in values if value or problem == "ipad"):
        return ROUNDING_FAULT
    ran_our_model = run.solver and not run.source and run.method != "enumerate"
    claims = run.bound or run.status in ("infeasible", "unbounded")
    if not (ran_our_model and claims) or run.proof in OWN_MEANS:
        return ""
    if run.format == 1:
        return SOLVER_FAULT
    if problem not in BUILT_IN:
        return MODEL_FAULT
    if run.options.get("solver_options"):
        return OPTIONS_FAULT
    unaided = run.method == "paper" and run.status == "optimal"
    branched = run.nodes and len(values) == 1
    return CREDIT_FAULT if run.proof and not (unaided or branched) else ""


def _has_true_value(run: Run, instance: Instance) -> bool:
    """Whether today's evaluator gives the stored plan its stored value."""
    if not (run.plan and run.checked):
        return True
    problem = problem_of(instance)
    evaluation = problem.judge(instance, problem.plan_type.from_json(run.plan))
    pairs = zip(evaluation.levels, run.objective, strict=False)
    return evaluation.feasible and all(are_close(true, stored, NOISE) for true, stored in pairs)


@cache
def _bundled_tolerance(name: str, fingerprint: str) -> float:
    """The tolerance on the bundled `ipad` instance of this name; infinite for any other."""
    if name.startswith("ipad/"):
        with suppress(InputError):
            if (instance := read(name)).fingerprint == fingerprint:
                return _tolerance(instance)
    return math.inf


def _tolerance(instance: Instance) -> float:
    """The most that the old releases overlooked; 0 if no two plans' costs can be that close."""
    if not isinstance(instance, IpadInstance):
        return _ABSOLUTE_TOLERANCE
    # No job ends, and no vehicle arrives, later than this.
    setups = instance.initial_setup.max() + instance.jobs * instance.setup.max()
    production = setups + instance.processing.max(axis=0).sum() + instance.assembly.max(1).sum()
    horizon = production + instance.service.sum() + instance.travel_time.max(axis=0).sum()
    prices = instance.holding.sum() + instance.tardiness.sum()
    magnitude = prices * horizon + instance.earliness @ instance.window[:, 0]
    tolerance = _ABSOLUTE_TOLERANCE + _CANCELLATION * float(magnitude)
    return 0.0 if _STEPS_OF_SAFETY * tolerance < _cost_step(instance) else tolerance


def _cost_step(instance: IpadInstance) -> float:
    """A power of ten that divides every price times a time, or 0."""
    numbers = {float(x) for table in instance.tables() for x in getattr(instance, table).flat}
    if (unit := common_unit(numbers)) is None:
        return 0.0
    decimals = next(d for d in count() if 10**d % unit.denominator == 0)
    return 100.0**-decimals
