"""Random instances of two-stage assembly with parts ordering. The ranges are our own."""

from collections.abc import Iterator

import numpy as np

from optgap.core.errors import InputError
from optgap.core.limits import check_sizes
from optgap.problems.tsasp_parts.instance import PartsInstance


def generate(
    rng: np.random.Generator,
    *,
    jobs: int = 4,
    machines: int = 2,
    shared: int = 1,
    specific: int = 1,
    longest: int = 5,
    longest_lead: int = 0,
    permutation: int = 0,
) -> PartsInstance:
    """`shared` parts serve every machine, and each machine has `specific` parts of its own."""
    if longest < 1:
        raise InputError("longest: must be at least 1")
    parts = shared + specific * machines
    check_sizes(jobs * machines * parts, jobs=jobs, machines=machines, parts=parts)
    uses = np.hstack((np.ones((machines, shared)), np.eye(machines).repeat(specific, axis=1)))
    return PartsInstance(
        processing=rng.integers(1, longest + 1, (jobs, machines)),
        assembly=rng.integers(1, longest + 1, jobs),
        weight=rng.integers(1, 6, jobs).astype(float),
        order_cost=rng.integers(10, 41, parts).astype(float),
        holding_cost=rng.integers(1, 4, parts).astype(float),
        requirement=rng.integers(1, 6, (jobs, machines, parts)) * uses.astype(np.int64),
        lead_time=rng.integers(0, longest_lead + 1, parts),
        permutation=bool(permutation),
    )


def small_instance(rng: np.random.Generator, size: int) -> PartsInstance:
    instance = generate(
        rng,
        jobs=(2, 2, 3, 3, 3)[size - 1],
        machines=(1, 2, 1, 2, 2)[size - 1],
        specific=int(rng.integers(0, 2)),
        longest=(3, 3, 3, 2, 2)[size - 1],
        longest_lead=int(rng.choice([0, 0, 2])),
        permutation=rng.random() < 0.35,
    )
    return instance.replace(
        requirement=instance.requirement * (rng.random(instance.requirement.shape) > 0.15),
        holding_cost=instance.holding_cost / rng.choice([1, 1, 4]),
        assembly=rng.integers(1, 4, instance.jobs),
    )


def edge_cases() -> Iterator[PartsInstance]:
    rng = np.random.default_rng(0)
    yield generate(rng, jobs=1, machines=1, specific=0).replace(name="one of everything")
    base = generate(rng, jobs=2, longest=3)
    cases: dict[str, dict[str, object]] = {
        "lead times": {"lead_time": [1, 4, 0]},
        "an unused part": {"requirement": base.requirement * [1, 0, 1], "lead_time": [0, 50, 0]},
        "no parts needed": {"requirement": base.requirement * 0},
        "free orders": {"order_cost": [0, 0, 0]},
        "free holding": {"holding_cost": [0, 0, 0]},
        "no hurry": {"weight": [0, 0]},
        "one order for all": {"permutation": True, "lead_time": [0, 2, 0]},
    }
    for name, changes in cases.items():
        yield base.replace(name=name, **changes)
