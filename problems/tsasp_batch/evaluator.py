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
"""The precision of the arithmetic.

It cannot be exact, since deterioration compounds and each unit would add digits. Nothing is
subtracted, so over 20 digits are still right after the longest plan, where doubles would keep 11.
"""


class Unit(NamedTuple, Generic[Number]):
    """One unit on the machine.

    It has its type, the setup time before it, the extra time due to the machine's age, its end, and
    the time of the maintenance after it.
    """

    kind: int
    setup: Number
    deterioration: Number
    end: Number
    maintenance: Number


def evaluate(instance: BatchInstance, plan: BatchPlan) -> Evaluation:
    """Check a plan, and work out its makespan. All work starts as early as the plan allows."""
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
        # A method that works in doubles makes a rounding error for each unit.
        magnitude=min(makespan * len(units) / 2, sys.float_info.max),
    )


def machining(instance: BatchInstance, plan: BatchPlan) -> list[Unit[float]]:
    return _machining(instance, plan, float)


def assembly_ends(
    instance: BatchInstance, plan: BatchPlan, units: list[Unit[float]]
) -> list[float]:
    return _assembly_ends(instance, plan, units, float)


def _machining(
    instance: BatchInstance, plan: BatchPlan, as_number: Callable[[float], Number]
) -> list[Unit[Number]]:
    """The units in order. Each takes its type's time, plus its rate times the machine's age.

    Age is the time spent on units since the last maintenance, without setups. A setup comes before
    the first unit and at each change of type. `as_number` turns each number of the instance into
    the type to calculate in.
    """
    units: list[Unit[Number]] = []
    maintained, zero = set(plan.maintenance_after), as_number(0)
    time = age = zero
    for position, kind in enumerate(plan.components):
        setup = zero if units and units[-1].kind == kind else as_number(instance.setup)
        deterioration = as_number(instance.deterioration.item(kind)) * age
        duration = as_number(instance.component_time.item(kind)) + deterioration
        time, age = time + setup + duration, age + duration
        maintenance = as_number(instance.maintenance) if position in maintained else zero
        units.append(Unit(kind, setup, deterioration, time, maintenance))
        if position in maintained:
            time, age = time + maintenance, zero
    return units


def _assembly_ends(
    instance: BatchInstance,
    plan: BatchPlan,
    units: list[Unit[Number]],
    as_number: Callable[[float], Number],
) -> list[Number]:
    """A product waits for the assembler, and for its own units and those of earlier products."""
    # `finished[type][n]`: when the first n units of the type are made.
    finished = [[as_number(0)] for _ in range(instance.types)]
    for unit in units:
        finished[unit.kind].append(unit.end)
    used, ends, time = [0] * instance.types, [], as_number(0)
    for product in plan.products:
        need = instance.requirement[product]
        for kind in need.nonzero()[0].tolist():
            used[kind] += int(need[kind])
            time = max(time, finished[kind][used[kind]])
        time += as_number(instance.assembly_time.item(product))
        ends.append(time)
    return ends


def _violations(instance: BatchInstance, plan: BatchPlan) -> Iterator[str]:
    """The rules: each product is assembled once, and exactly the needed units are made."""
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
