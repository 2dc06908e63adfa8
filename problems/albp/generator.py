"""Random line-balancing instances."""

from collections.abc import Iterator

import numpy as np

from optgap.core.errors import InputError
from optgap.core.limits import MAX_LIST_ENTRIES, check_limit, check_sizes
from optgap.problems.albp.instance import AlbpInstance


def generate(
    rng: np.random.Generator,
    *,
    tasks: int = 12,
    stations: int = 4,
    scenarios: int = 1,
    longest: int = 20,
    arcs_per_task: float = 1.2,
) -> AlbpInstance:
    """Times from 1 to `longest`, arcs between nearby tasks, and `scenarios` closures."""
    check_sizes(tasks=tasks, stations=stations)
    check_limit(round(arcs_per_task * tasks), MAX_LIST_ENTRIES // 4, "arcs", "arcs_per_task")
    if longest < 1:
        raise InputError("longest: must be at least 1")
    if scenarios > stations:
        raise InputError(f"scenarios: cannot close {scenarios} of {stations} stations")
    reach = max(3, round(tasks**0.5) * 2)
    pairs = [(a, b) for b in range(tasks) for a in range(max(0, b - reach), b)]
    chosen = rng.permutation(len(pairs))[: round(arcs_per_task * tasks)]
    return AlbpInstance(
        times=rng.integers(1, longest + 1, tasks).astype(float),
        precedence=tuple(pairs[index] for index in sorted(chosen)),
        stations=stations,
        maintenance=tuple(sorted(rng.permutation(stations)[:scenarios].tolist())),
    )


def small_instance(rng: np.random.Generator, size: int) -> AlbpInstance:
    """Up to eight tasks, numbered in any order. Some instances have zero or decimal times."""
    tasks = 3 + size
    stations = int(rng.integers(2, min(tasks, 4) + 1))
    instance = generate(
        rng,
        tasks=tasks,
        stations=stations,
        scenarios=int(rng.integers(0, 3)),
        arcs_per_task=float(rng.uniform(0.3, 1.5)),
    )
    times = instance.times * (rng.random(tasks) > 0.08) / (10 if rng.random() < 0.2 else 1)
    label = rng.permutation(tasks)
    return instance.replace(
        times=times,
        precedence=[(label[before], label[after]) for before, after in instance.precedence],
        weights="unit" if rng.random() < 0.3 else "normalized",
    )


def edge_cases() -> Iterator[AlbpInstance]:
    chain = [[1, 2], [2, 3], [3, 4]]
    cases: dict[str, dict[str, object]] = {
        "one task": {"times": [3], "stations": 1},
        "one station": {"times": [3, 1, 2], "stations": 1},
        "a station for each task": {"times": [9, 1, 1], "stations": 3, "maintenance": [3]},
        "one station left open": {"times": [2, 3, 4], "stations": 2, "maintenance": [1, 2]},
        "even split": {"times": [2, 2, 2, 2], "stations": 2, "precedence": chain},
        "arcs against the numbering": {
            "times": [5, 1, 1, 5],
            "stations": 3,
            "precedence": [arc[::-1] for arc in chain],
            "maintenance": [2],
        },
        "no work": {"times": [0, 0, 0], "stations": 2, "maintenance": [1]},
        "decimal times": {"times": [0.1, 0.2, 0.3, 1.25], "stations": 3, "maintenance": [1]},
    }
    for name, fields in cases.items():
        yield AlbpInstance.from_json({"name": name, **fields})
