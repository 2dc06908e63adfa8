"""Small random models with odd numbers, each with its optimum from brute force in fractions.

A model draws its oddities together: a big M, a late clock, a unit, a price, loose or missing
bounds, a constant and a sense. Its truth is worked out from the data, and never from its rows.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance
from optgap.problems.linear.program import Draft

Number = Fraction | int
Truth = Fraction | str
"""The least cost, or "infeasible" or "unbounded"."""


@dataclass
class Builder:
    """A model that minimises, in exact numbers, and the oddities that were drawn for it."""

    rng: random.Random
    draft: Draft = field(default_factory=Draft)
    costs: dict[int, Number] = field(default_factory=dict)
    constant: Number = 0
    held_exactly: bool = True
    """Whether doubles hold all its numbers. If not, it must be solved right or name a row."""

    def __post_init__(self) -> None:
        pick = self.rng.choice
        self.whole_times = self.rng.random() < 0.25
        self.unit = Fraction(1 if self.whole_times else pick(_UNITS))
        self.price = Fraction(pick(_PRICES))
        self.clock = pick((0, 0, 86_400, 1_700_000_000)) * min(self.unit * 100, 1)
        # A few Ms are typed with no thought for the unit, and so swallow what is added to them.
        scale = 1 if self.rng.random() < 0.03 else min(self.unit * 100, 1)
        self.big = max(10 ** self.rng.randint(3, 12) * scale, 1000 * self.unit)
        self.loose = pick((None, None, 10**10, 10**12, 10**15))

    def amount(self, most: int = 30) -> Fraction:
        return self.rng.randint(1, most) * self.unit

    def variable(self, lower: Number | None, upper: Number | None, whole: bool = False) -> int:
        name = f"x{len(self.draft.names)}"
        return self.draft.add_variable(name, "x", (name,), self._doubles(lower, upper), whole)

    def binary(self) -> int:
        return self.variable(0, 1, True)

    def time(self, earliest: Number) -> int:
        """Its lower limit is a bound or a row, and its upper one is loose or missing."""
        if self.rng.random() < 0.7:
            return self.variable(earliest, self.loose, self.whole_times)
        column = self.variable(self.loose and -self.loose, self.loose, self.whole_times)
        self.row({column: 1}, earliest, None)
        return column

    def row(self, terms: dict[int, Number], lower: Number | None, upper: Number | None) -> None:
        sign = self.rng.choice((1, -1))
        if sign < 0:
            lower, upper = (None if side is None else -side for side in (upper, lower))
        factors = self._doubles(*(sign * factor for factor in terms.values()))
        name = f"r{self.rng.getrandbits(48)}"
        self.draft.add_row(name, "r", terms, factors, self._doubles(lower, upper))

    def _doubles(self, *numbers: Number | None) -> tuple:
        given = [number for number in numbers if number is not None]
        self.held_exactly &= all(Fraction(repr(float(number))) == number for number in given)
        return tuple(None if number is None else float(number) for number in numbers)


_UNITS = ("1", "1", "1", "0.01", "0.25", "1000", "1e-6", "1e-9", "1e-13")
_PRICES = ("1", "1", "1", "0.01", "3.7", "1e6", "1e9", "1e-8")


def _either_or(model: Builder, first: int, second: int, times: Sequence[Number]) -> None:
    ahead, big = model.binary(), model.big
    model.row({first: 1, second: -1, ahead: big}, None, big - times[0])
    model.row({second: 1, first: -1, ahead: -big}, None, -times[1])


def one_machine(model: Builder) -> Truth:
    """Weighted completion or tardiness, with release times."""
    rng, jobs = model.rng, range(model.rng.randint(2, 4))
    time, weight = [model.amount() for _ in jobs], [rng.randint(1, 9) * model.price for _ in jobs]
    release = [model.clock + model.amount() - model.unit for _ in jobs]
    due = [model.clock + model.amount(60) for _ in jobs] if rng.random() < 0.5 else None
    start = [model.time(release[j]) for j in jobs]
    for i, j in itertools.combinations(jobs, 2):
        _either_or(model, start[i], start[j], (time[i], time[j]))
    since = rng.choice((0, model.clock))
    for j in jobs:
        if due:
            model.costs[late := model.variable(0, model.loose)] = weight[j]
            model.row({late: 1, start[j]: -1}, time[j] - due[j], None)
        else:
            model.costs[start[j]] = weight[j]
            model.constant += weight[j] * (time[j] - since)

    def cost(order: Sequence[int]) -> Fraction:
        now, total = Fraction(0), Fraction(0)
        for j in order:
            now = max(now, release[j]) + time[j]
            total += weight[j] * (max(now - due[j], 0) if due else now - since)
        return total

    return min(map(cost, itertools.permutations(jobs)))


def job_shop(model: Builder) -> Truth:
    """The makespan of three jobs, sometimes with a deadline that cannot be kept."""
    rng, jobs, machines = model.rng, range(3), range(model.rng.randint(2, 3))
    routes = [rng.sample(machines, len(machines)) for _ in jobs]
    time = {(j, k): model.amount(9) for j in jobs for k in machines}
    start, end = {step: model.time(model.clock) for step in time}, model.time(0)
    chain = [((j, a), (j, b)) for j in jobs for a, b in itertools.pairwise(routes[j])]
    for before, after in chain:
        model.row({start[after]: 1, start[before]: -1}, time[before], None)
    for j in jobs:
        model.row({end: 1, start[j, routes[j][-1]]: -1}, time[j, routes[j][-1]], None)
    for k, (i, j) in itertools.product(machines, itertools.combinations(jobs, 2)):
        _either_or(model, start[i, k], start[j, k], (time[i, k], time[j, k]))
    model.costs[end] = model.price

    def makespan(orders: Sequence[Sequence[int]]) -> Number | float:
        arcs = chain + [
            ((i, k), (j, k)) for k in machines for i, j in itertools.pairwise(orders[k])
        ]
        steps = {step: int(length / model.unit) for step, length in time.items()}
        ends = dict(steps)
        for _ in range(len(time) + 1):
            before = dict(ends)
            for a, b in arcs:
                ends[b] = max(ends[b], ends[a] + steps[b])
            if ends == before:
                return max(ends.values())
        return math.inf  # the orders form a circle

    every = itertools.product(itertools.permutations(jobs), repeat=len(machines))
    best = model.clock + Fraction(min(map(makespan, every))) * model.unit
    if rng.random() < 0.2:
        model.row({end: 1}, None, deadline := best + rng.randint(-2, 1) * model.unit)
        if deadline < best:
            return "infeasible"
    return model.price * best


def tour(model: Builder) -> Truth:
    """The sum of arrival times, or the tolls of the legs, of which some may be forbidden."""
    rng, stops = model.rng, range(model.rng.randint(3, 5))
    legs = list(itertools.permutations(stops, 2))
    time, drives = {leg: model.amount() for leg in legs}, {leg: model.binary() for leg in legs}
    by_toll, big = rng.random() < 0.4, model.big + 2 * model.clock
    toll = {leg: rng.choice((10**9, *range(1, 12))) * model.price for leg in legs}
    arrival = [model.time(model.clock if stop == 0 else 0) for stop in stops]
    for stop, end in itertools.product(stops, (0, 1)):
        model.row({drives[leg]: 1 for leg in legs if leg[end] == stop}, 1, 1)
    for a, b in legs:
        if b and rng.random() < 0.5:
            model.row({arrival[b]: 1, arrival[a]: -1, drives[a, b]: -big}, time[a, b] - big, None)
        elif b:
            model.row({arrival[b]: 1, arrival[a]: -1, drives[a, b]: -big - time[a, b]}, -big, None)
    if by_toll:
        model.costs = {drives[leg]: toll[leg] for leg in legs}
    else:
        model.costs = dict.fromkeys(arrival, model.price)

    def cost(order: Sequence[int]) -> Fraction:
        driven = list(itertools.pairwise((0, *order, 0)))
        times = itertools.accumulate((time[leg] for leg in driven[:-1]), initial=model.clock)
        return sum(toll[leg] for leg in driven) if by_toll else model.price * sum(times)

    return min(map(cost, itertools.permutations(stops[1:])))


def fixed_charges(model: Builder) -> Truth:
    """Sites that cost a charge once they deliver anything, and demands that must be met exactly."""
    rng, sites, buyers = model.rng, range(model.rng.randint(2, 4)), range(model.rng.randint(1, 3))
    demand = [model.amount() for _ in buyers]
    charge = [rng.choice((10**9, *range(5, 200, 13))) * model.price * model.unit for _ in sites]
    rate = {pair: rng.randint(1, 12) * model.price for pair in itertools.product(sites, buyers)}
    sent = {pair: model.variable(0, model.loose, model.whole_times) for pair in rate}
    for site in sites:
        model.costs[opened := model.binary()] = charge[site]
        model.row({sent[site, b]: 1 for b in buyers} | {opened: -model.big}, None, 0)
    for b in buyers:
        model.row({sent[site, b]: 1 for site in sites}, demand[b], rng.choice((demand[b], None)))
    model.costs |= {sent[pair]: rate[pair] for pair in rate}
    return min(
        sum(charge[site] for site in opened)
        + sum(demand[b] * min(rate[site, b] for site in opened) for b in buyers)
        for count in sites
        for opened in itertools.combinations(sites, count + 1)
    )


def covering(model: Builder) -> Truth:
    """Whole packs of many digits, whose prices nearly follow their sizes."""
    rng, packs = model.rng, range(model.rng.randint(3, 6))
    size = [Fraction(rng.randint(200_000, 10 ** rng.randint(6, 7)), 1000) for _ in packs]
    cost = [round(s * rng.randint(850, 1200), 1) * model.price for s in size]
    need = Fraction(rng.randint(20_000, 60_000), 100)
    taken = [model.variable(0, model.loose, True) for _ in packs]
    model.row({taken[p]: size[p] * model.unit for p in packs}, need * model.unit, None)
    model.costs = dict(zip(taken, cost, strict=True))
    return min(
        sum(cost[p] for p in chosen)
        for count in (1, 2, 3)
        for chosen in itertools.combinations_with_replacement(packs, count)
        if sum(size[p] for p in chosen) >= need
    )


def balance(model: Builder) -> Truth:
    """A few integers in mixed rows, and an equality that a continuous variable makes up."""
    rng, count = model.rng, model.rng.randint(2, 4)

    def number() -> Fraction:
        return Fraction(rng.randint(-9000, 9000) or 1, rng.choice((1, 10, 10, 100)))

    ranges = [range(-rng.choice((0, 0, 3)), rng.randint(2, 6)) for _ in range(count)]
    columns = [model.variable(r[0], r[-1], True) for r in ranges]
    least, weight = rng.choice((0, 0, None)), abs(number())
    rest = model.variable(least, model.loose and min(model.loose, 10**9))
    factors, total = [number() * model.unit for _ in ranges], 3 * number() * model.unit
    model.row(dict(zip(columns, factors, strict=True)) | {rest: weight}, total, total)
    sides = [([rng.randint(-9, 9) for _ in ranges], rng.randint(-4, 15)) for _ in range(2)]
    for row, limit in sides:
        model.row(dict(zip(columns, row, strict=True)), None, limit)
    prices = [number() * model.price * model.unit for _ in ranges]
    model.costs = dict(zip(columns, prices, strict=True)) | {rest: number() * model.price}
    endless = rng.random() < 0.1
    if endless:
        model.costs[model.variable(None, 5, rng.random() < 0.5)] = model.price

    def costs() -> Iterator[Fraction]:
        for point in itertools.product(*ranges):
            value = (total - _dot(factors, point)) / weight
            if all(_dot(row, point) <= limit for row, limit in sides) and value >= (
                -math.inf if least is None else least
            ):
                yield _dot(prices, point) + model.costs[rest] * value

    best = min(costs(), default=None)
    return "infeasible" if best is None else "unbounded" if endless else best


def _dot(first: Sequence[Number], second: Sequence[Number]) -> Number:
    return sum(a * b for a, b in zip(first, second, strict=True))


PATTERNS: dict[str, Callable[[Builder], Truth]] = {
    pattern.__name__: pattern
    for pattern in (one_machine, job_shop, tour, fixed_charges, covering, balance)
}


@dataclass(frozen=True)
class Case:
    instance: ModelInstance
    truth: Truth
    """In the model's own sense."""
    solver: str
    held_exactly: bool


def draw(pattern: str, seed: int) -> Case:
    rng = random.Random(f"{pattern} {seed}")
    model = Builder(rng)
    truth = PATTERNS[pattern](model)
    extra = rng.choice((0, 0, 0, 17, 10**6)) * model.price * model.unit
    sign = rng.choice((1, 1, -1))
    costs = [(column, float(sign * cost)) for column, cost in model.costs.items()]
    program = model.draft.finish("cost", costs, float(sign * (model.constant + extra)), sign < 0)
    instance = ModelInstance(problem=FILE_PROBLEM, name=f"{pattern}-{seed}", program=program)
    truth = truth if isinstance(truth, str) else sign * (truth + extra)
    return Case(instance, truth, rng.choice(("highs", "highs", "cbc")), model.held_exactly)
