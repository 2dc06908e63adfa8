"""A bound on the cost, from production and distribution apart over cells of Cmax.

Every plan's Cmax lies in one of the cells, so the weakest cell's bound holds for all plans. In a
cell, `production.py` bounds the holding cost. For distribution, let each customer pay any price to
the route that serves it. Distribution then costs the prices plus, for each vehicle, its route's
cost less the prices on it. That is 0 if it stays home, and at least what `routes.py` finds if not.

Column generation only looks for good prices. Before it, each customer is late by at least its
shortest drive after the cell's start.
"""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy import sparse

from optgap.bounds.ipad.production import Production
from optgap.bounds.ipad.routes import Cell, Routes
from optgap.bounds.prices import ROUNDING, Programme
from optgap.core.arrays import Floats
from optgap.core.instances import Evaluation
from optgap.core.search import Search
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.arrays import data_of
from optgap.problems.ipad.bounds import drive_range
from optgap.problems.ipad.clock import for_search

_MOST_CUSTOMERS = 400
"""Past this, one more stop for all labels takes more than a fraction of a second."""
_MOST_SPLITS = 12
_CLOSE_ENOUGH = 2e-4
"""The share of the plan's cost for which no further work is done."""
_STEADINESS = 0.7
"""The programme's prices swing, so those tried stay this near to the best ones so far."""

_Column = tuple[int, tuple[int, ...]]
"""A group's number and a route."""


@dataclass
class _Part:
    """The plans whose Cmax lies in a cell."""

    cell: Cell
    bound: float
    prices: Floats | None = None
    priced: bool = False


def bound_by_cells(instance: IpadInstance, search: Search) -> None:
    """The search must have a plan."""
    search.flush()
    _Cells(instance, search).run()


class _Cells:
    def __init__(self, instance: IpadInstance, search: Search) -> None:
        self.instance, self.search, self.data = instance, search, data_of(instance)
        self.production, self.upper = Production(self.data), search.ledger.rank[0]
        self.clock = for_search(instance)
        self.drive = drive_range(self.clock.instance)[0]
        self.parts: list[_Part] = []
        self.pool: dict[_Column, None] = {}

    def run(self) -> None:
        search = self.search
        known = cast(Evaluation, search.ledger.evaluation).breakdown["cmax"]
        known = (known - self.clock.start) * self.clock.ticks
        cell = self.production.least_makespan(float(known), search), self.production.latest_makespan
        self.parts.append(self._part(cell, _Part(cell, 0.0)))
        self._report()
        if self.instance.customers > _MOST_CUSTOMERS or search.done:
            return
        self.routes = Routes(self.data, self.upper)
        plan = cast(IpadPlan, search.ledger.plan)
        for number, group in enumerate(self.routes.groups):
            self.pool |= {(number, plan.routes[v]): None for v in group.vehicles if plan.routes[v]}
        while not search.done:
            weakest = min(self.parts, key=lambda part: part.bound)
            if not weakest.priced:
                self._generate(weakest)
            elif len(self.parts) > _MOST_SPLITS or not self._split(weakest):
                return

    def _report(self) -> None:
        self.search.ledger.raise_bound(float(min(part.bound for part in self.parts)))

    def _lateness(self, cell: Cell) -> Floats:
        arrival = (cell[0] + self.drive) * (1 - ROUNDING)
        return self.data.tardiness * (arrival - self.data.window[:, 1]).clip(min=0)

    def _part(self, cell: Cell, whole: _Part) -> _Part:
        plain = self.production.least_holding(cell[0]) + float(self._lateness(cell).sum())
        return replace(whole, cell=cell, bound=max(whole.bound, plain * (1 - ROUNDING)))

    def _split(self, part: _Part) -> bool:
        """Halve the stretch of the cell in which a first stop can be early, if that matters."""
        (low, high), data = part.cell, self.data
        early = data.window[:, 0] - data.legs[0, 1:] - low
        span = min(high - low, early.max())
        if data.earliness @ np.minimum(early, span).clip(min=0) <= _CLOSE_ENOUGH * self.upper:
            return False
        part.priced = False
        self.parts = [other for other in self.parts if other is not part]
        middle = low + span / 2
        self.parts += [self._part(cell, part) for cell in ((low, middle), (middle, high))]
        self._report()
        return True

    def _generate(self, part: _Part) -> None:
        """Seek prices until the cell's bound can rise no more, or is well above another's."""
        search, customers = self.search, self.instance.customers
        holding, lateness = self.production.least_holding(part.cell[0]), self._lateness(part.cell)
        rival = min((other.bound for other in self.parts if other is not part), default=math.inf)
        enough = _CLOSE_ENOUGH * self.upper
        # Leaving a customer out caps its price, which keeps the first prices sensible.
        margin = 2 * max(self.upper - holding - lateness.sum(), enough) / customers
        master = _Master(self.routes, part.cell, self.pool, self.upper / customers)
        master.allow_leaving_out(lateness + margin)
        prices = lateness + margin / 2 if part.prices is None else part.prices
        best, steadiness = -math.inf, _STEADINESS
        while (priced := self._price(prices, part.cell)) is not None:
            value, columns = priced
            if value > best:
                best, part.prices = value, prices
                part.bound = max(part.bound, (holding + value) * (1 - ROUNDING))
                self._report()
            if part.bound > rival + 20 * enough:
                return
            gained = master.add(columns)
            if not master.solve(search):
                break
            if master.cost - best <= enough or not (gained or steadiness):
                if not master.leaves_out or margin > self.upper:
                    break
                margin, gained = 2 * margin, True
                master = _Master(self.routes, part.cell, self.pool, self.upper / customers)
                master.allow_leaving_out(lateness + margin)
                if not master.solve(search):
                    break
            steadiness = _STEADINESS if gained else 0.0
            prices = steadiness * cast(Floats, part.prices) + (1 - steadiness) * master.prices
        part.priced = True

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
        return bound - ROUNDING * size, columns


class _Master:
    """The cheapest fractional choice of known routes that serves each customer once."""

    def __init__(self, routes: Routes, cell: Cell, pool: dict[_Column, None], unit: float) -> None:
        self.routes, self.cell, self.pool, self.unit = routes, cell, pool, unit
        self.customers = len(routes.data.orders)
        fleet = [len(group.vehicles) for group in routes.groups]
        once = np.ones(self.customers)
        self.programme = Programme(np.append(once, np.zeros(len(fleet))), np.append(once, fleet))
        self.rows = self.customers + len(fleet)
        self.cost, self.prices, self.leaves_out = math.inf, np.zeros(self.customers), False

    def allow_leaving_out(self, costs: Floats) -> None:
        """The first columns; the pool's follow."""
        alone = sparse.eye_array(self.rows, self.customers, format="csc")
        self.programme.add_columns(costs / self.unit, alone)
        self._enter(list(self.pool))

    def add(self, columns: list[_Column]) -> bool:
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
