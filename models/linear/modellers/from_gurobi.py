"""A model of gurobipy as a program."""

from typing import Any

from optgap.models.linear.modellers.listing import (
    CALLBACK,
    INDICATORS,
    OBJECTIVES,
    QUADRATIC_OBJECTIVE,
    QUADRATIC_ROWS,
    SEMI,
    SOS,
    Column,
    Row,
    effective_bounds,
    program_of,
    refuse,
    sides_of,
    sparse_rows,
    unknown,
)
from optgap.problems.linear.program import Program

_UNDERSTOOD = {
    *("NumVars", "NumIntVars", "NumBinVars", "NumConstrs", "NumNZs", "NumStart", "NumObjPasses"),
    *("NumGenConstrs", "NumSOS", "NumQConstrs", "NumQCNZs", "NumQNZs", "NumPWLObjVars", "NumObj"),
    *("NumScenarios", "NumNLConstrs", "IsMIP", "IsMultiObj", "IsQP", "IsQCP", "IsNLP", "IsConvex"),
}
"""The attributes Num... and Is... that `translate` accounts for. Any other that is not 0 may
count a kind of part from a later Gurobi, so the model is refused."""


def translate(model: Any) -> Program:
    from gurobipy import GRB

    model.update()
    variables, rows = model.getVars(), model.getConstrs()
    types = model.getAttr("VType", variables)
    general = {row.GenConstrType for row in model.getGenConstrs()}
    nonlinear_rows = _attribute(model, "NumNLConstrs")
    others = {name for name in dir(GRB.Attr) if name.startswith(("Num", "Is"))} - _UNDERSTOOD
    refuse(
        {
            INDICATORS: GRB.GENCONSTR_INDICATOR in general,
            "general constraints, such as max, abs or or": general - {GRB.GENCONSTR_INDICATOR},
            SOS: model.NumSOS,
            QUADRATIC_ROWS: model.NumQConstrs,
            QUADRATIC_OBJECTIVE: model.NumQNZs,
            "nonlinear constraints": nonlinear_rows,
            "a nonlinear objective": _attribute(model, "IsNLP") and not (nonlinear_rows or general),
            "a piecewise-linear objective": model.NumPWLObjVars,
            OBJECTIVES: model.NumObj > 1,
            "several scenarios": model.NumScenarios,
            SEMI: {"S", "N"} & set(types),
            f"{CALLBACK} (the parameter LazyConstraints is set)": model.Params.LazyConstraints,
        }
        | unknown("variables of the type", set(types) - set("CBISN"))
        | unknown("parts that Gurobi reports as", (n for n in others if _attribute(model, n)))
    )
    # A lone objective of setObjectiveN is weighted, and a negative weight turns it round.
    weight = model.ObjNWeight if model.IsMultiObj else 1.0
    attributes = (
        model.getAttr(attribute, variables) for attribute in ("VarName", "LB", "UB", "Obj")
    )
    columns = [
        Column(name, *effective_bounds(lower, upper, kind == "B"), kind != "C", weight * cost)
        for kind, name, lower, upper, cost in zip(types, *attributes, strict=True)
    ]
    matrix = model.getA().tocsr()
    entries = sparse_rows(matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist())
    attributes = (model.getAttr(attribute, rows) for attribute in ("ConstrName", "Sense", "RHS"))
    stated = (
        Row(name, used, factors, *sides_of(relation, side))
        for (used, factors), name, relation, side in zip(entries, *attributes, strict=True)
    )
    return program_of(columns, stated, weight * model.ObjCon, model.ModelSense == GRB.MAXIMIZE)


def _attribute(model: Any, name: str) -> Any:
    """The model's attribute, or 0 if this model or this version of Gurobi has none of that name."""
    from gurobipy import GurobiError

    try:
        return getattr(model, name)
    except (AttributeError, GurobiError):
        return 0
