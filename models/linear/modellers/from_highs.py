"""A model of highspy as a program."""

from typing import Any

from optgap.models.linear.modellers.listing import (
    CALLBACK,
    OBJECTIVES,
    QUADRATIC_OBJECTIVE,
    SEMI,
    Column,
    Row,
    program_of,
    refuse,
    sparse_rows,
    unknown,
)
from optgap.problems.linear.program import Program

_TYPES = {"kContinuous", "kInteger", "kImplicitInteger", "kSemiContinuous", "kSemiInteger"}


def translate(model: Any) -> Program:
    from highspy import HighsVarType, ObjSense

    model.ensureRowwise()
    lp = model.getLp()
    types = lp.integrality_ or [HighsVarType.kContinuous] * lp.num_col_
    lazy = getattr(model, "cbMipDefineLazyConstraints", None)
    refuse(
        {
            QUADRATIC_OBJECTIVE: model.getHessianNumNz(),
            f"{OBJECTIVES} (addLinearObjective)": model.getNumLinearObjectives(),
            SEMI: {HighsVarType.kSemiContinuous, HighsVarType.kSemiInteger} & set(types),
            CALLBACK: lazy is not None and lazy.callbacks,
        }
        | unknown("variables of the type", {kind.name for kind in set(types)} - _TYPES)
    )
    whole = [kind == HighsVarType.kInteger for kind in types]
    names = lp.col_names_ or [None] * lp.num_col_
    columns = list(map(Column, names, lp.col_lower_, lp.col_upper_, whole, lp.col_cost_))
    entries = sparse_rows(lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_)
    attributes = lp.row_names_ or [None] * lp.num_row_, lp.row_lower_, lp.row_upper_
    rows = (
        Row(name, *terms, lower, upper)
        for terms, name, lower, upper in zip(entries, *attributes, strict=True)
    )
    return program_of(columns, rows, lp.offset_, lp.sense_ == ObjSense.kMaximize)
