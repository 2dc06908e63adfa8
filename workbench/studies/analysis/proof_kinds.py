"""What a list of proofs, as in `Result.proofs`, amounts to."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from optgap.core.ledger import BOUND, CERTIFICATE, ENUMERATION

OWN_MEANS = (BOUND, ENUMERATION)
"""The means of proof that involve no MILP solver."""

_SOLVER_NAMES = {"highs": "HiGHS", "gurobi": "Gurobi"}


def solver_name(solver: str) -> str:
    return _SOLVER_NAMES.get(solver, solver.upper())


def proofs_in(text: object) -> list[str]:
    """The entries of a cell such as "bound+highs", which may be missing."""
    return text.split("+") if isinstance(text, str) else []


def without_certificate(proofs: Iterable[str]) -> list[str]:
    return [proof for proof in proofs if proof != CERTIFICATE]


def is_proven_twice(proofs: Sequence[str]) -> bool:
    """Whether two different means proved every level. A certificate is counted apart."""
    levels = _by_level(without_certificate(proofs))
    pairs = combinations(range(len(levels[0])), 2)
    return any(all(means[a] != means[b] for means in levels) for a, b in pairs)


def solvers_trusted(proofs: Sequence[str]) -> list[str]:
    """The solvers on whose word alone some level rests."""
    if CERTIFICATE in proofs:
        return []
    solvers_only = (means for means in _by_level(proofs) if not set(means) & set(OWN_MEANS))
    return list(dict.fromkeys(solver for means in solvers_only for solver in means))


def strength(proofs: Sequence[str]) -> tuple[bool, bool, bool, int]:
    """A sort key for lists of proofs, by which the most trustworthy is the largest."""
    beyond_solvers = bool(proofs) and not solvers_trusted(proofs)
    return CERTIFICATE in proofs, is_proven_twice(proofs), beyond_solvers, len(proofs)


def _by_level(proofs: Sequence[str]) -> list[list[str]]:
    """For each level, what proved it in each proof.

    A joint proof such as "bound/highs" names a means for each level, and a plain one such as
    "highs" holds for all.
    """
    parts = [proof.split("/") for proof in proofs]
    count = max(map(len, parts), default=1)
    return [[means[min(level, len(means) - 1)] for means in parts] for level in range(count)]
