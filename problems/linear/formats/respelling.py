"""CPLEX and Gurobi may call a variable one thing in a model file and another in its solution."""

import math
import re

import numpy as np

from optgap.core.errors import InputError
from optgap.problems.linear.checker import check
from optgap.problems.linear.formats.lp import CONSTANT
from optgap.problems.linear.formats.solution_files import SolutionFile
from optgap.problems.linear.program import Program

_NUMBERED = re.compile(r"(.*)#([0-9]+)")
"""If CPLEX has to change any name for an LP file, it ends every name with # and its index."""
_PLACEHOLDER = re.compile(r"([BIC])[0-9]+\(([0-9]{1,9})\)")
"""Where a name has a blank or colon, Gurobi's MPS and .sol files call every variable by its type,
position and number of rows. Its LP files put in `_` instead, and its JSON keeps the names."""
_NOT_IN_GUROBIS_LP = re.compile(r"[ :]")
_SPECIAL = re.compile(r"[^A-Za-z0-9]")


def as_in_the_file(solution: SolutionFile, program: Program) -> dict[str, float]:
    """The values under the names of the model's file. A name that fits none stays as it is."""
    values = solution.values
    if not program.from_file:
        return values
    if values.keys().isdisjoint(program.column_of):
        if all(map(_PLACEHOLDER.fullmatch, program.names)):
            return _by_position(values, program)
        if all(map(_PLACEHOLDER.fullmatch, values)):
            return _by_shape(solution, program)
    numbered = {found[2]: found for found in map(_NUMBERED.fullmatch, program.names) if found}

    def spelt(name: str) -> str:
        if name in program.column_of:
            return name
        found = numbered.get(solution.indices.get(name, ""))
        if found and _resembles(found[1], name):
            return found[0]
        plain = _NOT_IN_GUROBIS_LP.sub("_", name)
        return plain if plain in program.column_of else name

    respelt = {spelt(name): value for name, value in values.items()}
    return respelt if len(respelt) == len(values) else values


def _resembles(written: str, name: str) -> bool:
    """Whether CPLEX may have changed `name` into `written`.

    Matching by index alone would accept the solution of any other model too. CPLEX keeps the
    letters and digits in order, adds some (`x[-1]` is `x(m1)`), and cuts a name that is long.
    """
    rest = iter(written)
    return all(character in rest for character in _SPECIAL.sub("", name[:100]))


def _by_position(values: dict[str, float], program: Program) -> dict[str, float]:
    """Match a solution with real names to a model file with placeholders, by their order."""
    if any(map(_PLACEHOLDER.fullmatch, values)):
        return values
    if len(values) != len(program.names):
        raise InputError(
            f"Gurobi replaced the names in the model's file, as by {program.names[0]}, and this "
            "solution does not list every variable: check Gurobi's .sol file instead"
        )
    return dict(zip(program.names, values.values(), strict=True))


def _by_shape(solution: SolutionFile, program: Program) -> dict[str, float]:
    """Match a solution with placeholders to a model file with real names.

    An LP file loses the order of the variables, so they are matched by type and number of rows.
    Where several agree in both, the file's order is taken only if it gives a legal plan of the
    stated value.
    """
    sizes = np.bincount(program.columns, minlength=len(program.names)).tolist()
    shapes = list(zip(program.integer.tolist(), sizes, strict=True))
    columns = [c for c, name in enumerate(program.names) if name != CONSTANT or sizes[c]]
    placeholders = filter(None, map(_PLACEHOLDER.fullmatch, solution.values))
    stated = {found[0]: (found[1] != "C", int(found[2])) for found in placeholders}
    if sorted(stated.values()) == sorted(shapes[column] for column in columns):
        vector = np.ones(len(shapes))  # the constant's variable stays 1
        vector[sorted(columns, key=shapes.__getitem__)] = [
            solution.values[name] for name in sorted(stated, key=stated.__getitem__)
        ]
        report, claim = check(program, vector), solution.objective
        agrees = claim is not None and math.isclose(claim, report.objective, abs_tol=1e-9)
        if len(set(stated.values())) == len(stated) or (agrees and not report.violations):
            return dict(zip(program.names, vector.tolist(), strict=True))
    raise InputError(
        f"Gurobi replaced the names in this solution, as by {next(iter(stated))}, and they cannot "
        "be matched with the file's: write the model as MPS or the solution as JSON, or use names "
        "without blanks and colons"
    )
