"""A track: one resource alone with a few of its parts, solved as a shortest path.

The path leads through periods and the ages of the parts' last orders. It bounds the least sum of
the resource's weighted ends, order costs and holding costs, where weights and order costs are at
least 0. Each step below can only lower that sum.

- A component takes each part from the last order before its start, so its holding cost is its need
  times the age of that order. Ages stop growing at a cap.
- Times count from the earliest release, in their largest common unit. If that is too fine, releases
  are dropped and times are rounded down to coarse periods. Then nothing idles, so a job's end is
  the sum of the periods up to it plus the sum of the remainders up to it. Smith's rule (1956)
  bounds the latter on their own. A job shorter than a period is in the remainders alone.
- After the last release, cutting out an idle period raises no cost. So the track ends by the last
  release plus its load, and it cannot end before its load.
- A path may hold a job any number of times. It earns the job's price each time, and all prices are
  added back once. That leaves the cost of a true schedule unchanged, whatever the prices.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.bounds.prices import ROUNDING
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

_CAP_IN_LOTS = 2.5
"""Ages are followed up to this many times the time that an economic order quantity lasts."""
_NONE = -1


class Stock(NamedTuple):
    """A part as one machine uses it."""

    part: int
    order_cost: float
    holding: Floats
    """By job, the cost of holding its need for one period."""


class TrackGraph(NamedTuple):
    """A state is the age of each part's last order. In the last state nothing has been ordered."""

    jobs: Ints
    """Those that take a period or more, shortest first."""
    length: Ints
    release: Ints
    """Like the other arrays, these two run over `jobs`, and count in periods."""
    held: Floats
    """`[job, state]`: its holding cost; infinite if a part that it needs was never ordered."""
    older: Ints
    """`[row, state]`: the state after some periods. Row 0 is for one period."""
    row: Ints
    """By job, its row of `older`."""
    ordered: Ints
    """`[stock, state]`: the state after an order."""


class TrackPath(NamedTuple):
    """A bound on a track's cost, and what the path behind it does."""

    bound: float
    visits: Floats
    """By job, how often the path holds it."""
    ends: Floats
    """By job, its end. One that is not visited just once has its anchor plus each visit's delay."""
    orders: Floats
    """By stock, the number of its orders."""


class Track:
    """One resource's jobs, with periods so coarse that solving takes at most `most_work` steps."""

    def __init__(self, times: Ints, release: Ints, stocks: list[Stock], most_work: float) -> None:
        self.stocks, self.times, self.start = stocks, times, int(release.min())
        release = np.minimum(release - self.start, times.sum())
        self.period = int(np.gcd.reduce(np.append(times, release)))
        while (excess := self._work(release) / most_work) > 1 and self.period <= times.max():
            # The work falls about with the cube of the period, so a fourth root seldom overshoots.
            self.period = math.ceil(self.period * max(1.1, excess ** (1 / 4)))
            release = np.zeros_like(release)
        length, self.remainder = np.divmod(times, self.period)
        release = release // self.period
        self.graph = self._graph(length, release)
        self._to_go = np.empty((length.sum() + release.max() + 1, self.graph.held.shape[1]))

    def solve(self, weight: Floats, order_cost: Floats, price: Floats, anchor: Floats) -> TrackPath:
        """The bound for these weights, order costs and prices.

        `anchor` is a guess at each job's end. A job's price counts on top of its cost at that end,
        so that a change of weights does not upset the prices.
        """
        graph, period = self.graph, self.period
        visits, ends = np.ones(len(weight)), np.full(len(weight), float(self.start))
        if self.remainder.any():
            order = np.argsort(self.remainder / np.maximum(weight, 1e-280))
            ends[order] += self.remainder[order].cumsum()
        bound, orders = float(weight @ ends), np.zeros(len(order_cost))
        size = bound  # the sum of the magnitudes of all terms, which limits their rounding
        if len(graph.jobs):
            # A job that ends in period t costs slope x t - reward.
            slope, due = weight[graph.jobs] * period, (anchor - ends)[graph.jobs] / period
            reward = price[graph.jobs] + slope * due
            _fill(graph, slope, reward, order_cost, self._to_go)
            count, total = _follow(graph, slope, reward, order_cost, self._to_go, orders)
            visits[graph.jobs] = count
            ends[graph.jobs] += period * (total + (1 - count) * due)
            bound += self._to_go[0, -1] + reward.sum()
            size += abs(self._to_go[0, -1]) + 3 * len(self._to_go) * np.abs(reward).max()
        return TrackPath(bound - ROUNDING * size, visits, ends, orders)

    def _caps(self) -> list[int]:
        """By stock, the age in periods from which it grows no older. Any cap is valid."""
        caps = []
        for stock in self.stocks:
            lot = math.sqrt(2 * stock.order_cost * self.times.mean() / stock.holding.mean())
            never_worth = stock.order_cost / stock.holding[stock.holding > 0].min()
            cap = min(_CAP_IN_LOTS * lot, never_worth) / self.period
            caps.append(math.ceil(min(cap, (self.times // self.period).sum())))
        return caps

    def _work(self, release: Ints) -> float:
        """About the elementary steps of one solve, with the present period."""
        length = self.times // self.period
        periods = int(length.sum()) + int(release.max()) // self.period
        states = math.prod(cap + 2 for cap in self._caps())
        # A period costs a fixed amount beside its states.
        return float(periods) * (states + 10) * (np.count_nonzero(length) + 10)

    def _graph(self, length: Ints, release: Ints) -> TrackGraph:
        jobs = np.argsort(length, kind="stable")[np.count_nonzero(length == 0) :]
        caps = np.array(self._caps(), np.int64)
        sizes = caps + 2  # the ages from 0 to the cap, and "never ordered"
        strides = sizes.cumprod() // sizes
        ages = np.arange(sizes.prod())[:, None] // strides % sizes
        never = ages > caps
        spans = np.unique(np.append(1, length[jobs]))
        older = np.where(never, ages, np.minimum(ages + spans[:, None, None], caps)) @ strides
        held = np.zeros((len(jobs), len(ages)))
        for column, stock in enumerate(self.stocks):
            held += np.outer(stock.holding[jobs] * self.period, ages[:, column])
            held[np.ix_(stock.holding[jobs] > 0, never[:, column])] = np.inf
        ordered = np.ascontiguousarray(np.arange(len(ages)) - (ages * strides).T)
        row = np.searchsorted(spans, length[jobs])
        return TrackGraph(jobs, length[jobs], release[jobs], held, older, row, ordered)


@kernel
def _fill(
    graph: TrackGraph, slope: Floats, reward: Floats, order_cost: Floats, to_go: Floats
) -> None:
    """Fill `to_go[period, state]`: the least cost from there on, before that period's orders. In
    each period a path may order, and then end, idle or start a job.
    """
    load, last_release, states = graph.length.sum(), graph.release.max(), to_go.shape[1]
    after = np.empty(states)
    for now in range(len(to_go) - 1, -1, -1):
        least, row = to_go[now], -1
        for state in range(states):
            least[state] = 0.0 if now >= load else math.inf
            if now < last_release:
                least[state] = min(least[state], to_go[now + 1, graph.older[0, state]])
        for job in range(len(slope)):
            end = now + graph.length[job]
            if now < graph.release[job] or end >= len(to_go):
                continue
            if graph.row[job] != row:
                row = graph.row[job]
                for state in range(states):
                    after[state] = to_go[end, graph.older[row, state]]
            own, held = slope[job] * end - reward[job], graph.held[job]
            for state in range(states):
                cost = own + held[state] + after[state]
                least[state] = cost if cost < least[state] else least[state]
        for stock in range(len(order_cost)):
            for state in range(states):
                cost = order_cost[stock] + least[graph.ordered[stock, state]]
                least[state] = min(least[state], cost)


@kernel
def _follow(
    graph: TrackGraph,
    slope: Floats,
    reward: Floats,
    order_cost: Floats,
    to_go: Floats,
    orders: Floats,
) -> tuple[Floats, Floats]:
    """Follow a shortest path and count its `orders`. Returns each job's visits and their summed
    ends.
    """
    visits, ends = np.zeros(len(slope)), np.zeros(len(slope))
    load, last_release = graph.length.sum(), graph.release.max()
    now, state = 0, to_go.shape[1] - 1
    while True:
        least = 0.0 if now >= load else math.inf
        chosen, next_state, next_time = _NONE, _NONE, now + 1
        if now < last_release and to_go[now + 1, graph.older[0, state]] < least:
            next_state = graph.older[0, state]
            least = to_go[now + 1, next_state]
        for job in range(len(slope)):
            end, older = now + graph.length[job], graph.older[graph.row[job], state]
            if now >= graph.release[job] and end < len(to_go):
                cost = slope[job] * end - reward[job] + graph.held[job, state] + to_go[end, older]
                if cost < least:
                    least, chosen, next_state, next_time = cost, job, older, end
        bought = _NONE
        for stock in range(len(order_cost)):
            fresh = graph.ordered[stock, state]
            if fresh != state and order_cost[stock] + to_go[now, fresh] < least:
                least, bought = order_cost[stock] + to_go[now, fresh], stock
        if bought != _NONE:
            orders[bought] += 1
            state = graph.ordered[bought, state]
        elif next_state == _NONE:
            return visits, ends
        else:
            now, state = next_time, next_state
            if chosen != _NONE:
                visits[chosen] += 1
                ends[chosen] += now
