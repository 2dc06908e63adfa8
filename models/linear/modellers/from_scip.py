"""A model of PySCIPOpt as a program."""

from typing import Any

from optgap.models.linear.modellers.listing import CALLBACK, SOS, Column, Row, program_of, refuse
from optgap.problems.linear.program import Program


def translate(model: Any) -> Program:
    from pyscipopt import Model

    variables, rows = model.getVars(transformed=False), model.getConss(transformed=False)
    # A user's plug-in shows by the parameters that it adds, such as constraints/NAME/sepafreq.
    added = {tuple(key.split("/")[:2]) for key in model.getParams().keys() - Model().getParams()}
    roles = {"constraints": CALLBACK, "pricers": "variables that a pricer adds"}
    roles |= {"propagating": "a propagator", "benders": "Benders subproblems"}
    kinds = {row.getConshdlrName() for row in rows} - {"linear", "knapsack"}
    words = {"SOS1": SOS, "SOS2": SOS, "nonlinear": "quadratic or other nonlinear terms"}
    refuse(
        {f"{roles[key[0]]} ({key[1]})": True for key in sorted(added) if key[0] in roles}
        | {words.get(kind, f"{kind} constraints"): True for kind in sorted(kinds)}
        | {"constraints with check=False": not all(row.isChecked() for row in rows)}
    )
    column_of = {variable.ptr(): column for column, variable in enumerate(variables)}
    whole = ("BINARY", "INTEGER")
    columns = [
        Column(v.name, v.getLbOriginal(), v.getUbOriginal(), v.vtype() in whole, v.getObj())
        for v in variables
    ]
    used = [model.getConsVars(row) for row in rows]
    # Reading a pseudo-Boolean file makes negated variables, and PySCIPOpt cannot say of what.
    for name in (v.name for members in used for v in members if v.ptr() not in column_of):
        refuse({f"negated or other derived variables, such as {name}": True})
    stated = (
        Row(
            row.name,
            [column_of[variable.ptr()] for variable in members],
            model.getConsVals(row),
            model.getLhs(row),
            model.getRhs(row),
        )
        for row, members in zip(rows, used, strict=True)
    )
    maximize = model.getObjectiveSense() == "maximize"
    return program_of(columns, stated, model.getObjoffset(original=True), maximize)
