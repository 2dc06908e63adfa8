"""From a solver's solution file to values for the model's own variables. A missing one is 0."""

import re
from typing import Any

import numpy as np

from optgap.core.errors import InputError
from optgap.files.text import parse_json
from optgap.problems.linear.formats.lp import CONSTANT
from optgap.problems.linear.formats.names import legal_names
from optgap.problems.linear.formats.respelling import as_in_the_file
from optgap.problems.linear.formats.solution_files import (
    NUMBER,
    SolutionFile,
    as_value,
    from_solver_json,
    read_solution_file,
)
from optgap.problems.linear.program import Program
from optgap.problems.linear.rounding import ROUNDED_TO, Rounding

_CONSTANT_VARIABLES = (CONSTANT, "ONE_VAR_CONSTANT")
"""Names of a variable, fixed at 1, whose cost is the objective's constant. Pyomo uses the last."""
_RANGE_VARIABLE = re.compile(r"(?:MPS_)?Rg(.+)")
"""Gurobi and CPLEX state a row with two sides as an equation with such a variable."""


def parse_answer(text: str, program: Program | None = None) -> dict[str, Any]:
    """Read a solution file or JSON.

    Parameters
    ----------
    text
        The file's content.
    program
        The model that was solved. With it, the names are those of the model, without the
        variables that a solver or a writer has added.

    Returns
    -------
    dict
        {"plan": ..., "objective": ...}. The plan is None where the file says that there is none,
        and missing beside a lone number.
    """
    if not (content := text.strip()):
        raise InputError("expected a solution, found nothing. For all zeros write `=obj= VALUE`")
    if NUMBER.fullmatch(content):
        return {"objective": as_value("the objective", content)}
    if content.startswith("{"):
        fields = parse_json(text)
        if not fields.keys() & {"SolutionInfo", "CPLEXSolution"}:
            return fields if "plan" in fields else {"plan": fields}
        solution = from_solver_json(fields)
    else:
        solution = read_solution_file(text, program)
    if solution is None:
        return {"plan": None}
    plan: dict[str, Any] = {
        "values": _for_program(solution, program) if program else solution.values
    }
    if rounding := Rounding(solution.digits) if solution.digits else Rounding.of(solution.words):
        plan[ROUNDED_TO] = list(rounding)
    return {"plan": plan, "objective": solution.objective}


def format_solution(values: dict[str, float], objective: float | None = None) -> str:
    """The text of a solution file in MIPLIB's format, which SCIP reads too."""
    claim = [] if objective is None else [("=obj=", objective)]
    pairs = (*claim, *values.items())
    lines = (f"{name} {float(value)!r}".removesuffix(".0") for name, value in pairs)
    return "\n".join(lines) + "\n" if pairs else "# every variable is 0\n"


def _for_program(solution: SolutionFile, program: Program) -> dict[str, float]:
    """The values under the program's names, with the helper variables that the file leaves out."""
    values = solution.values
    if not values.keys() <= program.column_of.keys():
        values = _renamed(as_in_the_file(solution, program), program)
    for name in _CONSTANT_VARIABLES:
        column = program.column_of.get(name)
        if column is not None and program.lower[column] == program.upper[column] == 1:
            values.setdefault(name, 1.0)
    if not solution.digits and values.keys() <= program.column_of.keys():
        values |= _missing_range_variables(values, program)
    return values


def _renamed(values: dict[str, float], program: Program) -> dict[str, float]:
    """Undoes the renaming of `export`, and leaves out the variables that solvers add."""
    original = dict(zip(legal_names(program.names), program.names, strict=True))
    ranged = np.isfinite(program.row_upper - program.row_lower)
    rows = [program.row_names[row] for row in np.flatnonzero(ranged)]
    two_sided = {*rows, *legal_names(rows)}
    renamed: dict[str, float] = {}
    for name, value in values.items():
        own = name if name in program.column_of else original.get(name)
        if own is None:
            is_constant, row = (
                name.rstrip("_") in _CONSTANT_VARIABLES,
                _RANGE_VARIABLE.fullmatch(name),
            )
            if (is_constant and value == 1) or (row and row[1] in two_sided):
                continue
        if (own := own or name) in renamed:
            raise InputError(f"{own:.80} is given twice")
        renamed[own] = value
    return renamed


def _missing_range_variables(values: dict[str, float], program: Program) -> dict[str, float]:
    """The values of the range variables that a solution lacks, worked out from their rows.

    CPLEX adds these variables when it writes an LP file, but its solution is of the model in its
    memory, which has none.
    """
    missing = [n for n in program.names if n not in values and _RANGE_VARIABLE.fullmatch(n)]
    if not missing:
        return {}
    vector = np.array([values.get(name, 0.0) for name in program.names])
    terms = program.coefficients * vector[program.columns]
    activity = np.bincount(program.entry_rows, terms, len(program.row_names))
    uses, entry_of = np.bincount(program.columns, minlength=len(vector)), np.zeros(len(vector), int)
    entry_of[program.columns] = np.arange(len(terms))
    found = {}
    for name in missing:
        column = program.column_of[name]
        if uses[column] == 1 and not (program.cost[column] or program.integer[column]):
            row = program.entry_rows[entry := entry_of[column]]
            if program.row_lower[row] == program.row_upper[row]:
                rest = (program.row_lower[row] - activity[row]) / program.coefficients[entry]
                found[name] = float(np.clip(rest, program.lower[column], program.upper[column]))
    return found
