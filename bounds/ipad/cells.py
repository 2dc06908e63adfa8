"""A lower bound on the cost, from production and distribution apart, in each interval of Cmax.

The intervals are called cells. Every plan's Cmax lies in one of them, so the weakest cell's bound
holds for all plans. In a cell, `production.py` bounds the holding cost.

For distribution, give each customer any price. Distribution then costs the sum of the prices plus,
for each vehicle, its route's cost less the prices on it. That is 0 if the vehicle stays home, and
else at least what `routes.py` finds. Column generation only looks for good prices. Until it has
run, the bound is the tardiness of the shortest drive to each customer after the cell's start.
"""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy import sparse

from optgap.bounds.ipad.production import ProductionBounds
from optgap.bounds.ipad.routes import Cell, Routes
from optgap.bounds.prices import ROUNDING, LinearProgramme
from optgap.core.arrays import Floats
from optgap.core.instances import Evaluation
from optgap.core.search import Search
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.arrays import data_of
from optgap.problems.ipad.bounds import drive_range
from optgap.problems.ipad.clock import for_search

_MOST_CUSTOMERS = 400
"""With more customers, extending all partial routes by one stop takes too long to interrupt."""
_MOST_SPLITS = 12
"""How often a cell of Cmax may be split in two to raise the bound."""
_CLOSE_ENOUGH = 2e-4
"""The share of the plan's cost for which no further work is done."""
_WELL_ABOVE = 20
"""A cell is left for another once its bound leads by so many times `_CLOSE_ENOUGH`."""
_SMOOTHING = 0.7
"""Dual prices swing, so those tried are a mean in which the best ones so far have this weight."""

_Column = tuple[int, tuple[int, ...]]
"""The number of a group of vehicles, and a route."""


@dataclass
class _CellBound:
    """A lower bound for the plans whose Cmax lies in a cell."""

    cell: Cell
    bound: float
    prices: Floats | None = None
    """Those that gave the bound."""
    priced: bool = False
    """Whether column generation has ended for this cell."""


def bound_by_cells(instance: IpadInstance, search: Search) -> None:
    """Raise the lower bound on the cost. The search must have a plan."""
    search.flush()
    _Cells(instance, search).run()


class _Cells:
    """Works on the cell with the weakest bound: first by pricing it, and then by splitting it."""

    def __init__(self, instance: IpadInstance, search: Search) -> None:
        self.instance, self.search, self.data = instance, search, data_of(instance)
        self.production, self.upper = ProductionBounds(self.data), search.ledger.rank[0]
        self.clock = for_search(instance)
        self.drive = drive_range(self.clock.instance)[0]
        self.cells: list[_CellBound] = []
        self.pool: dict[_Column, None] = {}

    def run(self) -> None:
        search = self.search
        known = cast(Evaluation, search.ledger.evaluation).breakdown["cmax"]
        known = (known - self.clock.start) * self.clock.ticks
        cell = self.production.least_makespan(float(known), search), self.production.latest_makespan
        self.cells.append(self._cell_bound(cell, _CellBound(cell, 0.0)))
        self._report()
        if self.instance.customers > _MOST_CUSTOMERS or search.done:
            return
        self.routes = Routes(self.data, self.upper)
        plan = cast(IpadPlan, search.ledger.plan)
        for number, group in enumerate(self.routes.groups):
            self.pool |= {(number, plan.routes[v]): None for v in group.vehicles if plan.routes[v]}
        while not search.done:
            weakest = min(self.cells, key=lambda bounded: bounded.bound)
            if not weakest.priced:
                self._generate_columns(weakest)
            elif len(self.cells) > _MOST_SPLITS or not self._split(weakest):
                return

    def _report(self) -> None:
        self.search.ledger.raise_bound(float(min(bounded.bound for bounded in self.cells)))

    def _least_tardiness(self, cell: Cell) -> Floats:
        """By customer, the cost of being late after the shortest drive from the cell's start."""
        arrival = (cell[0] + self.drive) * (1 - ROUNDING)
        return self.data.tardiness * (arrival - self.data.window[:, 1]).clip(min=0)

    def _cell_bound(self, cell: Cell, parent: _CellBound) -> _CellBound:
        """A cell's first bound. That of a cell which contains it holds too."""
        plain = self.production.least_holding(cell[0]) + float(self._least_tardiness(cell).sum())
        return replace(parent, cell=cell, bound=max(parent.bound, plain * (1 - ROUNDING)))

    def _split(self, bounded: _CellBound) -> bool:
        """Halve the piece of the cell in which a first stop can be early. False if that could gain
        next to nothing.
        """
        (low, high), data = bounded.cell, self.data
        early = data.window[:, 0] - data.legs[0, 1:] - low
        span = min(high - low, early.max())
        if data.earliness @ np.minimum(early, span).clip(min=0) <= _CLOSE_ENOUGH * self.upper:
            return False
        bounded.priced = False
        self.cells = [other for other in self.cells if other is not bounded]
        middle = low + span / 2
        self.cells += [self._cell_bound(cell, bounded) for cell in ((low, middle), (middle, high))]
        self._report()
        return True

    def _generate_columns(self, bounded: _CellBound) -> None:
        """Seek prices until the cell's bound can rise no more, or is well above another's."""
        search, customers = self.search, self.instance.customers
        holding = self.production.least_holding(bounded.cell[0])
        tardiness = self._least_tardiness(bounded.cell)
        rival = min((other.bound for other in self.cells if other is not bounded), default=math.inf)
        enough = _CLOSE_ENOUGH * self.upper
        # Leaving a customer out caps its price, which keeps the first prices sensible.
        margin = 2 * max(self.upper - holding - tardiness.sum(), enough) / customers
        master = _Master(self.routes, bounded.cell, self.pool, self.upper / customers)
        master.allow_leaving_out(tardiness + margin)
        prices = tardiness + margin / 2 if bounded.prices is None else bounded.prices
        best, smoothing = -math.inf, _SMOOTHING
        while (priced := self._price(prices, bounded.cell)) is not None:
            value, columns = priced
            if value > best:
                best, bounded.prices = value, prices
                bounded.bound = max(bounded.bound, (holding + value) * (1 - ROUNDING))
                self._report()
            if bounded.bound > rival + _WELL_ABOVE * enough:
                return
            gained = master.add(columns)
            if not master.solve(search):
                break
            if master.cost - best <= enough or not (gained or smoothing):
                if not master.leaves_out or margin > self.upper:
                    break
                margin, gained = 2 * margin, True
                master = _Master(self.routes, bounded.cell, self.pool, self.upper / customers)
                master.allow_leaving_out(tardiness + margin)
                if not master.solve(search):
                    break
            smoothing = _SMOOTHING if gained else 0.0
            prices = smoothing * cast(Floats, bounded.prices) + (1 - smoothing) * master.prices
        bounded.priced = True

    def _price(self, prices: Floats, cell: Cell) -> tuple[float, list[_Column]] | None:
        """The bound on distribution that these prices give, and the routes that they favour."""
        groups = self.routes.groups
        bound, size, columns = float(prices.sum()), float(np.abs(prices).sum()), []
        wanted = max(3, len(prices) // len(groups))
        for number, group in enumerate(groups):
            priced = self.routes.price(group, prices, cell, wanted, self.search)
            if priced is None or self.search.done:
                return None
            least = min(priced[0], 0.0)
            bound += len(group.vehicles) * least
            size += len(group.vehicles) * (2 * group.most_stops * np.abs(prices).max() - least)
            columns += [(number, route) for route in priced[1]]
        # `size` is the sum of the magnitudes of all terms, which limits their rounding.
        return bound - ROUNDING * size, columns


class _Master:
    """The master programme: the cheapest fractional choice of known routes that serves each
    customer once. It only suggests prices, and its costs count in `unit`s to keep them near 1.
    """

    def __init__(self, routes: Routes, cell: Cell, pool: dict[_Column, None], unit: float) -> None:
        self.routes, self.cell, self.pool, self.unit = routes, cell, pool, unit
        self.customers = len(routes.data.orders)
        fleet = [len(group.vehicles) for group in routes.groups]
        once = np.ones(self.customers)
        self.programme = LinearProgramme(
            np.append(once, np.zeros(len(fleet))), np.append(once, fleet)
        )
        self.rows = self.customers + len(fleet)
        self.cost, self.prices, self.leaves_out = math.inf, np.zeros(self.customers), False

    def allow_leaving_out(self, costs: Floats) -> None:
        """Add a column for not serving each customer, and then the pool's routes. Call it first."""
        alone = sparse.eye_array(self.rows, self.customers, format="csc")
        self.programme.add_columns(costs / self.unit, alone)
        self._enter(list(self.pool))

    def add(self, columns: list[_Column]) -> bool:
        """Add routes to the pool and to the programme. Returns whether any was new."""
        new = [column for column in columns if column not in self.pool]
        self.pool |= dict.fromkeys(new)
        self._enter(new)
        return bool(new)

    def solve(self, search: Search) -> bool:
        solution = self.programme.solve(search.seconds_left)
        if solution is None or not solution.solved:
            return False
        self.cost = solution.objective * self.unit
        self.prices = solution.prices[: self.customers] * self.unit
        self.leaves_out = bool(solution.values[: self.customers].max() > 1e-6)
        return True

    def _enter(self, columns: list[_Column]) -> None:
        if not columns:
            return
        routes = self.routes
        costs = [routes.cost(routes.groups[group], route, self.cell) for group, route in columns]
        rows = [row for group, route in columns for row in (*route, self.customers + group)]
        numbers = np.repeat(np.arange(len(columns)), [len(route) + 1 for _, route in columns])
        matrix = sparse.csc_array((np.ones(len(rows)), (rows, numbers)), (self.rows, len(columns)))
        self.programme.add_columns(np.minimum(costs, 10 * routes.upper) / self.unit, matrix)
