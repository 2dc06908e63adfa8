"""The definition of two-stage assembly with batches: legal plans and their makespan."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple

from optgap.core.decimals import Number, as_decimal, exactly
from optgap.core.instances import Evaluation
from optgap.core.values import tidy
from optgap.problems.rules import each_exactly_once
from optgap.problems.tsasp_batch.instance import BatchInstance, BatchPlan

_DIGITS = 34
"""Wear compounds, so exact times would grow longer with each unit. Nothing is subtracted, so with
this many digits over 20 are right after the longest plan, where doubles would keep 11."""


class Unit(NamedTuple, Generic[Number]):
    kind: int
    setup: Number
    deterioration: Number
    end: Number
    maintenance: Number


def evaluate(instance: BatchInstance, plan: BatchPlan) -> Evaluation:
    if violations := tuple(_violations(instance, plan)):
        return Evaluation(violations=violations)
    with exactly(_DIGITS):
        units = _machining(instance, plan, as_decimal)
        makespan = float(_assembly_ends(instance, plan, units, as_decimal)[-1])
        breakdown = {
            "machining_end": units[-1].end,
            "setups": sum(unit.setup for unit in units),
            "deterioration": sum(unit.deterioration for unit in units),
            "maintenance": sum(unit.maintenance for unit in units),
        }
    if not math.isfinite(makespan):
        return Evaluation(violations=("without more maintenance, the times grow past any number",))
    return Evaluation(
        levels=(makespan,),
        breakdown={name: tidy(float(time)) for name, time in breakdown.items()},
        magnitude=min(makespan * len(units) / 2, sys.float_info.max),  # each unit rounds a clock
    )


def machining(instance: BatchInstance, plan: BatchPlan) -> list[Unit[float]]:
    return _machining(instance, plan, float)


def assembly_ends(
    instance: BatchInstance, plan: BatchPlan, units: list[Unit[float]]
) -> list[float]:
    return _assembly_ends(instance, plan, units, float)


def _machining(
    instance: BatchInstance, plan: BatchPlan, read: Callable[[float], Number]
) -> list[Unit[Number]]:
    """Age is the time spent on units since the last maintenance; setups do not add to it."""
    units: list[Unit[Number]] = []
    maintained, zero = set(plan.maintenance_after), read(0)
    time = age = zero
    for position, kind in enumerate(plan.components):
        setup = zero if units and units[-1].kind == kind else read(instance.setup)
        deterioration = read(instance.deterioration.item(kind)) * age
        duration = read(instance.component_time.item(kind)) + deterioration
        time, age = time + setup + duration, age + duration
        maintenance = read(instance.maintenance) if position in maintained else zero
        units.append(Unit(kind, setup, deterioration, time, maintenance))
        if position in maintained:
            time, age = time + maintenance, zero
    return units


def _assembly_ends(
    instance: BatchInstance,
    plan: BatchPlan,
    units: list[Unit[Number]],
    read: Callable[[float], Number],
) -> list[Number]:
    """A product waits for the assembler, and for its own units and those of earlier products."""
    finished = [[read(0)] for _ in range(instance.types)]
    for unit in units:
        finished[unit.kind].append(unit.end)
    used, ends, time = [0] * instance.types, [], read(0)
    for product in plan.products:
        need = instance.requirement[product]
        for kind in need.nonzero()[0].tolist():
            used[kind] += int(need[kind])
            time = max(time, finished[kind][used[kind]])
        time += read(instance.assembly_time.item(product))
        ends.append(time)
    return ends


def _violations(instance: BatchInstance, plan: BatchPlan) -> Iterator[str]:
    yield from each_exactly_once(plan.products, instance.products, "product", "the product order")
    made = Counter(plan.components)
    for kind in sorted(made.keys() - range(instance.types)):
        yield f"components names type {kind + 1}, but the types are 1 to {instance.types}"
    for kind, needed in enumerate(instance.requirement.sum(axis=0).tolist()):
        if made[kind] != needed:
            yield f"the plan makes {made[kind]} units of type {kind + 1}, but {needed} are needed"
    units = instance.units
    for position, count in sorted(Counter(plan.maintenance_after).items()):
        if not 0 <= position < units:
            yield f"maintenance follows position {position + 1}; those are 1 to {units}"
        elif count > 1:
            yield f"maintenance follows position {position + 1} {count} times"
