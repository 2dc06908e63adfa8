"""Checking a certificate, and that it speaks of a given instance."""

import math
import os
import sys
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from optgap.bounds.certificates.verifier import (
    CheckFailedError,
    Proven,
    UnreadableError,
    verify_file,
)
from optgap.core.errors import InputError, VerificationError

if TYPE_CHECKING:
    from optgap.core.instances import Instance


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What a certificate proves. The last four fields are set if an instance was given."""

    sentence: str
    infeasible: bool
    maximize: bool
    bound: Fraction | None
    """No solution has a better objective."""
    objective: Fraction | None
    """The value of the file's best solution."""
    instance: str | None = None
    formulation: str | None = None
    level: int | None = None
    """Counted from 1."""
    assumes: dict[str, float] = field(default_factory=dict)
    """The values of the earlier levels, by name. This file does not prove them optimal."""

    def __str__(self) -> str:
        return self.sentence

    def to_json(self) -> dict[str, object]:
        """The bound and the objective are rounded apart, so that neither claims too much."""
        worse = -1 if self.maximize else 1
        rounded = {
            "bound": _double(self.bound, -worse),
            "objective": _double(self.objective, worse),
        }
        return {"verified": True, **vars(self), **rounded}


def verify(
    path: str | os.PathLike[str], instance: object = None, *, problem: str | None = None
) -> Verification:
    """Check a certificate in exact arithmetic, and say what it proves.

    Parameters
    ----------
    path
        A file in the format VIPR 1.0, from optgap or from any other program.
    instance
        An `Instance`, a path, a bundled name or the data of a registered model. If it is given, the
        file's model must be one of its formulations at some level, and the evaluator must confirm
        the file's solution. Nothing is solved.
    problem
        Whose data `instance` is, if several models are registered.

    Returns
    -------
    Verification
        The result as a `sentence`, with the exact `bound` and `objective`.

    Raises
    ------
    VerificationError
        If a step of the proof fails, or if the file is not about the instance. The message names
        the step or the first difference.
    InputError
        If the certificate or the instance cannot be read.
    """
    case = None
    if instance is not None:
        from optgap.loading import read  # a file alone needs none of the numerical libraries

        case = read(instance, problem=problem)
    try:
        proven = verify_file(os.fspath(path))
    except UnreadableError as error:
        raise InputError(f"{path}: {error}") from None
    except CheckFailedError as error:
        raise VerificationError(f"{path}: {error}") from None
    of_the_model = Verification(
        sentence=proven.sentence(),
        infeasible=proven.infeasible,
        maximize=not proven.model.minimise,
        bound=proven.bound,
        objective=proven.value,
    )
    result = of_the_model if case is None else _of_the_instance(of_the_model, proven, case)
    if proven.is_empty:
        raise VerificationError(f"{path}: {result.sentence}")
    return result


def _of_the_instance(result: Verification, proven: Proven, instance: "Instance") -> Verification:
    from optgap.catalog import problem_of
    from optgap.core.values import signed, tidy
    from optgap.validation.matching import match

    problem = problem_of(instance)
    found = match(proven, problem, instance)
    level, name = len(found.settled), instance.name or "the instance"
    values = map(tidy, signed(found.settled, problem.maximize))
    assumes = dict(zip(problem.levels, values, strict=False))

    kind = "" if found.formulation == "model" else f"{found.formulation} "
    subject = f"the {kind}model of {name}"
    if len(problem.levels) > 1 and not proven.infeasible:
        subject = f"{problem.levels[level]} in {subject}"
    sentence = proven.sentence(subject)
    if assumes:
        optima = " and ".join(f"of {earlier} is {value}" for earlier, value in assumes.items())
        sentence = f"{sentence.removesuffix('.')}, assuming that the optimum {optima}."
    return replace(
        result,
        sentence=sentence,
        instance=name,
        formulation=found.formulation,
        level=level + 1,
        assumes=assumes,
    )


def _double(number: Fraction | None, direction: int) -> float | None:
    """The nearest double that prints as no less (1) or no more (-1). None if out of range."""
    if number is None or abs(number) >= sys.float_info.max:
        return None
    nearest = float(number)
    if direction * (Fraction(repr(nearest)) - number) >= 0:
        return nearest
    return math.nextafter(nearest, direction * sys.float_info.max)
