"""Measuring one level of one formulation: its families, size, LP relaxation and solve."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.errors import ModelTooLargeError, VerificationError
from optgap.core.instances import Plan
from optgap.core.values import tidy
from optgap.engine.worker import Send
from optgap.explaining.stage import Stage
from optgap.models.families import Family, Symbol, symbols
from optgap.models.formulation import EmptyModelError, Expression
from optgap.models.solvers import Matrix, Outcome, Request, solve_matrix

NOISE = 1e-6
"""Above the solver's tolerances, so that what differs by more really differs."""
_ZERO = 1e-10


class RelaxedValue(NamedTuple):
    """One variable in the solution of a relaxation."""

    variable: str
    value: float
    integer: bool
    fractional: bool
    """It must be whole in the MILP, and is not."""


@dataclass(frozen=True)
class Measure:
    """One formulation on one level. What could not be measured is None."""

    formulation: str
    level: str
    variables: int | None = None
    integers: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    lp_bound: float | None = None
    status: str = "not built"
    """As in `solve`, or else "too large", "not built" or "failed"."""
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    seconds: float | None = None
    note: str = ""
    families: tuple[Family, ...] = field(default=(), repr=False)
    relaxed: tuple[RelaxedValue, ...] = field(default=(), repr=False)
    """The relaxation's variables that are not 0, if they were asked for."""
    plan: Plan | None = field(default=None, repr=False)


def measure(stage: Stage, relax: bool) -> Measure:
    found = Measure(stage.name, stage.level, note=f"it was not built in {stage.seconds:g} s")
    try:
        for fields in stage.in_worker(_describe_and_relax, relax):
            found = replace(found, **fields)
        if found.rows is None:
            return found
        result = stage.solve()
    except ModelTooLargeError as error:
        return replace(found, status="too large", note=str(error).partition(". ")[0])
    except EmptyModelError as error:
        return replace(found, status="infeasible", note=f"building it stopped, since {error}")
    except VerificationError:
        raise
    except RuntimeError as error:  # the solver gave up, or its process died
        return replace(found, status="failed", note=str(error))
    assert not isinstance(result.objective, tuple) and not isinstance(result.bound, tuple)
    return replace(
        found,
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        # A solver that is killed at the deadline reports no nodes, which must not show as 0.
        nodes=result.nodes if result.nodes or result.proof else None,
        seconds=round((result.milp or result).seconds, 2),
        note="; ".join(filter(None, (found.note, *result.notes))),
        plan=result.plan,
    )


def _describe_and_relax(send: Send, stage: Stage, relax: bool) -> None:
    """In the worker: build the model, solve its LP relaxation, and send fields of `Measure`.

    Each is sent as soon as it is known, so that the deadline loses only the later ones.
    """
    clock = Clock(stage.seconds)
    model = stage.build()
    described = tuple(stage.families(model))
    send({"families": described})
    matrix = stage.matrix(model)
    send(
        {
            "variables": len(matrix.cost),
            "integers": int(matrix.integer.sum()),
            "rows": sum(family.rows or 0 for family in described) or matrix.rows.shape[0],
            "nonzeros": int(matrix.rows.nnz),
            "note": f"its LP relaxation was not solved in {stage.seconds:g} s",
        }
    )
    outcome = solve_relaxed(matrix, clock)
    if outcome.doubt:
        send({"note": "its numbers are too far apart for an LP bound that can be trusted"})
    elif outcome.status == "unbounded":
        send({"note": "its LP relaxation is unbounded"})
    elif outcome.status == "infeasible":
        send({"note": "even its LP relaxation has no solution"})
    elif outcome.status == "optimal" and outcome.values is not None:
        values = _nonzero(matrix, outcome.values, stage) if relax else ()
        send({"lp_bound": rounded(stage, matrix, outcome), "relaxed": values, "note": ""})


def solve_relaxed(matrix: Matrix, clock: Clock) -> Outcome:
    relaxed = matrix.changed(integer=np.zeros_like(matrix.integer))
    return solve_matrix(relaxed, "highs", Request(clock))


def objective_unit(matrix: Matrix, values: Floats) -> float:
    """The scale of the objective's terms, but at most 1.

    Absolute tolerances are multiplied by it, so that they shrink for a model in tiny units.
    """
    sizes = np.where(matrix.integer, 1.0, _continuous_unit(matrix, values))
    return min(1.0, float((np.abs(matrix.cost) * sizes).max(initial=0)) or 1.0)


def _continuous_unit(matrix: Matrix, values: Floats) -> float:
    return min(1.0, float(np.abs(values[~matrix.integer]).max(initial=0)) or 1.0)


def rounded(stage: Stage, matrix: Matrix, outcome: Outcome) -> float | None:
    """A solver's objective as the user states it, rounded to ten digits or to a whole number."""
    if outcome.objective is None:
        return None
    value = stage.own_sign(outcome.objective)
    unit = 1.0 if outcome.values is None else objective_unit(matrix, outcome.values)
    decimals = 12 - math.ceil(math.log10(unit))
    return round(value) if abs(value) >= 1e10 else tidy(float(f"{round(value, decimals):.10g}"))


def _nonzero(matrix: Matrix, values: Floats, stage: Stage) -> tuple[RelaxedValue, ...]:
    known = {symbol.variable: symbol for symbol in symbols(stage.formulation, stage.name)}
    fractional = matrix.integer & (np.abs(values - np.round(values)) > NOISE)
    zero = np.where(matrix.integer, NOISE, _ZERO * _continuous_unit(matrix, values))
    return tuple(
        RelaxedValue(
            _label(matrix.column_names[column], known),
            _shortened(values[column]),
            bool(matrix.integer[column]),
            bool(fractional[column]),
        )
        for column in np.flatnonzero(np.abs(values) > zero).tolist()
    )


def _shortened(value: float) -> float:
    return tidy(round(value, 6) if abs(value) > 1e-3 else float(f"{value:.4g}"))


def _label(variable: Expression, known: dict[str, Symbol]) -> str:
    """A variable's name for a reader, with its indices counted as in printed output."""
    if isinstance(variable, str):
        return variable
    symbol, index = known.get(variable.parent_component().name), variable.index()
    if symbol is None or index is None:
        return variable.name
    return symbol.label(index if isinstance(index, tuple) else (index,))
