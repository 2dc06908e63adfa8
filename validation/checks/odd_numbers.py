"""Instances with the numbers that people type: other units, "forbidden", and timestamps."""

from collections.abc import Callable, Mapping

import numpy as np

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.limits import MAX_VALUE
from optgap.engine.problem import Problem

Distortions = Mapping[str, Callable[[Instance, np.random.Generator], Instance]]

_TIMESTAMP = 86_400_000
"""A day in milliseconds."""


def distortions_of(problem: Problem) -> Distortions:
    """The problem's ways to give an instance odd numbers, or else ways that suit any tables.

    The optimum of each distorted instance is proven anew, so it need not relate to the original's.
    """
    if problem.distortions:
        return problem.distortions
    if not _real_tables(problem.instance_type):
        raise InputError(
            f"--odd-numbers: optgap cannot tell which numbers of {problem.name} are times or "
            "costs. Let its generator draw odd ones (times 0.001 to 1,000,000, one entry of 1e9, "
            "a timestamp for 0), or name such instances with --instance"
        )
    return {"rescaled": _rescaled, "one forbidden entry": _forbidden, "one table shifted": _shifted}


def _real_tables(kind: type[Instance]) -> list[str]:
    return [name for name, table in kind.tables().items() if table.kind == "real"]


def _rescaled(instance: Instance, rng: np.random.Generator) -> Instance:
    factor = float(f"{10 ** rng.uniform(-3, 6):.2g}")
    names = _real_tables(type(instance))
    return instance.replace(**{name: getattr(instance, name) * factor for name in names})


def _forbidden(instance: Instance, rng: np.random.Generator) -> Instance:
    name = str(rng.choice(_real_tables(type(instance))))
    table = getattr(instance, name).copy()
    if table.size:
        table.flat[rng.integers(table.size)] = MAX_VALUE
    return instance.replace(**{name: table})


def _shifted(instance: Instance, rng: np.random.Generator) -> Instance:
    name = str(rng.choice(_real_tables(type(instance))))
    return instance.replace(**{name: getattr(instance, name) + _TIMESTAMP})
