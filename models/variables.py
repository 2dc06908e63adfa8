"""Helpers that formulations share, to state rows and to read and set Pyomo variables."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression

from optgap.models.formulation import EmptyModelError, Expression, Known, Relation


def may_prune(known: Known) -> bool:
    """Whether a model may leave out dominated plans, as it does in a solve.

    Built with nothing known, as for `export` and `explain`, it admits every legal plan.
    """
    return known.plan is not None or known.lower is not None


def row(relation: Relation) -> Relation:
    """Wrap a rule's result that may be a plain bool, because all its terms are constants.

    Pyomo refuses a bool. True skips the row, and False raises EmptyModelError.
    """
    if relation is False:
        raise EmptyModelError("what is fixed leaves no solution")
    return pyo.Constraint.Skip if relation is True else relation


def chosen(variable: Any) -> list[Any]:
    """The indices at which a binary variable is 1."""
    return [index for index, entry in variable.items() if entry.value > 0.5]


def choose(variable: Any, indices: Iterable[Any]) -> None:
    """Set a binary variable to 1 at these indices and to 0 elsewhere."""
    put(variable, dict.fromkeys(indices, 1))


def put(variable: Any, values: Mapping[Any, float]) -> None:
    """Set a variable to these values, and to 0 elsewhere."""
    for index, entry in variable.items():
        entry.set_value(float(values.get(index, 0)), skip_validation=True)


def tour_arcs(stops: Sequence[int], depot: int) -> list[tuple[int, int]]:
    """The arcs from the depot through the stops and back; none without stops."""
    return list(itertools.pairwise([depot, *stops, depot])) if stops else []


def follow_tour(arcs: Iterable[tuple[int, int]], depot: int) -> list[int]:
    """The stops on the arcs from the depot, until they return, end or loop."""
    following, stops = dict(arcs), []
    stop = following.pop(depot, depot)
    while stop != depot:
        stops.append(stop)
        stop = following.pop(stop, depot)
    return stops


def weighted(weights: Any, variables: Any) -> Expression:
    """The sum of weight x variable over two arrays. It is quick for many thousand terms."""
    used = np.flatnonzero(weights)
    if not len(used):
        return 0
    return LinearExpression(
        linear_coefs=weights[used].astype(float).tolist(), linear_vars=variables[used].tolist()
    )
