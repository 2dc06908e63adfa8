"""Cuts on the number of tasks that move across each border between two stations.

Without them the LP relaxation moves a fraction of a long task where a plan must move several whole
ones. At each border the model picks the set of tasks that regular operation has done by then, and
for each scenario a grade, which is an interval of cycle times. `distances.py` tabulates the fewest
moves for each such pair of a set and a grade.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Ints
from optgap.models.albp.distances import Distances
from optgap.models.formulation import Expression, Model, Relation
from optgap.models.variables import choose, row
from optgap.problems.albp import AlbpPlan

_MOST_PAIRS = 5_000
"""With more variables than this, the slower relaxation costs more than the cuts gain."""


class _LeastMoves(NamedTuple):
    """The least moves at one border, with equal rows and equal columns merged."""

    moves: Ints
    row_of: Ints
    """For each set of regular operation, its row in `moves`."""
    column_of: dict[int, int]
    """For each grade, its column in `moves`."""


def add_borders(
    model: Model,
    distances: Distances,
    regular_done: Callable[[int, int], Expression],
    moves: dict[tuple[int, int], Expression],
) -> None:
    """Add the cuts, unless they need too many variables.

    `regular_done(task, border)` is 1 if regular operation has the task before the border.
    `moves[scenario, border]` counts the tasks that cross it.
    """
    model.distances = distances
    model.tables = {
        (j, s): _merged_table(least, _grades(model, s)) for (s, j), least in distances.moves.items()
    }
    if sum(table.moves.size for table in model.tables.values()) <= _MOST_PAIRS:
        _add_regular_sets(model, distances, regular_done)
        _add_grades(model, distances)
        _add_least_moves(model, moves)


def _merged_table(least: Ints, grades: range) -> _LeastMoves:
    rows, row_of = np.unique(least[:, grades], axis=0, return_inverse=True)
    merged, column_of = np.unique(rows, axis=1, return_inverse=True)
    return _LeastMoves(
        merged, row_of.ravel(), dict(zip(grades, column_of.ravel().tolist(), strict=True))
    )


def _add_regular_sets(
    model: Model, distances: Distances, done: Callable[[int, int], Expression]
) -> None:
    sets = distances.regular
    model.BORDERS = pyo.Set(initialize=range(len(sets)))
    model.SETS = pyo.Set(
        dimen=2, initialize=[(k, j) for j in model.BORDERS for k in range(len(sets[j]))]
    )
    model.has_set = pyo.Var(model.SETS, domain=pyo.Binary)

    @model.Constraint(model.BORDERS)
    def one_set_per_border(m: Model, j: int) -> Relation:
        r"""In regular operation, the tasks done by a station are one of the sets that fit there.

        $$ \sum_k u_{k,j} = 1 \quad \forall j $$
        """
        return sum(m.has_set[k, j] for k in range(len(sets[j]))) == 1

    @model.Constraint(model.TASKS, model.BORDERS)
    def set_names_the_done_tasks(m: Model, task: int, j: int) -> Relation:
        r"""A task is done by a station if it is in that set.

        The relaxation can then only mix sets that really fit, and not cut a task to size.

        $$ y_{i,j,1} = \sum_{k \ni i} u_{k,j} \quad \forall i, j $$
        """
        holding = np.flatnonzero(sets[j][:, task]).tolist()
        if len(holding) == len(sets[j]):
            return row(done(task, j) == 1)
        return row(done(task, j) == sum(m.has_set[k, j] for k in holding))


def _grades(model: Model, scenario: int) -> range:
    """The grades that the scenario's cycle time can fall in."""
    window, tops = model.windows[scenario], model.distances.tops
    first, last = np.searchsorted(tops, [window.shortest_cycle, window.longest_cycle])
    return range(first, last + 1)


def _has_grade(m: Model, grade: int, s: int) -> Expression:
    """1 if scenario s is within this grade of cycle times, and not within the one below."""
    within = m.within[grade, s] if (grade, s) in m.GRADES else 1
    return within - (m.within[grade - 1, s] if (grade - 1, s) in m.GRADES else 0)


def _add_grades(model: Model, distances: Distances) -> None:
    closures = list(model.SCENARIOS)[1:]
    model.GRADES = pyo.Set(
        dimen=2, initialize=[(g, s) for s in closures for g in _grades(model, s)[:-1]]
    )
    model.within = pyo.Var(model.GRADES, domain=pyo.Binary)

    @model.Constraint([(g, s) for g, s in model.GRADES if (g + 1, s) in model.GRADES])
    def within_stays_within(m: Model, g: int, s: int) -> Relation:
        r"""A cycle time that is within one grade is within the next.

        A branch on such a variable splits the range of cycle times in two.

        $$ v_{g,s} \le v_{g+1,s} \quad \forall g,\ s > 1 $$
        """
        return m.within[g, s] <= m.within[g + 1, s]

    @model.Constraint(closures, ["least", "most"])
    def cycle_has_its_grade(m: Model, s: int, side: str) -> Relation:
        r"""A scenario's cycle time lies in its grade.

        $$ \sum_g \underline{CT}_g (v_{g,s} - v_{g-1,s}) \le CT_s
        \le \sum_g \overline{CT}_g (v_{g,s} - v_{g-1,s}) \quad \forall s > 1 $$
        """
        limits = distances.lows if side == "least" else distances.tops
        limit = sum(int(limits[g]) * _has_grade(m, g, s) for g in _grades(m, s))
        return m.cycle[s] >= limit if side == "least" else m.cycle[s] <= limit


def _add_least_moves(model: Model, moves: dict[tuple[int, int], Expression]) -> None:
    tables = model.tables
    model.PAIRS = pyo.Set(
        dimen=4,
        initialize=[
            (*cell, *key) for key in tables for cell in np.ndindex(tables[key].moves.shape)
        ],
    )
    model.pairs = pyo.Var(model.PAIRS, bounds=(0, 1))

    @model.Constraint([(k, j, s) for k, g, j, s in model.PAIRS if g == 0])
    def pair_has_its_set(m: Model, k: int, j: int, s: int) -> Relation:
        r"""At each border, a scenario pairs the regular set with a grade.

        Sets, and grades, that need the same moves share their variables.

        $$ \sum_g p_{k,g,j,s} = u_{k,j} \quad \forall k, j,\ s > 1 $$
        """
        table = tables[j, s]
        sets = sum(m.has_set[n, j] for n in np.flatnonzero(table.row_of == k).tolist())
        return sum(m.pairs[k, g, j, s] for g in range(table.moves.shape[1])) == sets

    @model.Constraint([(g, j, s) for k, g, j, s in model.PAIRS if k == 0])
    def pair_has_its_grade(m: Model, g: int, j: int, s: int) -> Relation:
        r"""That grade is the scenario's own.

        $$ \sum_k p_{k,g,j,s} = v_{g,s} - v_{g-1,s} \quad \forall g, j,\ s > 1 $$
        """
        table = tables[j, s]
        grades = sum(_has_grade(m, n, s) for n, column in table.column_of.items() if column == g)
        return sum(m.pairs[k, g, j, s] for k in range(len(table.moves))) == grades

    @model.Constraint(list(tables))
    def moves_reach_a_set_that_fits(m: Model, j: int, s: int) -> Relation:
        r"""A cut: the moves across a border lead from the regular set to one that the grade allows.

        $$ \sum_i (2 d_{i,j,s} - y_{i,j,1} + y_{i,j,s}) \ge \sum_{k,g} D_{k,g,j,s}\, p_{k,g,j,s}
        \quad \forall j,\ s > 1 $$
        """
        cells = np.ndenumerate(tables[j, s].moves)
        return row(moves[s, j] >= sum(int(n) * m.pairs[k, g, j, s] for (k, g), n in cells))


def write_borders(model: Model, plan: AlbpPlan) -> None:
    """Give these variables their values under a plan. `model.cycle` must have its own already."""
    distances, regular = model.distances, np.array(plan.stations[0])
    grade = {s: int(np.searchsorted(distances.tops, c.value)) for s, c in model.cycle.items()}
    regular_set = {
        j: int((sets == (regular <= j)).all(axis=1).argmax())
        for j, sets in enumerate(distances.regular)
    }
    choose(model.has_set, [(k, j) for j, k in regular_set.items()])
    choose(model.within, [(g, s) for g, s in model.GRADES if g >= grade[s]])
    choose(
        model.pairs,
        [
            (table.row_of[regular_set[j]], table.column_of.get(grade[s]), j, s)
            for (j, s), table in model.tables.items()
        ],
    )
