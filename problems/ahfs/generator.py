"""Random instances of the hybrid flow shop with assembly."""

from collections.abc import Iterator

import numpy as np

from optgap.core.errors import InputError
from optgap.core.limits import check_sizes
from optgap.problems.ahfs.instance import AhfsInstance, Assembly

STRUCTURES: dict[int, tuple[tuple[int, ...], ...]] = {
    1: ((),),
    2: ((), (0,)),
    3: ((), (0,), (1,)),
    4: ((), (), (0, 1)),
    5: ((), (), (0, 1), (2,)),
}
"""The children of each operation of a product: three chains, and two trees.

The paper's figure of its five structures is missing from our copy, so these are our own.
"""


def generate(
    rng: np.random.Generator,
    *,
    products: int = 3,
    structure: int = 2,
    parts: int = 2,
    stages: int = 2,
    machines: int = 2,
) -> AhfsInstance:
    """Section 6.1: each operation takes `parts` parts; times are 10 to 50, assembly 20 to 100."""
    if structure not in STRUCTURES:
        raise InputError(f"structure: is {structure}, but must be 1 to {len(STRUCTURES)}")
    check_sizes(products=products, parts=parts, stages=stages, machines=machines)
    in_all = products * len(STRUCTURES[structure]) * parts
    check_sizes((in_all + 1) * stages, **{"parts of all products": in_all}, stages=stages)
    assemblies: list[Assembly] = []
    for _ in range(products):
        first = len(assemblies)
        for number, children in enumerate(STRUCTURES[structure], first):
            assemblies.append(
                Assembly(
                    time=int(rng.integers(20, 101)),
                    parts=tuple(range(number * parts, (number + 1) * parts)),
                    children=tuple(first + child for child in children),
                )
            )
    return AhfsInstance(
        machines=np.full(stages, machines),
        processing=rng.integers(10, 51, (len(assemblies) * parts, stages)).astype(float),
        assemblies=tuple(assemblies),
    )


def small_instance(rng: np.random.Generator, size: int) -> AhfsInstance:
    """Any forest of up to three operations, with uneven stages and some zero times."""
    parts, stages = (2, 3, 4, 4, 5)[size - 1], int(rng.integers(2, 3 + (size < 5)))
    operations = int(rng.integers(1, 4))
    owner, label = rng.integers(0, operations, parts), rng.permutation(operations)
    parent = [int(rng.integers(number + 1, operations + 1)) for number in range(operations)]
    assemblies = [
        Assembly(
            time=int(rng.integers(0, 30)),
            parts=tuple(np.flatnonzero(owner == number).tolist()),
            children=tuple(label[n] for n in range(operations) if parent[n] == number),
        )
        for number in label.argsort()
    ]
    times = rng.integers(1, 41, (parts, stages))
    return AhfsInstance(
        machines=rng.choice([1, 2, 2, 3], stages),
        processing=np.where(rng.random((parts, stages)) > 0.06, times, 0.0),
        assemblies=tuple(assemblies),
    )


def edge_cases() -> Iterator[AhfsInstance]:
    nested = [{"time": 4, "parts": [3], "children": [2]}, {"time": 6, "parts": [1, 2]}]
    base = {"machines": [2, 1], "processing": [[5, 2], [1, 7], [4, 4]], "assemblies": nested}
    cases: dict[str, dict[str, object]] = {
        "one part": {
            "machines": [1],
            "processing": [[3]],
            "assemblies": [{"time": 2, "parts": [1]}],
        },
        "more machines than parts": {"machines": [5, 4]},
        "a plain flow shop": {"machines": [1, 1], "assemblies": [{"time": 0, "parts": [1, 2, 3]}]},
        "zero times": {"processing": [[0, 2], [6, 0], [0, 0]]},
        "no work": {"processing": [[0, 0]] * 3, "assemblies": [a | {"time": 0} for a in nested]},
        "an operation without parts": {"assemblies": [*nested, {"time": 3, "children": [1]}]},
        "decimal times": {"processing": [[0.5, 2.25], [0.1, 0.7], [1 / 3, 0.4]]},
    }
    for name, changes in cases.items():
        yield AhfsInstance.from_json(base | changes | {"name": name})
