"""Helpers that give instances the odd numbers that people type, to test methods on.

Examples are other units of time or money, and 10^9 for "forbidden".
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.instances import Instance
from optgap.core.limits import MAX_VALUE

AnyInstance = TypeVar("AnyInstance", bound=Instance)


def odd_factor(rng: np.random.Generator, largest: float) -> float:
    """A random factor from 10^-3 to 10^6 with up to three digits.

    It keeps `largest` within the limit on numbers.
    """
    room = min(6.0, np.log10(0.9 * MAX_VALUE / max(largest, 1.0)))
    return float(f"{10 ** rng.uniform(-3, room):.{rng.integers(1, 4)}g}")


def scaled(instance: Instance, fields: Sequence[str], factor: float) -> dict[str, Floats]:
    return {name: getattr(instance, name) * factor for name in fields}


def largest(instance: Instance, fields: Sequence[str]) -> float:
    return max(float(np.max(getattr(instance, name))) for name in fields)


def with_forbidden(
    instance: AnyInstance, fields: Sequence[str], rng: np.random.Generator
) -> AnyInstance:
    """A copy in which one random entry of one of these fields is 10^9."""
    name = fields[int(rng.integers(len(fields)))]
    values = np.array(getattr(instance, name), dtype=float)
    values.flat[rng.integers(values.size)] = MAX_VALUE
    return instance.replace(**{name: values if values.ndim else float(values)})
