"""A model of python-mip as a program."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from optgap.core.errors import InputError
from optgap.models.linear.modellers.listing import (
    CALLBACK,
    LAZY,
    QUADRATIC_OBJECTIVE,
    QUADRATIC_ROWS,
    SOS,
    Column,
    Row,
    program_of,
    refuse,
    sides_of,
)
from optgap.problems.linear.program import Program

_HAS_LAZY_ROWS = "_optgap_has_lazy_rows"
_IN_GUROBI = {
    "general constraints": "NumGenConstrs",
    QUADRATIC_ROWS: "NumQConstrs",
    QUADRATIC_OBJECTIVE: "NumQNZs",
}
"""Parts that `Model.read` can load into Gurobi unseen by python-mip, and the attribute that
counts each."""


@contextmanager
def watching_lazy_rows() -> Iterator[None]:
    """Mark each model on which `add_lazy_constr` is called, since it cannot be asked later."""
    spec = importlib.util.find_spec("mip")
    # A script of the user's may be called mip too, and importing that would run it.
    if not (spec and spec.origin and Path(spec.origin).with_name("cbc.py").exists()):
        yield
        return
    owner = importlib.import_module("mip.model").Model
    add = owner.add_lazy_constr

    def noted(model: Any, *arguments: object, **options: object) -> None:
        setattr(model, _HAS_LAZY_ROWS, True)
        add(model, *arguments, **options)

    owner.add_lazy_constr = noted
    try:
        yield
    finally:
        owner.add_lazy_constr = add


def translate(model: Any) -> Program:
    solver, sets, others = model.solver, 0, {}
    if type(solver).__name__ == "SolverCbc":
        sets = importlib.import_module("mip.cbc").cbclib.Cbc_numberSOS(solver._model)
    elif type(solver).__name__ == "SolverGurobi":
        solver.update()
        sets = solver.get_int_attr("NumSOS")
        others = {part: solver.get_int_attr(count) for part, count in _IN_GUROBI.items()}
    refuse(
        {
            SOS: sets,
            LAZY: hasattr(model, _HAS_LAZY_ROWS),
            CALLBACK: model.lazy_constrs_generator is not None,
        }
        | others
    )
    # CBC gives a new variable its default name only once something else about it has been asked.
    attributes = [(v.lb, v.ub, v.var_type != "C", v.obj) for v in model.vars]
    columns = [Column(v.name, *known) for v, known in zip(model.vars, attributes, strict=True)]
    forms = ((row.name, _form(row)) for row in model.constrs)
    rows = (
        Row(name, [v.idx for v in f.expr], list(f.expr.values()), *sides_of(f.sense, 0 - f.const))
        for name, f in forms
    )
    return program_of(columns, rows, model.objective_const, model.sense == "MAX")


def _form(row: Any) -> Any:
    """The row as a linear expression with a sense."""
    try:
        return row.expr
    except ValueError:
        raise InputError(
            f"python-mip cannot list the row {row.name}, which has two sides or none: "
            "give optgap the file that the model was read from, or state each side as a row"
        ) from None
