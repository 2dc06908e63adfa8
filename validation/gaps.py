"""Gap formulas, and the reference that a set of runs on one instance establishes.

Lower is better throughout. The values of a maximised problem come through `signed` first.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from statistics import fmean
from typing import NamedTuple

from optgap.core.errors import VerificationError
from optgap.core.values import Levels, as_objective, compare, same, signed

PROVEN = "proven optimum"
INCUMBENT = "solver incumbent"
BEST_HEURISTIC = "best heuristic value"
INFEASIBLE = "proven infeasible"
NO_PLAN = "no plan"

lexicographic = cmp_to_key(compare)
"""A sort key for objectives that overlooks floating-point noise."""


class RunClaim(NamedTuple):
    """What one run says about an instance. A missing objective or bound is empty."""

    method: str
    objective: Levels
    bound: Levels = ()
    exact: bool = False
    infeasible: bool = False


@dataclass(frozen=True)
class Reference:
    """What the gaps on one instance are measured from.

    `kind` says what `value` is, such as a proven optimum. `bound` is the best of all runs.
    """

    kind: str
    value: Levels
    """The best checked plan of all runs."""
    bound: Levels
    method: str | None
    """The method that found `value`; an exact one wins a tie."""


def reference_of(claims: Sequence[RunClaim], maximize: bool = False) -> Reference:
    """The best plan and the best bound of all runs.

    Raises VerificationError if a checked plan contradicts any run's bound or proof.
    """
    bound = max((claim.bound for claim in claims if claim.bound), key=lexicographic, default=())
    plans = sorted((claim for claim in claims if claim.objective), key=lambda c: not c.exact)
    if not plans:
        kind = INFEASIBLE if any(claim.infeasible for claim in claims) else NO_PLAN
        return Reference(kind, (), bound, None)
    best = min(plans, key=lambda claim: lexicographic(claim.objective))
    value = as_objective(signed(best.objective, maximize))
    found = f"{best.method} found a checked plan of value {value}"
    for claim in claims:
        if claim.infeasible:
            raise VerificationError(f"{found}, but {claim.method} says that there is no plan")
        if compare(best.objective, claim.bound) < 0:
            raise VerificationError(
                f"{found}, {'above' if maximize else 'below'} the bound "
                f"{as_objective(signed(claim.bound, maximize))} from {claim.method}"
            )
    proven = bool(bound) and compare(best.objective, bound) == 0
    kind = PROVEN if proven else INCUMBENT if best.exact else BEST_HEURISTIC
    return Reference(kind, best.objective, bound, best.method)


def percent_gap(value: float, reference: float, divisor: str = "reference") -> float | None:
    """100 (value - reference) / reference, or over the value. None where that divides by zero."""
    if same(value, reference):
        return 0.0
    if value < reference:
        raise VerificationError(f"the value {value} lies below its reference {reference}")
    base = {"reference": reference, "value": value}[divisor]
    return None if same(base, 0) else 100 * (value - reference) / abs(base)


def comparable_levels(value: Levels, reference: Levels) -> list[tuple[float, float]]:
    """The pairs of levels up to the first that differs.

    A plan that misses one level may be cheaper on the next than any optimal plan can be, so a
    later difference says nothing about its quality.
    """
    pairs = []
    for pair in zip(value, reference, strict=False):
        pairs.append(pair)
        if not same(*pair):
            break
    return pairs


def time_to_target(trace: Iterable[tuple[float, Levels]], target: Levels) -> float | None:
    """The first moment at which a run held a plan as good as `target` on every level."""
    reached = (seconds for seconds, value in trace if value and compare(value, target) <= 0)
    return next(reached, None) if target else None


def mean_absolute_deviation(values: Sequence[float]) -> float | None:
    """The runs' mean distance from their mean, in percent: Eq. (22) of Jung et al. (2018)."""
    mean = fmean(values)
    if all(same(value, mean) for value in values):
        return 0.0
    return None if same(mean, 0) else 100 * fmean(abs(v - mean) for v in values) / abs(mean)


def joined_value(first: float, second: float) -> float:
    """Two levels as the one number that Eq. (29) of Meng et al. (2020) compares."""
    return int(first + 0.5) + second
