"""What the guards share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from optgap.core.instances import Instance
from optgap.core.rounding import above, below
from optgap.models.formulation import Formulation, Known

Case = TypeVar("Case", bound=Instance)


def guarded(formulations: Mapping[str, Formulation], **guards: Any) -> dict[str, Formulation]:
    return {name: replace(formulation, **guards) for name, formulation in formulations.items()}


def prohibitive(cost: float | None) -> float:
    """A cost of at least twice this one: a plan that pays it is far from optimal."""
    return math.inf if cost is None or cost <= 0 else 2.0 ** math.ceil(math.log2(2 * cost))


def changed(instance: Case, **fields: Any) -> Case:
    """The instance with these fields, or the same object if they change nothing."""
    new = {k: v for k, v in fields.items() if not np.array_equal(v, getattr(instance, k))}
    return instance.replace(**new) if new else instance


def lowered(known: Known, offset: float) -> Known:
    """What is known of costs that are `offset` less. The difference may be far smaller than the
    rounding of its terms, so both ends move outwards first.
    """
    if not offset:
        return known
    return replace(
        known,
        upper=None if known.upper is None else above(known.upper, 6) - offset,
        lower=None if known.lower is None else max(below(known.lower, 6) - offset, 0.0),
    )
