"""`verify`: checking a certificate, and that its model is that of a given instance."""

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
    """What a certificate proves, as `verify` returns it. Printing it gives the sentence.

    The fields from ``instance`` on are set only if an instance was given.
    """

    sentence: str
    """The result in words. Its numbers are rounded only so that the proven range widens."""
    infeasible: bool
    """Whether it is proven that the model has no solution."""
    maximize: bool
    """Whether the model is maximised, so that ``bound`` is an upper bound."""
    bound: Fraction | None
    """No solution has a better objective. None if the file proves no bound."""
    objective: Fraction | None
    """The value of the file's best solution. None if it holds no solution."""
    instance: str | None = None
    """The name of the instance whose model the file holds."""
    formulation: str | None = None
    """Which of that instance's formulations it holds."""
    level: int | None = None
    """Which level of the objective it is about, counted from 1."""
    assumes: dict[str, float] = field(default_factory=dict)
    """The values of the earlier levels, by name. This file does not prove them optimal."""

    def __str__(self) -> str:
        return self.sentence

    def to_json(self) -> dict[str, object]:
        """Give what ``optgap verify --json`` prints.

        Returns
        -------
        dict
            The fields and ``verified``. The bound and the objective become floats, which are
            rounded away from each other so that neither claims too much.
        """
        worse = -1 if self.maximize else 1
        rounded = {
            "bound": _rounded(self.bound, -worse),
            "objective": _rounded(self.objective, worse),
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
        The problem that ``instance`` belongs to. It is needed only if several models are
        registered.

    Returns
    -------
    Verification
        The result as a ``sentence``, with the exact ``bound`` and ``objective`` as fractions.

    Raises
    ------
    VerificationError
        If a step of the proof fails, the file claims nothing, or it is not about the instance. The
        message names the step or the first difference.
    InputError
        If the certificate or the instance cannot be read.

    Examples
    --------
    >>> import optgap, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model = pathlib.Path(folder, "small.lp")
    ...     _ = model.write_text("max\\n 3 x\\nst\\n 2 x <= 5\\ngeneral\\n x\\nend")
    ...     result = optgap.solve(model, certificate=folder)
    ...     optgap.verify(result.certificates[0], model).bound
    Fraction(6, 1)
    """
    loaded = None
    if instance is not None:
        from optgap.loading import read  # a file alone needs none of the numerical libraries

        loaded = read(instance, problem=problem)
    try:
        proven = verify_file(os.fspath(path))
    except UnreadableError as error:
        raise InputError(f"{path}: {error}") from None
    except CheckFailedError as error:
        raise VerificationError(f"{path}: {error}") from None
    result = Verification(
        sentence=proven.sentence(),
        infeasible=proven.infeasible,
        maximize=not proven.model.minimise,
        bound=proven.bound,
        objective=proven.value,
    )
    if loaded is not None:
        result = _tied_to_instance(result, proven, loaded)
    if proven.is_empty:
        raise VerificationError(f"{path}: {result.sentence}")
    return result


def _tied_to_instance(result: Verification, proven: Proven, instance: "Instance") -> Verification:
    """Find the instance's model that the certificate holds, and word the result in its terms."""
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


def _rounded(number: Fraction | None, direction: int) -> float | None:
    """The number as a float whose printed digits are rounded up (direction 1) or down (-1).

    None if the number is missing, or too large for a float.
    """
    if number is None or abs(number) >= sys.float_info.max:
        return None
    nearest = float(number)
    if direction * (Fraction(repr(nearest)) - number) >= 0:
        return nearest
    return math.nextafter(nearest, direction * sys.float_info.max)
