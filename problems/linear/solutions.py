"""From a solver's solution file to values for the model's own variables. A missing one is 0."""

import re
from typing import Any

import numpy as np

from optgap.core.errors import InputError
from optgap.files.text import parse_json
from optgap.problems.linear.formats.listings import (
    NUMBER,
    Listing,
    as_value,
    from_solver_json,
    read_listing,
)
from optgap.problems.linear.formats.lp import CONSTANT
from optgap.problems.linear.formats.names import legal_names
from optgap.problems.linear.formats.respelling import as_in_the_file
from optgap.problems.linear.program import Program
from optgap.problems.linear.rounding import ROUNDED_TO, Rounding

_CARRIES_CONSTANT = (CONSTANT, "ONE_VAR_CONSTANT")
"""The second is Pyomo's."""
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
        listing = from_solver_json(fields)
    else:
        listing = read_listing(text, program)
    if listing is None:
        return {"plan": None}
    plan: dict[str, Any] = {"values": _fitted(listing, program) if program else listing.values}
    if rounding := Rounding(listing.digits) if listing.digits else Rounding.of(listing.words):
        plan[ROUNDED_TO] = list(rounding)
    return {"plan": plan, "objective": listing.objective}


def format_solution(values: dict[str, float], objective: float | None = None) -> str:
    """MIPLIB's format, which SCIP reads too."""
    claim = [] if objective is None else [("=obj=", objective)]
    pairs = (*claim, *values.items())
    lines = (f"{name} {float(value)!r}".removesuffix(".0") for name, value in pairs)
    return "\n".join(lines) + "\n" if pairs else "# every variable is 0\n"


def _fitted(listing: Listing, program: Program) -> dict[str, float]:
    values = listing.values
    if not values.keys() <= program.column_of.keys():
        values = _renamed(as_in_the_file(listing, program), program)
    for name in _CARRIES_CONSTANT:
        column = program.column_of.get(name)
        if column is not None and program.lower[column] == program.upper[column] == 1:
            values.setdefault(name, 1.0)
    if not listing.digits and values.keys() <= program.column_of.keys():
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
            carrier, row = name.rstrip("_") in _CARRIES_CONSTANT, _RANGE_VARIABLE.fullmatch(name)
            if (carrier and value == 1) or (row and row[1] in two_sided):
                continue
        if (own := own or name) in renamed:
            raise InputError(f"{own:.80} is given twice")
        renamed[own] = value
    return renamed


def _missing_range_variables(values: dict[str, float], program: Program) -> dict[str, float]:
    """CPLEX writes them into an LP file, but not into the solution of the model that it holds."""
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
