"""A Lagrangian bound on the cost, from sharing it out among the resources.

A track (`tracks.py`) is the subproblem of one resource alone: the assembler, or a machine with up
to two of its parts. A machine with more parts has several tracks. Split each job's weight among all
tracks, and each part's order cost among the tracks that use it, in shares that are at least 0 and
add up to 1.

A job completes no sooner than its end on a machine plus its assembly, and the holding cost is a sum
over components and parts. So any plan costs at least the sum of what it costs each track, which is
at least the sum of the tracks' own optima. No cost is negative, so any machine or part may be left
out. A part that is left out, such as one that is free to hold or to order, still needs one order.

This holds for any shares, and for any prices of the jobs in `tracks.py`. Subgradient steps only
look for good ones.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from optgap.bounds.prices import ROUNDING
from optgap.bounds.tsasp_parts.tracks import Stock, Track
from optgap.core.arrays import Flags, Floats
from optgap.core.rounding import next_multiple
from optgap.core.search import Search
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.bounds import cost_step, releases

_MOST_WORK = 3e7
"""Elementary steps in one pass over all tracks: about ten milliseconds."""
_MOST_MACHINES, _MOST_STOCKS = 50, 200
"""Further machines and parts are left out, so that one pass stays short."""
_STEPS = 200, 3_000
"""The subgradient steps of two ascents: a quick one, so that a short run has a bound too, and a
slow one."""
_PRICE_STEP, _SHARE_STEP, _LAST_STEP = 0.1, 0.03, 0.01
"""The first step lengths, for prices as a share of a job's typical cost. Both shrink geometrically,
to `_LAST_STEP` times that."""


def bound_by_sharing(instance: PartsInstance, search: Search) -> None:
    """Raise the bound until the steps or the budget end. The search must have a plan."""
    search.flush()
    plan = cast(PartsPlan, search.ledger.plan)
    sharing = Sharing(instance, (plan.assembly_start + instance.assembly).astype(float))
    for steps in _STEPS:
        started = search.progress
        for step in range(steps):
            if search.done:
                return
            spent = (search.progress - started) / max(1 - started, 1e-9)
            search.ledger.raise_bound(sharing.step(max(step / steps, spent)))
            search.spend(100)


class Sharing:
    """The tracks of one instance, with the present shares and prices."""

    def __init__(self, instance: PartsInstance, completion: Floats) -> None:
        """`completion` is each job's time in some good plan, from which the prices start."""
        self.instance, self.unit = instance, cost_step(instance)
        used = instance.requirement.max(axis=0) > 0
        costly = (instance.order_cost > 0) & (instance.holding_cost > 0)
        machines = np.argsort(-instance.processing.sum(axis=0), kind="stable")[:_MOST_MACHINES]
        users = used[machines].sum(axis=0) * costly
        followed = (users > 0) & (users.cumsum() <= _MOST_STOCKS)
        self.fixed = float(instance.order_cost[used.any(axis=0) & ~followed].sum())
        """One order of each part that is left out."""
        self.tracks = _tracks(instance, machines.tolist(), used & followed)
        self.tails = np.zeros((len(self.tracks), instance.jobs))
        self.tails[:-1] = instance.assembly
        """`[track, job]`: the least time from the job's end there to its completion."""
        self.anchors = completion - self.tails

        self.parts = [[stock.part for stock in track.stocks] for track in self.tracks]
        self.uses = np.zeros((len(self.tracks), instance.parts), bool)
        for uses, parts in zip(self.uses, self.parts, strict=True):
            uses[parts] = True
        self.order_share = _shares(np.ones(self.uses.shape), self.uses)
        self.weight_share = np.full(self.tails.shape, 1 / len(self.tracks))
        self.prices, self.typical = self._first_prices(completion)
        self._directions = _Direction(), _Direction(), _Direction()

    def step(self, progress: float) -> float:
        """Return the bound of the present shares and prices, and then move them.

        The steps shrink as `progress` goes from 0 to 1.
        """
        weights = self.weight_share * self.instance.weight
        order_costs = self.order_share * self.instance.order_cost
        bound = self.fixed + float((weights * self.tails).sum())
        size, orders = bound, np.zeros(self.uses.shape)
        missing, completions = np.empty((2, *weights.shape))
        for n, (track, parts) in enumerate(zip(self.tracks, self.parts, strict=True)):
            path = track.solve(weights[n], order_costs[n, parts], self.prices[n], self.anchors[n])
            bound, size = bound + path.bound, size + abs(path.bound)
            missing[n], completions[n], orders[n, parts] = 1 - path.visits, path.ends, path.orders
        # The subgradients: jobs that a path lacks, and where a track is later or orders more often
        # than the others.
        completions += self.tails
        orders -= orders.sum(axis=0) / self.uses.sum(axis=0).clip(min=1)

        pace = _LAST_STEP**progress
        price, weight, order = self._directions
        self.prices += _PRICE_STEP * pace * self.typical * price.along(missing)
        self.weight_share += (
            _SHARE_STEP * pace * weight.along(completions - completions.mean(axis=0))
        )
        self.order_share += _SHARE_STEP * pace * order.along(orders * self.uses)
        self.weight_share = _shares(self.weight_share, np.ones(weights.shape, bool))
        self.order_share = _shares(self.order_share, self.uses)

        return next_multiple(max(float(bound - ROUNDING * size), 0.0), self.unit)

    def _first_prices(self, completion: Floats) -> tuple[Floats, Floats]:
        """A guess at each `[track, job]` price, and their typical size, which scales the steps.

        A job delays all later ones, and costs about its share of an economic order quantity.
        """
        instance, order = self.instance, np.argsort(-completion)
        later = np.empty(instance.jobs)
        later[order] = instance.weight[order].cumsum() - instance.weight[order]
        prices, typical = np.zeros((2, *self.tails.shape))
        for n, track in enumerate(self.tracks):
            for stock in track.stocks:
                order_cost = stock.order_cost * self.order_share[n, stock.part]
                lot = np.sqrt(2 * order_cost * stock.holding * track.times.mean())
                prices[n] += np.minimum(lot, order_cost)
            typical[n] = prices[n].mean() + instance.weight.mean() * track.times.mean()
            prices[n] += later * (track.times - track.remainder) / len(self.tracks)
        return prices, typical


class _Direction:
    """Recent subgradients, averaged and scaled to about 1 (after Kingma and Ba 2015)."""

    def __init__(self) -> None:
        self.mean: Floats | float = 0.0
        self.square: Floats | float = 0.0

    def along(self, slope: Floats) -> Floats:
        self.mean = 0.8 * self.mean + 0.2 * slope
        self.square = 0.98 * self.square + 0.02 * (slope**2).mean(axis=0)
        return np.asarray(self.mean / np.sqrt(self.square + 1e-12))


def _shares(wanted: Floats, allowed: Flags) -> Floats:
    """Columns that are at least 0 and add up to 1, or to 0 if nothing is allowed."""
    kept = np.maximum(wanted, 1e-9) * allowed
    return kept / kept.sum(axis=0).clip(min=1e-9)


def _tracks(instance: PartsInstance, machines: list[int], used: Flags) -> list[Track]:
    """The machines' tracks, and last the assembler's."""

    def pairs(machine: int) -> Iterator[list[Stock]]:
        holding = instance.requirement[:, machine] * instance.holding_cost
        stocks = [
            Stock(part, float(instance.order_cost[part]), holding[:, part])
            for part in np.flatnonzero(used[machine]).tolist()
        ]
        return (stocks[first : first + 2] for first in range(0, max(len(stocks), 1), 2))

    release = releases(instance)
    layout = [(machine, pair) for machine in machines for pair in pairs(machine)]
    work = _MOST_WORK / len(layout)
    tracks = [Track(instance.processing[:, m], release[:, m], pair, work) for m, pair in layout]
    ready = (release + instance.processing).max(axis=1)
    return [*tracks, Track(instance.assembly, ready, [], work)]
