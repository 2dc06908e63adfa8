"""A PuLP model as a program. What cannot be stated exactly is refused by name."""

import inspect
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import pulp

from optgap.core.errors import InputError
from optgap.models.linear.grouping import grouped, index_in
from optgap.problems.linear.program import Draft, Program

Origins = dict[int, tuple[pulp.LpVariable, Hashable]]
"""By the id of each variable: the variable, and the place in the user's code that made it."""


@contextmanager
def watching_variables() -> Iterator[Origins]:
    """Record where each PuLP variable is created while the block runs.

    PuLP has no indexed variables, so those with the same call stack are taken as one family.
    """
    origins: Origins = {}
    create = pulp.LpVariable.__init__

    def record(variable: pulp.LpVariable, *arguments: object, **options: object) -> None:
        create(variable, *arguments, **options)
        frame, calls = inspect.currentframe(), []
        while frame := frame and frame.f_back:
            calls.append((frame.f_code, frame.f_lasti))
        origins[id(variable)] = variable, hash(tuple(calls))

    pulp.LpVariable.__init__ = record
    try:
        yield origins
    finally:
        pulp.LpVariable.__init__ = create


def translate(model: pulp.LpProblem, origins: Origins) -> tuple[Program, list[pulp.LpVariable]]:
    """The program, and each column's variable."""
    if sets := [*model.sos1, *model.sos2]:
        raise InputError(
            f"the special ordered set {sets[0]} is not taken: state it with binary variables"
        )
    if model.objective is None:
        raise InputError("the model has no objective")
    draft, column_of, variables = Draft(), {}, []
    for group, members in _groups(model, origins).items():
        for variable in members:
            if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
                raise InputError(
                    f"{variable.name} has the category {variable.cat!r}, which PuLP would treat "
                    "as continuous: write 'Binary', 'Integer' or 'Continuous'"
                )
            index = index_in(group, variable.name)
            bounds, whole = (variable.lowBound, variable.upBound), variable.cat == pulp.LpInteger
            column_of[id(variable)] = draft.add_variable(variable.name, group, index, bounds, whole)
            variables.append(variable)
    for name, row in model._constraints.items():  # the public list lacks the names that PuLP gave
        columns = [column_of[id(variable)] for variable in row.keys()]  # noqa: SIM118
        draft.add_row(name, None, columns, row.values(), (row.getLb(), row.getUb()))
    objective = model.objective
    costs = [(column_of[id(variable)], factor) for variable, factor in objective.items()]
    maximize = model.sense == pulp.LpMaximize
    return draft.finish(
        objective.name or "objective", costs, objective.constant, maximize
    ), variables


def _groups(model: pulp.LpProblem, origins: Origins) -> dict[str, list[pulp.LpVariable]]:
    """The variables, grouped under their common names.

    One that was created but is in no row is included, unless its name is already taken.
    """
    used = {id(variable): variable for variable in model.variables()}
    taken = {variable.name for variable in used.values()}
    variables: list[tuple[pulp.LpVariable, Hashable]] = []
    unseen: Origins = {key: (v, None) for key, v in used.items() if key not in origins}
    for key, (variable, origin) in (origins | unseen).items():
        if key in used or variable.name not in taken:
            taken.add(variable.name)
            variables.append((variable, origin))
    groups = grouped((variable.name, origin) for variable, origin in variables)
    return {group: [variables[at][0] for at in members] for group, members in groups.items()}
