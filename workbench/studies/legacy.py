"""What can still be believed of the runs that optgap 0.1.0 stored.

Its plans were checked, and its combinatorial proofs and enumerations stand. But it gave solvers
numbers that they cannot be trusted with, and some of its heuristics were wrong.
"""

import re

from optgap.engine.problem import Problem
from optgap.studies.formats import Record

_REVISIONS = {("albp", "best"): 3, ("ahfs", "best"): 3}
"""By problem and method. Raise one whenever that method's runs come out otherwise."""

SOUND_PROOFS = ("bound", "enumeration")
DOUBT = "from optgap 0.1.0, whose solver's bounds and proofs may be false"

_CHANGED = re.compile(r"ipad/table9-\d+|albp/table2-(29|30|31|32|37|38|39|40)")


def revision_of(problem: Problem, method: str) -> int | None:
    """It is part of a run's key, so that the runs of another revision are made anew."""
    revised = method in problem.formulations or method in problem.heuristics
    return _REVISIONS.get((problem.name, method), 2) if revised else None


def is_old(record: Record) -> bool:
    return bool(record["format"] == 1)


def is_doubtful(record: Record) -> bool:
    """Whether the run's bound, or its word that there is no plan, may have come from a solver."""
    ran_our_model = record["solver"] and not record["source"] and record["method"] != "enumerate"
    claims = record["bound"] or record["status"] == "infeasible"
    return bool(is_old(record) and ran_our_model and claims and record["proof"] not in SOUND_PROOFS)


def is_outdated(record: Record) -> bool:
    """Whether this is an old run of one of our heuristics, which would now go otherwise."""
    return is_old(record) and not (record["source"] or record["solver"])


def has_changed(instance: str) -> bool:
    """Whether a bundled name stood for other data in 0.1.0."""
    return bool(_CHANGED.fullmatch(instance))
