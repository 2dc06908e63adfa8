"""What the guards share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from optgap.core.instances import Instance
from optgap.core.rounding import above, below
from optgap.models.formulation import Formulation, Known

InstanceT = TypeVar("InstanceT", bound=Instance)

_ROUNDINGS = 6
"""How many roundings a known bound is allowed for, before an offset is subtracted from it."""


def guarded(formulations: Mapping[str, Formulation], **guards: Any) -> dict[str, Formulation]:
    """Copies of the formulations, with these fields of `Formulation` set in each."""
    return {name: replace(formulation, **guards) for name, formulation in formulations.items()}


def prohibitive(cost: float | None) -> float:
    """A cost so high that no plan that pays it can beat one that costs `cost`.

    It is the first power of two that is at least twice `cost`, so it adds no rounding. It is
    infinite, and so caps nothing, if no positive cost is known.
    """
    return math.inf if cost is None or cost <= 0 else 2.0 ** math.ceil(math.log2(2 * cost))


def changed(instance: InstanceT, **fields: ArrayLike) -> InstanceT:
    """The instance with these fields, or the same object if they change nothing."""
    new = {k: v for k, v in fields.items() if not np.array_equal(v, getattr(instance, k))}
    return instance.replace(**new) if new else instance


def lowered(known: Known, offset: float) -> Known:
    """The known bounds, for an instance in which every plan costs `offset` less.

    The difference may be far smaller than the rounding error of its terms, so each bound first
    moves outwards by that error.
    """
    if not offset:
        return known
    return replace(
        known,
        upper=None if known.upper is None else above(known.upper, _ROUNDINGS) - offset,
        lower=None if known.lower is None else max(below(known.lower, _ROUNDINGS) - offset, 0.0),
    )
