"""What can still be believed of the runs that optgap 0.1.0 and 0.3.0 stored.

Their plans were checked. But both let rounding close a gap, trusted solvers too far, and named a
solver for proofs that it had no part in. docs/study-store.md lists the rules. This file records
the past, so unlike the others it knows problems and formulations by name.
"""

import math
import re
from contextlib import suppress
from functools import cache
from itertools import count

from optgap.catalog import BUILT_IN, problem_of
from optgap.engine.problem import Problem
from optgap.loading import read
from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.problems.ipad import IpadInstance
from optgap.problems.values import EXACT_SHARE, common_unit
from optgap.studies.attestation import OWN_MEANS
from optgap.studies.formats import Record, is_refuted
from optgap.studies.references import NOISE, are_close

_RELEASES = {1: "0.1.0", 2: "0.3.0"}
"""By the format that each wrote."""

_REVISIONS = {("albp", "best"): 3, ("ahfs", "best"): 3}
"""By problem and heuristic. Raise one whenever that heuristic's runs come out otherwise."""
_EXACT_REVISION = 3
EARLIER_EXACT_REVISIONS = (None, 2)

SOLVER_FAULT = "its solver's bounds and proofs may be false"
MODEL_FAULT = "its solver's word on your model may be false, and so may its reading of a model file"
OPTIONS_FAULT = "solver options could make its bounds and proofs false"
CREDIT_FAULT = "it credited a solver that may not have run"
REFUTED_FAULT = "a checked plan refuted one of them"
ROUNDING_FAULT = "with such numbers its rounding could close a gap, and print a wrong value"

_ABSOLUTE_TOLERANCE = 1e-13
"""Those releases took any two values this close for equal."""
_CANCELLATION = 1e-14
"""For `ipad` they also overlooked this share of the prices times the clock."""
_STEPS_OF_SAFETY = 100

_CHANGED = re.compile(r"ipad/table9-\d+|albp/table2-(29|30|31|32|37|38|39|40)")


def revision_of(problem: Problem, method: str) -> int | None:
    """It is part of a run's key, so that the runs of another revision are made anew."""
    if method in problem.exact_methods:
        return _EXACT_REVISION
    return _REVISIONS.get((problem.name, method), 2) if method in problem.heuristics else None


def release_of(record: Record) -> str | None:
    """The earlier release that made the run, if one did."""
    return _RELEASES.get(record["format"]) if record["fingerprint"] else None


def is_outdated(record: Record) -> bool:
    """Whether this is a run of one of the heuristics of 0.1.0, which would now go otherwise."""
    return record["format"] == 1 and not (record["source"] or record["solver"])


def has_changed(instance: str) -> bool:
    """Whether a bundled name stood for other data in 0.1.0."""
    return bool(_CHANGED.fullmatch(instance))


def presumed_faults(records: list[Record], problem: str) -> list[str]:
    """What may be wrong with each run of one instance, or "", where the instance is not at hand."""
    refuted = any(is_refuted(record) and release_of(record) for record in records)
    return [
        _presumed_fault(record, problem) or REFUTED_FAULT * bool(refuted and release_of(record))
        for record in records
    ]


def fault_on(record: Record, instance: Instance) -> str:
    """What may be wrong with an old run, or "", judged with its plan and its instance at hand."""
    fault = _fault(record, instance.problem, _tolerance(instance))
    return fault or ("" if _has_true_value(record, instance) else ROUNDING_FAULT)


def standing_proofs(record: Record) -> list[str]:
    """A solver's second proof is left out: it ran on `tight`, which shares the first's data."""
    if not release_of(record):
        return list(record["proofs"] or ())
    if record["fault"] or not record["proof"]:
        return []
    first, *others = record["proofs"] or [record["proof"]]
    return [first, *(means for means in others if means in OWN_MEANS)]


def solver_ran_alone(record: Record) -> bool:
    """Elsewhere an old run's `milp` repeats what our own search had found."""
    return record["method"] in ("paper", "model") and record["proof"] in ("solver", None)


def _presumed_fault(record: Record, problem: str) -> str:
    if not release_of(record):
        return ""
    if record["fault"] is not None:
        return str(record["fault"])
    tolerance = _ABSOLUTE_TOLERANCE
    if problem == "ipad":
        tolerance = _bundled_tolerance(record["instance"], record["fingerprint"])
    return _fault(record, problem, tolerance)


def _fault(record: Record, problem: str, tolerance: float) -> str:
    values = record["objective"] or record["bound"] or ()
    # Only cancellation could print 0 for a value that is not.
    if any(tolerance > EXACT_SHARE * abs(value) for value in values if value or problem == "ipad"):
        return ROUNDING_FAULT
    ran_our_model = record["solver"] and not record["source"] and record["method"] != "enumerate"
    claims = record["bound"] or record["status"] in ("infeasible", "unbounded")
    if not (ran_our_model and claims) or record["proof"] in OWN_MEANS:
        return ""
    if record["format"] == 1:
        return SOLVER_FAULT
    if problem not in BUILT_IN:
        return MODEL_FAULT
    if (record["options"] or {}).get("solver_options"):
        return OPTIONS_FAULT
    unaided = record["method"] == "paper" and record["status"] == "optimal"
    branched = record["nodes"] and len(values) == 1
    return CREDIT_FAULT if record["proof"] and not (unaided or branched) else ""


def _has_true_value(record: Record, instance: Instance) -> bool:
    if not (record["plan"] and record["checked"]):
        return True
    problem = problem_of(instance)
    evaluation = problem.judge(instance, problem.plan_type.from_json(record["plan"]))
    pairs = zip(evaluation.levels, record["objective"], strict=False)
    return evaluation.feasible and all(are_close(true, stored, NOISE) for true, stored in pairs)


@cache
def _bundled_tolerance(name: str, fingerprint: str) -> float:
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
