"""A bound on the makespan from the flow of the machine through its states: type and age.

A plan is a walk through these states. Its steps make a unit, maintain, change the type or finish,
and their times add up to the end of machining. The last unit's type is needed by some product that
is assembled after it, so finishing costs the shortest such assembly.

Ages are kept on a grid. Let an age between two grid points move to one of them at random, so that
its mean is unchanged. Times and later ages are linear in the age, so a plan's expected time on the
grid is its true time. An age above the grid is cut to its top, which only shortens times. Thus the
expected number of times that a plan takes each step is a flow that costs at most the makespan,
makes the right number of each type, and sets up each type at least once.

A linear programme suggests prices for those constraints. From any prices, the argument in
`prices.py` bounds the cost of all such flows.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optgap.bounds.prices import ROUNDING, LinearProgramme
from optgap.core.arrays import Floats, Ints
from optgap.core.search import Search
from optgap.problems.tsasp_batch import BatchInstance

_MOST_AGES, _MOST_STATES = 120, 2_400
"""Grids of this size keep the programme under a second."""

_STEP_KINDS = 5
MAKE, MAINTAIN, LEAVE, ENTER, FINISH = range(_STEP_KINDS)
"""The steps from each state. A setup leaves one type and enters another at the same age."""


class Ageing(NamedTuple):
    """The relaxation's solution. Its arrays run over `kinds`, the types in use."""

    bound: float
    kinds: Ints
    ages: Floats
    """The grid."""
    unit_price: Floats
    """By kind, what one more unit would add to the bound."""
    to_go: Floats
    """`[kind, age]`: the price of being in a state."""


def bound_by_ageing(instance: BatchInstance, search: Search) -> Ageing | None:
    """Raise the bound, in at most half the time that is left. The search must have a plan."""
    ageing = relax_ageing(instance, search.best[0], search.seconds_left / 2)
    if ageing is not None:
        search.ledger.raise_bound(ageing.bound)
    return ageing


def relax_ageing(instance: BatchInstance, upper: float, seconds: float) -> Ageing | None:
    """Solve the relaxation. `upper` is some plan's makespan. None if no prices came in time."""
    demand = instance.requirement.sum(axis=0)
    kinds, units = np.flatnonzero(demand), instance.units
    # Times count in `scale`, so that `upper` is `units`. Cutting a time to that only relaxes.
    scale = upper / units or 1.0
    time, rate = instance.component_time[kinds] / scale, instance.deterioration[kinds]
    maintenance = min(instance.maintenance, upper) / scale
    ages = _grid(time, rate, maintenance, units)
    tails, (products, needs) = np.full(instance.types, np.inf), instance.requirement.nonzero()
    np.minimum.at(tails, needs, instance.assembly_time[products])

    costs = np.zeros((_STEP_KINDS, len(kinds), len(ages)))
    costs[MAKE] = np.minimum(time[:, None] + rate[:, None] * ages, units)
    costs[MAINTAIN], costs[ENTER] = maintenance, instance.setup / scale
    costs[FINISH] = tails[kinds, None] / scale
    matrix = _steps(ages, ages + costs[MAKE])
    states = costs[MAKE].size
    unit_rows, setup_rows = slice(-2 * len(kinds), -len(kinds)), slice(-len(kinds), None)
    needed = np.zeros(matrix.shape[0])
    needed[states] = 1  # the walk starts at age 0, with no type set up
    needed[unit_rows], needed[setup_rows] = demand[kinds], 1
    most = needed.copy()
    most[setup_rows] = np.inf

    programme = LinearProgramme(needed, most)
    programme.add_columns(costs.ravel(), matrix)
    if (solution := programme.solve(seconds)) is None:
        return None
    prices = solution.prices
    prices[setup_rows] = prices[setup_rows].clip(min=0)  # these rows may be exceeded
    reduced = costs.ravel() - prices @ matrix
    reduced -= ROUNDING * (costs.ravel() + np.abs(prices) @ abs(matrix))
    # Negative reduced costs are charged in full: no plan needs more steps of a kind than units.
    shortfall = units * reduced.reshape(_STEP_KINDS, -1).min(axis=1).clip(max=0).sum()
    bound = prices @ needed - ROUNDING * (np.abs(prices) @ needed) + shortfall
    return Ageing(
        float(bound * scale),
        kinds,
        ages * scale,
        prices[unit_rows] * scale,
        prices[:states].reshape(len(kinds), -1) * scale,
    )


def _grid(time: Floats, rate: Floats, maintenance: float, units: int) -> Floats:
    """Ages up to where every type that wears would rather be maintained. Any grid is valid."""
    worthwhile = maintenance / rate[rate > 0].min(initial=np.inf) + 2 * time.max()
    top = min(max(worthwhile, 1e-6), units)
    count = max(2, min(_MOST_AGES, _MOST_STATES // len(time)))
    # The steps grow with the age, since rounding matters least on an old machine.
    first = max(time.min(), top * 1e-4)
    return np.geomspace(first, top + first, count) - first


def _steps(ages: Floats, older: Floats) -> sparse.csc_array:
    """The constraint matrix, with a column for each kind of step from each state.

    `older[type, age]` is the age after making a unit. The rows come in four blocks:

    - for each state, the flow out of it less the flow into it;
    - the same for each age while no type is set up;
    - the units made of each type;
    - the setups of each type.
    """
    types, count = older.shape
    state = np.arange(older.size)
    kind, age = np.divmod(state, count)
    between, made = older.size + age, older.size + count + kind  # the rows of blocks 2 and 3
    older = np.minimum(older.ravel(), ages[-1])
    below = np.minimum(np.searchsorted(ages, older, side="right") - 1, count - 2)
    up = (older - ages[below]) / (ages[below + 1] - ages[below])  # the chance of rounding up
    fresh = kind * count
    entries = {
        MAKE: [(state, 1), (fresh + below, up - 1), (fresh + below + 1, -up), (made, 1)],
        MAINTAIN: [(state, 1), (fresh, -1)],
        LEAVE: [(state, 1), (between, -1)],
        ENTER: [(between, 1), (state, -1), (made + types, 1)],
        FINISH: [(state, 1)],
    }
    rows, columns, values = np.hstack(
        [
            np.broadcast_arrays(row, step * len(state) + state, value)
            for step, parts in entries.items()
            for row, value in parts
        ]
    )
    shape = len(state) + count + 2 * types, _STEP_KINDS * len(state)
    return sparse.csc_array((values, (rows.astype(int), columns.astype(int))), shape)
