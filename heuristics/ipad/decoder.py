"""The four-vector decoder of Bahmani et al. (2023), and the cost kernels behind it."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.values import Levels
from optgap.heuristics.decoder import Decoder
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.arrays import IpadData, data_of

_PER_STRANDED_CUSTOMER = 1e30
"""The fitness for each customer who gets no vehicle. It is above the cost of any plan."""
_STRANDED = -1
_SWAP_ROUNDS, _MOST_PAIRS = 10, 10_000_000
"""`packing` goes through the customers so often, and looks at no more pairs of them than this."""


def packing(data: IpadData) -> tuple[Ints, bool]:
    """Each customer's vehicle, and whether that is legal.

    The largest orders go first, each to the emptiest vehicle. While one is overloaded, swaps even
    out the spare room.
    """
    orders, allowed, room = data.orders, data.allowed, data.capacity.copy()
    vehicles, everyone = np.empty(len(orders), np.int64), np.arange(len(orders))
    for customer in np.argsort(-orders, kind="stable"):
        vehicles[customer] = np.where(allowed[customer], room, -np.inf).argmax()
        room[vehicles[customer]] -= orders[customer]
    for customer in np.tile(everyone, _SWAP_ROUNDS)[: _MOST_PAIRS // len(orders)]:
        if room.min() >= 0:
            break
        here, shed = vehicles[customer], orders[customer] - orders
        possible = allowed[customer, vehicles] & allowed[:, here] & (vehicles != here)
        gain = possible * shed * (room[vehicles] - room[here] - shed)  # in the sum of squares
        if gain[other := gain.argmax()] > 0:
            room[[here, vehicles[other]]] += shed[other], -shed[other]
            vehicles[[customer, other]] = vehicles[other], here
    return vehicles, bool(room.min() >= 0 and allowed[everyone, vehicles].all())


class IpadDecoder(Decoder):
    """Keys for the job order, the assembly machines, the vehicles and the order of visits.

    Larger keys go first. The paper is silent on capacity and eligibility: here a customer whose
    vehicle cannot take it gets the next one that can. In a nearly full fleet that can leave
    somebody without a vehicle. The decoder then starts from a legal packing instead, and follows
    the keys as far as that stays legal.
    """

    def __init__(self, instance: IpadInstance) -> None:
        self.instance = instance
        self.data = data_of(instance)
        vehicles, legal = packing(self.data)
        self.fallback = vehicles if legal else vehicles[:0]
        self.segments = (instance.jobs, instance.jobs, instance.customers, instance.customers)

    def fitness(self, population: Floats) -> Floats:
        return self._decode(population)[0]

    def decode(self, keys: Floats) -> tuple[IpadPlan, Levels] | None:
        cost, sequence, machines, visits, vehicles = self._decode(keys.reshape(1, -1))
        if cost[0] >= _PER_STRANDED_CUSTOMER:
            return None
        routes = [visits[vehicles[visits] == v].tolist() for v in range(self.instance.vehicles)]
        plan = IpadPlan.model_validate(
            {"sequence": sequence.tolist(), "assembly_machine": machines.tolist(), "routes": routes}
        )
        return plan, (float(cost[0]),)

    def _decode(self, population: Floats) -> tuple[Floats, Ints, Ints, Ints, Ints]:
        """Each row's cost, and the first row's sequence, machines, visits and vehicles."""
        jobs, customers = self.instance.jobs, self.instance.customers
        sequences = (-population[:, :jobs]).argsort(axis=1, kind="stable")
        visits = (-population[:, -customers:]).argsort(axis=1, kind="stable")
        machines = _bins(population[:, jobs : 2 * jobs], self.instance.assemblers)
        vehicles = _bins(population[:, 2 * jobs : -customers], self.instance.vehicles)
        _repair(self.data, visits, vehicles, self.fallback)
        cost = _costs(self.data, sequences, machines, visits, vehicles)
        return cost, sequences[0], machines[0], visits[0], vehicles[0]

    def distinct_keys(self) -> Iterator[Floats] | None:
        jobs, customers = self.instance.jobs, self.instance.customers
        if max(jobs, customers) > 7:
            return None
        parts = itertools.product(
            itertools.permutations(np.linspace(0, 1, jobs)),
            itertools.product(_centres(self.instance.assemblers), repeat=jobs),
            itertools.product(_centres(self.instance.vehicles), repeat=customers),
            itertools.permutations(np.linspace(0, 1, customers)),
        )
        return map(np.concatenate, parts)


def _bins(keys: Floats, count: int) -> Ints:
    """Cut [0, 1] into `count` equal bins, and give each key's bin."""
    return np.minimum((keys * count).astype(np.int64), count - 1)


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


@kernel
def _costs(data: IpadData, sequences: Ints, machines: Ints, visits: Ints, vehicles: Ints) -> Floats:
    """The cost of each row. Place 0 is the factory, and customer k is place k + 1."""
    jobs, fleet = len(data.holding), len(data.capacity)
    costs = np.empty(len(sequences))
    for row in range(len(sequences)):
        clocks, free = np.zeros(data.steps.shape[2]), np.zeros(data.assembly.shape[1])
        unhindered_end, previous, makespan = np.empty(jobs), jobs, 0.0
        for job in sequences[row]:
            ready, machine = 0.0, machines[row, job]
            for i in range(len(clocks)):
                clocks[i] += data.steps[previous, job, i]
                ready = max(ready, clocks[i])
            free[machine] = max(free[machine], ready) + data.assembly[job, machine]
            unhindered_end[job] = ready + data.assembly[job, machine]
            makespan, previous = max(makespan, free[machine]), job
        cost = 0.0
        for job in range(jobs):
            cost += data.holding[job] * (makespan - unhindered_end[job])

        time, place = np.full(fleet, makespan), np.zeros(fleet, np.int64)
        for customer in visits[row]:
            vehicle = vehicles[row, customer]
            if vehicle == _STRANDED:
                cost += _PER_STRANDED_CUSTOMER
                continue
            time[vehicle] += data.legs[place[vehicle], customer + 1]
            cost += data.travel_cost[vehicle, place[vehicle], customer + 1]
            cost += data.earliness[customer] * max(0, data.window[customer, 0] - time[vehicle])
            cost += data.tardiness[customer] * max(0, time[vehicle] - data.window[customer, 1])
            place[vehicle] = customer + 1
        for vehicle in range(fleet):
            if place[vehicle]:
                cost += data.fixed_cost[vehicle] + data.travel_cost[vehicle, place[vehicle], 0]
        costs[row] = cost
    return costs


@kernel
def _repair(data: IpadData, visits: Ints, vehicles: Ints, fallback: Ints) -> None:
    """Turn each row of wanted vehicles into legal ones, in place. `fallback` is a legal packing, or
    empty if none is known.
    """
    orders, capacity, allowed, fleet = data.orders, data.capacity, data.allowed, len(data.capacity)
    smallest = math.inf
    for order in orders:
        smallest = min(smallest, order)
    for row in range(len(vehicles)):
        wanted, load = vehicles[row].copy(), np.zeros(fleet)
        # Every vehicle from v up to v + skip[v] is full, counting round the fleet.
        skip = np.zeros(fleet, np.int64)
        for customer in visits[row]:
            vehicles[row, customer], vehicle, passed = _STRANDED, wanted[customer], 0
            while passed < fleet:
                if (
                    allowed[customer, vehicle]
                    and load[vehicle] + orders[customer] <= capacity[vehicle]
                ):
                    vehicles[row, customer] = vehicle
                    load[vehicle] += orders[customer]
                    skip[vehicle] = load[vehicle] + smallest > capacity[vehicle]
                    break
                step = max(skip[vehicle], 1)
                following = vehicle + step - (fleet if vehicle + step >= fleet else 0)
                if skip[vehicle]:
                    skip[vehicle] = min(step + skip[following], fleet)
                vehicle, passed = following, passed + step
            if vehicles[row, customer] == _STRANDED and len(fallback):
                _approach(data, fallback, wanted, vehicles[row])
                break


@kernel
def _approach(data: IpadData, legal: Ints, wanted: Ints, vehicles: Ints) -> None:
    """From a legal packing, move or swap each customer to its wanted vehicle where that fits."""
    orders, capacity, allowed = data.orders, data.capacity, data.allowed
    load, first_seat = np.zeros(len(capacity)), np.full(len(capacity), -1)
    # Each vehicle has a linked list of seats, whose customers may be swapped out. One who has
    # reached the wanted vehicle stays there, and so needs no seat in it.
    next_seat, seat_of, seated = np.empty_like(wanted), np.arange(len(legal)), np.arange(len(legal))
    for customer, vehicle in enumerate(legal):
        vehicles[customer] = vehicle
        load[vehicle] += orders[customer]
        next_seat[customer], first_seat[vehicle] = first_seat[vehicle], customer
    for customer, there in enumerate(wanted):
        here, order = vehicles[customer], orders[customer]
        if here == there or not allowed[customer, there]:
            continue
        if load[there] + order > capacity[there]:
            partner, seat = len(wanted), first_seat[there]
            while seat >= 0:
                other, seat = seated[seat], next_seat[seat]
                if (
                    other < partner
                    and vehicles[other] == there != wanted[other]
                    and allowed[other, here]
                    and load[there] - orders[other] + order <= capacity[there]
                    and load[here] - order + orders[other] <= capacity[here]
                ):
                    partner = other
            if partner == len(wanted):
                continue
            seated[seat_of[customer]], seat_of[partner] = partner, seat_of[customer]
            vehicles[partner], order = here, order - orders[partner]
        vehicles[customer] = there
        load[here] -= order
        load[there] += order
