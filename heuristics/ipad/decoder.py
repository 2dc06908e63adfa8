"""The four-vector decoder of Bahmani et al. (2023), and the cost kernels behind it."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optgap.heuristics.decoder import Decoder
from optgap.heuristics.jit import kernel
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import CAPACITY_NOISE, leg_times
from optgap.problems.tables import Flags, Floats, Ints
from optgap.problems.values import Levels

_PER_STRANDED_CUSTOMER = 1e30


class IpadData(NamedTuple):
    steps: Floats
    """`[previous job, job, machine]`: setup plus processing. The last row is for the first job."""
    assembly: Floats
    holding: Floats
    orders: Floats
    capacity: Floats
    allowed: Flags
    fixed_cost: Floats
    travel_cost: Floats
    legs: Floats
    window: Floats
    earliness: Floats
    tardiness: Floats


def data_of(instance: IpadInstance) -> IpadData:
    steps = np.empty((instance.jobs + 1, instance.jobs, instance.machines))
    steps[:-1], steps[-1] = instance.setup.transpose(1, 2, 0), instance.initial_setup.T
    steps += instance.processing.T
    return IpadData(
        steps,
        instance.assembly,
        instance.holding,
        instance.demand.sum(axis=1),
        instance.capacity * CAPACITY_NOISE,
        instance.allowed,
        instance.fixed_cost,
        instance.travel_cost,
        leg_times(instance),
        instance.window,
        instance.earliness,
        instance.tardiness,
    )


class IpadDecoder(Decoder):
    """Keys for the job order, the assembly machines, the vehicles and the order of visits.

    Larger keys go first. The paper is silent on capacity and eligibility: a customer whose vehicle
    cannot take it gets the next one that can.
    """

    def __init__(self, instance: IpadInstance) -> None:
        self.instance = instance
        self.data = data_of(instance)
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
        jobs, customers = self.instance.jobs, self.instance.customers
        sequences = (-population[:, :jobs]).argsort(axis=1, kind="stable")
        visits = (-population[:, -customers:]).argsort(axis=1, kind="stable")
        machines = _bins(population[:, jobs : 2 * jobs], self.instance.assemblers)
        vehicles = _bins(population[:, 2 * jobs : -customers], self.instance.vehicles)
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
    return np.minimum((keys * count).astype(np.int64), count - 1)


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


@kernel
def _costs(data: IpadData, sequences: Ints, machines: Ints, visits: Ints, vehicles: Ints) -> Floats:
    """The cost of each row. `vehicles` is repaired in place."""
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

        load, time, place = np.zeros(fleet), np.full(fleet, makespan), np.zeros(fleet, np.int64)
        for customer in visits[row]:
            vehicle = _vehicle_with_room(data, customer, vehicles[row, customer], load)
            if vehicle < 0:
                cost += _PER_STRANDED_CUSTOMER
                continue
            vehicles[row, customer] = vehicle
            load[vehicle] += data.orders[customer]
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
def _vehicle_with_room(data: IpadData, customer: int, wanted: int, load: Floats) -> int:
    for step in range(len(load)):
        vehicle = (wanted + step) % len(load)
        fits = load[vehicle] + data.orders[customer] <= data.capacity[vehicle]
        if fits and data.allowed[customer, vehicle]:
            return vehicle
    return -1
