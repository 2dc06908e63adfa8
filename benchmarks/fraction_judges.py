"""The five problems once more, in fractions, with nothing imported from optgap.

A judge reads an instance and a plan as they stand in files, so numbers count from 1. `cost` gives
a plan's levels and breakdown, or None if it is illegal. `values` gives the levels of enough plans
that an optimal one is among them.
"""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from types import SimpleNamespace
from typing import Any

Data = dict[str, Any]
Levels = tuple[Fraction, ...]
Cost = tuple[Levels, Data]


def _exact(digits: str) -> Fraction | int:
    number = Fraction(digits)
    return int(number) if number.denominator == 1 else number


class Judge:
    def __init__(self, data: Data) -> None:
        self.data = SimpleNamespace(**json.loads(json.dumps(data), parse_float=_exact))

    def cost(self, plan: Data) -> Cost | None:
        raise NotImplementedError

    def values(self) -> Iterator[Levels]:
        raise NotImplementedError


def _numbers(count: int) -> list[int]:
    return list(range(1, count + 1))


def _queues(count: int, servers: int) -> Iterator[list[tuple[int, ...]]]:
    """Every way to put 1 to `count` into so many ordered lists."""
    for order in permutations(_numbers(count)):
        for cuts in combinations(range(count + servers - 1), servers - 1):
            ends = [0, *(cut - place for place, cut in enumerate(cuts)), count]
            yield [order[first:last] for first, last in pairwise(ends)]


class Line(Judge):
    def cycle(self, row: Sequence[int], closed: int | None) -> Fraction | None:
        d = self.data
        if set(row) != set(_numbers(d.stations)) - {closed}:
            return None
        if any(row[before - 1] > row[after - 1] for before, after in d.precedence):
            return None
        return max(sum(t for t, s in zip(d.times, row, strict=True) if s == at) for at in set(row))

    def second(self, cycles: Fraction, moves: int) -> Fraction:
        d, scenarios = self.data, len(self.data.maintenance)
        if d.weights == "unit" or not scenarios:
            return cycles + moves
        fullest = sum(sorted(d.times)[d.stations - 2 :]) or 1
        most_moves = len(d.times) * (d.stations - 1)
        return (Fraction(cycles) / fullest + Fraction(moves, most_moves)) / scenarios

    def cost(self, plan: Data) -> Cost | None:
        rows, closures = plan["stations"], [None, *self.data.maintenance]
        cycles = [self.cycle(row, closed) for row, closed in zip(rows, closures, strict=True)]
        if None in cycles:
            return None
        moves = sum(_distance(rows[0], row) for row in rows)
        levels = cycles[0], self.second(sum(cycles[1:]), moves)
        return levels, {"cycle_times": cycles, "alteration": moves}

    def values(self) -> Iterator[Levels]:
        d = self.data
        rows = list(product(_numbers(d.stations), repeat=len(d.times)))
        legal = {
            closed: {row: time for row in rows if (time := self.cycle(row, closed)) is not None}
            for closed in {None, *d.maintenance}
        }
        shortest = min(legal[None].values())
        for regular in (row for row, time in legal[None].items() if time == shortest):
            closures = (
                min(self.second(t, _distance(regular, row)) for row, t in legal[closed].items())
                for closed in d.maintenance
            )
            yield shortest, sum(closures)


def _distance(one: Sequence[int], other: Sequence[int]) -> int:
    return sum(abs(a - b) for a, b in zip(one, other, strict=True))


class Distribution(Judge):
    def produce(self, sequence: Sequence[int], machines: Sequence[int]) -> tuple[Fraction, ...]:
        """Cmax and the holding cost."""
        d, jobs = self.data, [job - 1 for job in sequence]
        first = getattr(d, "initial_setup", [[0] * len(jobs)] * len(d.processing))
        clocks, free, unhindered = [row[jobs[0]] for row in first], {}, {}
        for previous, job in pairwise([None, *jobs]):
            for i, times in enumerate(d.processing):
                clocks[i] += times[job] + (0 if previous is None else d.setup[i][previous][job])
            time = d.assembly[job][machines[job] - 1]
            unhindered[job] = max(clocks) + time
            free[machines[job]] = max(unhindered[job], free.get(machines[job], 0) + time)
        cmax = max(free.values())
        return cmax, sum(d.holding[job] * (cmax - end) for job, end in unhindered.items())

    def deliver(self, routes: Sequence[Sequence[int]], cmax: Fraction) -> Data | None:
        d, costs = self.data, dict.fromkeys(("travel", "fixed", "earliness", "tardiness"), 0)
        for v, route in enumerate(routes):
            if sum(sum(d.demand[k - 1]) for k in route) > d.capacity[v]:
                return None
            if hasattr(d, "allowed") and not all(d.allowed[k - 1][v] for k in route):
                return None
            time = cmax
            for here, k in pairwise([0, *route]):
                time += d.travel_time[here][k]
                costs["earliness"] += d.earliness[k - 1] * max(0, d.window[k - 1][0] - time)
                costs["tardiness"] += d.tardiness[k - 1] * max(0, time - d.window[k - 1][1])
                time += d.service[k - 1]
            if route:
                costs["travel"] += sum(d.travel_cost[v][a][b] for a, b in pairwise([0, *route, 0]))
                costs["fixed"] += d.fixed_cost[v]
        return costs

    def cost(self, plan: Data) -> Cost | None:
        cmax, holding = self.produce(plan["sequence"], plan["assembly_machine"])
        if (costs := self.deliver(plan["routes"], cmax)) is None:
            return None
        return (holding + sum(costs.values()),), costs | {"holding": holding, "cmax": cmax}

    def values(self) -> Iterator[Levels]:
        d, jobs = self.data, len(self.data.holding)
        assignments = product(_numbers(len(d.assembly[0])), repeat=jobs)
        productions = (self.produce(*p) for p in product(permutations(_numbers(jobs)), assignments))
        for cmax, holding in dict(sorted(productions, reverse=True)).items():
            for routes in _queues(len(d.demand), len(d.capacity)):
                if (costs := self.deliver(routes, cmax)) is not None:
                    yield (holding + sum(costs.values()),)


class FlowShop(Judge):
    def machine(self, stage: int, queues: Sequence[Sequence[int]], arrival: Levels) -> Levels:
        ends = list(arrival)
        for queue in queues:
            for previous, part in pairwise([None, *queue]):
                start = max(arrival[part - 1], 0 if previous is None else ends[previous - 1])
                ends[part - 1] = start + self.data.processing[part - 1][stage]
        return tuple(ends)

    def assemble(self, order: Sequence[int], ends: Levels) -> Fraction | None:
        time = Fraction(0)
        for position, number in enumerate(order):
            operation = self.data.assemblies[number - 1]
            if not set(operation["children"]) <= set(order[:position]):
                return None
            time = max([time, *(ends[part - 1] for part in operation["parts"])]) + operation["time"]
        return time

    def cost(self, plan: Data) -> Cost | None:
        ends = (Fraction(0),) * len(self.data.processing)
        for stage, queues in enumerate(plan["stages"]):
            ends = self.machine(stage, queues, ends)
        makespan = self.assemble(plan["assembly"], ends)
        return None if makespan is None else ((makespan,), {"machining_end": max(ends)})

    def values(self) -> Iterator[Levels]:
        d, parts = self.data, len(self.data.processing)
        reached = {(Fraction(0),) * parts}
        for stage, machines in enumerate(d.machines):
            ways = {tuple(sorted(queues)) for queues in _queues(parts, machines)}
            reached = {self.machine(stage, way, ends) for way in ways for ends in reached}
        for order, ends in product(permutations(_numbers(len(d.assemblies))), reached):
            if (makespan := self.assemble(order, ends)) is not None:
                yield (makespan,)


class Batches(Judge):
    def machine(self, kinds: Sequence[int], maintained: Sequence[int]) -> tuple[Data, Data]:
        """When the units of each type end, and the breakdown."""
        d, ends = self.data, {kind: [] for kind in kinds}
        spent = dict.fromkeys(("work", "setups", "deterioration", "maintenance"), 0)
        age = end = 0
        for position, (previous, kind) in enumerate(pairwise([None, *kinds]), 1):
            wear = d.deterioration[kind - 1] * age
            age += d.component_time[kind - 1] + wear
            spent["work"] += d.component_time[kind - 1]
            spent["deterioration"] += wear
            spent["setups"] += d.setup if kind != previous else 0
            ends[kind].append(end := sum(spent.values()))
            if position in maintained:
                spent["maintenance"], age = spent["maintenance"] + d.maintenance, 0
        del spent["work"]
        return ends, spent | {"machining_end": end}

    def assemble(self, products: Sequence[int], ends: Data) -> Fraction:
        time, taken = Fraction(0), dict.fromkeys(ends, 0)
        for number in products:
            for kind in ends:
                taken[kind] += self.data.requirement[number - 1][kind - 1]
            ready = [ends[kind][count - 1] for kind, count in taken.items() if count]
            time = max([time, *ready]) + self.data.assembly_time[number - 1]
        return time

    def cost(self, plan: Data) -> Cost | None:
        ends, breakdown = self.machine(plan["components"], plan["maintenance_after"])
        return (self.assemble(plan["products"], ends),), breakdown

    def values(self) -> Iterator[Levels]:
        needs = self.data.requirement
        units = [kind for row in needs for kind, count in enumerate(row, 1) for _ in range(count)]
        for kinds, count in product(set(permutations(units)), range(len(units))):
            for maintained in combinations(range(1, len(units)), count):
                ends, _ = self.machine(kinds, maintained)
                for products in permutations(_numbers(len(needs))):
                    yield (self.assemble(products, ends),)


class Ordering(Judge):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        d = self.data
        self.jobs, self.machines = range(len(d.weight)), range(len(d.processing[0]))
        self.lead_time = getattr(d, "lead_time", [0] * len(d.order_cost))

    def uses(self, start: Sequence[Sequence[int]], part: int) -> list[tuple[int, int]]:
        needs, components = self.data.requirement, product(self.jobs, self.machines)
        return sorted((start[j][i], needs[j][i][part]) for j, i in components if needs[j][i][part])

    def cost(self, plan: Data) -> Cost | None:
        d, costs = self.data, {"ordering": 0, "holding": 0}
        for part, lead_time in enumerate(self.lead_time):
            orders = [(o["time"], o["quantity"]) for o in plan["orders"] if o["part"] == part + 1]
            moves = orders + [(time, -need) for time, need in self.uses(plan["start"], part)]
            short = any(sum(q for t, q in moves if t <= now) < 0 for now, _ in moves)
            if short or any(time < lead_time for time, _ in orders):
                return None
            costs["ordering"] += d.order_cost[part] * len(orders)
            costs["holding"] -= d.holding_cost[part] * sum(time * q for time, q in moves)
        ends = (plan["assembly_start"][j] + d.assembly[j] for j in self.jobs)
        costs["completion"] = sum(weight * end for weight, end in zip(d.weight, ends, strict=True))
        return (sum(costs.values()),), costs

    def values(self) -> Iterator[Levels]:
        d = self.data

        @cache
        def purchases(part: int, uses: tuple[tuple[int, int], ...]) -> Fraction:
            options = (
                d.order_cost[part]
                + d.holding_cost[part] * sum(q * (time - uses[0][0]) for time, q in uses[:lot])
                + purchases(part, uses[lot:])
                for lot in _numbers(len(uses))
            )
            return min(options, default=Fraction(0))

        @cache
        def completion(order: tuple[int, ...], ready: tuple[int, ...]) -> Fraction:
            time, cost = 0, Fraction(0)
            for job in order:
                time = max(time, ready[job]) + d.assembly[job]
                cost += d.weight[job] * time
            return cost

        for rows in product(*map(self.schedules, self.machines)):
            orders = {tuple(sorted(self.jobs, key=row.__getitem__)) for row in rows}
            if d.permutation and len(orders) > 1:
                continue
            start = list(zip(*rows, strict=True))
            ready = tuple(
                max(start[j][i] + d.processing[j][i] for i in self.machines) for j in self.jobs
            )
            cost = min(
                completion(order, ready)
                for order in (orders if d.permutation else permutations(self.jobs))
            )
            parts = range(len(d.order_cost))
            yield (cost + sum(purchases(p, tuple(self.uses(start, p))) for p in parts),)

    def schedules(self, machine: int) -> list[tuple[int, ...]]:
        """After the last lead time, a period in which all machines idle can be cut out."""
        d = self.data
        horizon = max(self.lead_time) + sum(map(sum, d.processing))
        times, windows = [row[machine] for row in d.processing], []
        for job in self.jobs:
            needs = zip(self.lead_time, d.requirement[job][machine], strict=True)
            release = max((lead_time for lead_time, need in needs if need), default=0)
            windows.append(range(release, horizon - times[job] + 1))
        return [
            row
            for row in product(*windows)
            if all(
                a + time <= b
                for (a, time), (b, _) in pairwise(sorted(zip(row, times, strict=True)))
            )
        ]


JUDGES: dict[str, type[Judge]] = {
    "albp": Line,
    "ipad": Distribution,
    "ahfs": FlowShop,
    "tsasp-batch": Batches,
    "tsasp-parts": Ordering,
}
