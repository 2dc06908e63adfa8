"""A model of OR-Tools' linear solver as a program."""

from typing import Any

from optgap.models.linear.modellers.listing import (
    QUADRATIC_OBJECTIVE,
    Column,
    Row,
    program_of,
    refuse,
    unknown,
)
from optgap.problems.linear.program import Program

_UNDERSTOOD = {
    *("variable", "constraint", "maximize", "objective_offset", "name", "solution_hint"),
    *("annotation", "general_constraint", "quadratic_objective"),
}
"""The fields of the exported message that `translate` accounts for. Any other is refused."""


def translate(model: Any) -> Program:
    """Translate a `pywraplp.Solver` or a `model_builder.Model`. Both export an `MPModelProto`."""
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    if hasattr(model, "export_to_proto"):
        message = model.export_to_proto()
    else:
        model.ExportModelToProto(message := MPModelProto())
    kinds = {row.WhichOneof("general_constraint") for row in message.general_constraint}
    refuse(
        {kind.replace("_", " ") + "s": True for kind in sorted(kinds)}
        | {QUADRATIC_OBJECTIVE: message.HasField("quadratic_objective")}
        | unknown("the part", {field.name for field, _ in message.ListFields()} - _UNDERSTOOD)
    )
    columns = [
        Column(v.name, v.lower_bound, v.upper_bound, v.is_integer, v.objective_coefficient)
        for v in message.variable
    ]
    rows = (
        Row(row.name, row.var_index, row.coefficient, row.lower_bound, row.upper_bound)
        for row in message.constraint
    )
    return program_of(columns, rows, message.objective_offset, message.maximize)
