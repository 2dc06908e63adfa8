"""A Pyomo model as a program. What cannot be stated exactly is refused by name."""

import inspect
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.disjunct import DisjunctData
from pyomo.gdp.util import get_src_constraint
from pyomo.repn import StandardRepn, generate_standard_repn

from optgap.core.errors import InputError
from optgap.models.formulation import Expression, Model
from optgap.problems.linear.program import Draft, Index, Program

Component = Any
"""A part of a Pyomo model, such as a variable, constraint or block. Pyomo has no static types."""

_WITHOUT_EFFECT = {
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Var, pyo.BooleanVar, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
}
"""The kinds of component that add no constraint by themselves."""
_TRANSLATED = {pyo.Block, pyo.Constraint, pyo.Objective}
_LOGIC = (Disjunction, pyo.LogicalConstraint)
_BLOCKS = (pyo.Block, Disjunct)


def translate(model: Model, objective: Component = None) -> tuple[Program, list[Component]]:
    """The program, and each column's variable: None for an auxiliary column (see `_add`).

    Disjunctions and logical constraints are rewritten in `model` itself.
    """
    if not model.is_constructed():
        raise InputError("the model is abstract: return model.create_instance(data)")
    _linearise_logic(model)
    _refuse_unsupported(model)
    return _Translation(model).run(_only_objective(model) if objective is None else objective)


def _only_objective(model: Model) -> Component:
    found = list(model.component_data_objects(pyo.Objective, active=True))
    if len(found) != 1:
        names = ", ".join(objective.name for objective in found) or "none"
        raise InputError(f"the model needs exactly one active objective, and has: {names}")
    return found[0]


def _linearise_logic(model: Model) -> None:
    """Rewrite disjunctions and logical constraints as big-M rows.

    Pyomo derives each M from the variables' bounds, so the rows have exactly the same solutions.
    """
    if next(model.component_data_objects(_LOGIC, active=True, descend_into=_BLOCKS), None) is None:
        return
    for row in model.component_data_objects(pyo.Constraint, active=True, descend_into=_BLOCKS):
        if _disjunct_of(row) is not None:
            _require_bounds(row)
    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model, assume_fixed_vars_permanent=True)
    except (GDP_Error, ValueError, NotImplementedError) as error:
        reason = " ".join(str(error).split())[:400]
        raise InputError(f"the model's logic cannot be stated in linear rows: {reason}") from None


def _require_bounds(row: Component) -> None:
    """Refuse a disjunct's constraint if a variable lacks the bound from which its M would come."""
    block = row.parent_block()
    while block is not None:
        if block.component("BigM") is not None:  # the author's own M is part of the model
            return
        block = block.parent_block()
    form = _linear(row.body, row.name)
    for variable, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
        low, high = variable.bounds if factor > 0 else variable.bounds[::-1]
        if (row.has_lb() and low is None) or (row.has_ub() and high is None):
            raise InputError(
                f"{row.name} is part of a disjunction, so {variable.name} needs a lower "
                "and an upper bound: without them no big M is valid"
            )


def _refuse_unsupported(model: Model) -> None:
    """Refuse any active component that would otherwise be silently ignored."""
    for part in model.component_objects(active=True):
        kind = part.ctype.__name__
        if part.ctype in _WITHOUT_EFFECT or part.ctype in _TRANSLATED or kind == "Port":
            continue
        if any(getattr(entry, "active", True) for entry in part.values()):
            advice = {
                "SOSConstraint": "state it with binary variables, as Piecewise does with "
                "pw_repn='INC'",
                "Disjunct": "put it in a Disjunction",
            }.get(kind, "transform it into linear constraints first")
            raise InputError(f"{part.name} is of the kind {kind}, which is not taken: {advice}")


class _Translation:
    """One pass over a model without logic, which keeps the user's names for what Pyomo rewrote."""

    def __init__(self, model: Model) -> None:
        self.model, self.draft = model, Draft()
        self.variables: list[Component] = []
        self.column_of: dict[int, int] = {}
        self.labels = {
            id(binary): (flag.name, *_group_and_index(flag))
            for flag in model.component_data_objects(pyo.BooleanVar, descend_into=_BLOCKS)
            if (binary := flag.get_associated_binary()) is not None
        }
        """By the id of a generated binary: the name, group and index to show for it."""
        self.choices: dict[int, tuple[Component, str]] = {}
        """By the id of a disjunction's "choose one" row, or of an unnamed disjunct: the
        disjunction, and a suffix for the row's name."""
        for choice in model.component_data_objects(Disjunction, descend_into=_BLOCKS):
            self.choices[id(choice.algebraic_constraint)] = choice, ""
            for number, side in enumerate(choice.disjuncts, 1):
                if side.parent_component() is choice.parent_component()._autodisjuncts:
                    self.choices[id(side)] = choice, f" (alternative {number})"
                    # Pyomo's own name is a running number, which differs between runs.
                    group, index = _group_and_index(choice)
                    self.labels[id(side.binary_indicator_var)] = (
                        f"{choice.name}.chosen[{number}]",
                        f"{group}.chosen",
                        (*index, str(number)),
                    )

    def run(self, objective: Component) -> tuple[Program, list[Component]]:
        draft = self.draft
        for variable in self.model.component_data_objects(pyo.Var, active=True):
            self._column(variable)
        for row in self.model.component_data_objects(pyo.Constraint, active=True):
            source = _source(row)
            source, part = self.choices.get(id(row)) or self.choices.get(
                id(source.parent_block()), (source, "")
            )
            name, family = source.name + part, _group_and_index(source)[0]
            try:
                lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            except ValueError as error:
                raise InputError(f"{name}: {' '.join(str(error).split())[:300]}") from None
            form = _linear(body, name)
            columns = [self._column(variable) for variable in form.linear_vars]
            draft.add_row(name, family, columns, form.linear_coefs, (lower, upper), form.constant)
            if family not in draft.descriptions:
                draft.descriptions[family] = _description(source.parent_component())
        form = _linear(objective.expr, f"the objective {objective.name}")
        costs = list(zip(map(self._column, form.linear_vars), form.linear_coefs, strict=True))
        draft.descriptions[objective.name] = _description(objective.parent_component())
        maximize = objective.sense == pyo.maximize
        return draft.finish(objective.name, costs, form.constant, maximize), self.variables

    def _column(self, variable: Component) -> int:
        if id(variable) not in self.column_of:
            self.column_of[id(variable)] = len(self.variables)
            self._add(variable)
        return self.column_of[id(variable)]

    def _add(self, variable: Component) -> None:
        """Add a variable's column. A domain with a step other than 1 adds a column and a row
        too."""
        label = self.labels.get(id(variable))
        name, group, index = label or (variable.name, *_group_and_index(variable))
        interval = variable.domain.get_interval()
        if interval is None or interval[2] is None:
            raise InputError(
                f"{name} has the domain {variable.domain}, which is no interval with even steps: "
                "state the choice with binary variables"
            )
        first, last, step = interval
        bounds = _fixed_bounds(variable, name) if variable.fixed else variable.bounds
        origin = next((end for end in (first, last) if end is not None), 0)
        whole = bool(step) and step % 1 == 0 and origin % 1 == 0
        column = self.draft.add_variable(name, group, index, bounds, whole)
        self.variables.append(variable)
        if step and not (whole and step == 1):  # x = origin + step * k, with k whole
            steps = self.draft.add_variable(
                f"{name}.steps", f"{group}.steps", index, (None, None), True
            )
            self.variables.append(None)
            rule, family = f"{name}.domain", f"{group}.domain"
            self.draft.add_row(rule, family, (column, steps), (1, -step), (origin, origin))


def _fixed_bounds(variable: Component, name: str) -> tuple[float, float]:
    value, (low, high) = variable.value, variable.bounds
    if value is None:
        raise InputError(f"{name} is fixed, but has no value")
    inside = (low is None or value >= low - 1e-9) and (high is None or value <= high + 1e-9)
    if not inside or (variable.is_integer() and abs(value - round(value)) > 1e-9):
        raise InputError(f"{name} is fixed at {value}, which its domain or bounds forbid")
    return value, value


def _linear(expression: Expression, name: str) -> StandardRepn:
    """Pyomo's standard representation of an expression, which must be linear."""
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, ArithmeticError) as error:  # such as a parameter without a value
        raise InputError(f"{name}: {' '.join(str(error).split())[:300]}") from None
    if form.nonlinear_expr is not None:
        raise InputError(f"{name} is not linear: it holds {str(form.nonlinear_expr)[:120]}")
    return form


def _group_and_index(part: Component) -> tuple[str, Index]:
    """For b[1].x[2]: the name without indices, b.x, and the index (1, 2)."""
    words: list[str] = []
    index: list[str] = []
    step = part
    while step.parent_block() is not None:
        own = step.index()
        index[:0] = map(str, () if own is None else own if isinstance(own, tuple) else (own,))
        words.insert(0, step.parent_component().local_name)
        step = step.parent_block()
    return ".".join(words) or part.name, tuple(index)


def _disjunct_of(part: Component) -> Component:
    block = part.parent_block()
    while block is not None and not isinstance(block, DisjunctData):
        block = block.parent_block()
    return block


def _source(row: Component) -> Component:
    """The constraint of a disjunct from which Pyomo made a row, or else the row itself."""
    if row.parent_block().local_name.startswith("relaxedDisjuncts"):
        with suppress(GDP_Error, KeyError):
            return get_src_constraint(row)
    return row


def _description(component: Component) -> str:
    """The docstring of the component's rule, or else its `doc`."""
    rule = getattr(getattr(component, "rule", None), "_fcn", None)
    return (inspect.getdoc(rule) if inspect.isfunction(rule) else None) or component.doc or ""
