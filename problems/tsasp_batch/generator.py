"""Random instances of two-stage assembly with batches."""

from collections.abc import Iterator

import numpy as np

from optgap.core.errors import InputError
from optgap.core.limits import check_limit, check_sizes
from optgap.problems.tsasp_batch.instance import MAX_UNITS, BatchInstance


def generate(
    rng: np.random.Generator,
    *,
    products: int = 4,
    units: int = 12,
    types: int = 4,
    setup: float = 5.0,
    maintenance: float = 5.0,
    min_rate: float = 0.1,
    max_rate: float = 0.3,
    min_time: int = 30,
    max_time: int = 50,
    min_assembly: int = 60,
    max_assembly: int = 80,
) -> BatchInstance:
    """The defaults are Table 2's 12-unit row. Each product gets a unit; the rest fall at random."""
    check_sizes(products * types, products=products, types=types)
    check_limit(units, MAX_UNITS, "units", "units")
    if units < products:
        raise InputError(f"units: is {units}, but each of the {products} products needs one")
    if min_rate > max_rate or min_time > max_time or min_assembly > max_assembly:
        raise InputError("a minimum is above its maximum")
    owners = np.append(np.arange(products), rng.integers(0, products, units - products))
    requirement = np.zeros((products, types), np.int64)
    np.add.at(requirement, (owners, rng.integers(0, types, units)), 1)
    return BatchInstance(
        component_time=rng.integers(min_time, max_time + 1, types).astype(float),
        deterioration=rng.uniform(min_rate, max_rate, types).round(2),
        assembly_time=rng.integers(min_assembly, max_assembly + 1, products).astype(float),
        requirement=requirement,
        setup=setup,
        maintenance=maintenance,
    )


def small_instance(rng: np.random.Generator, size: int) -> BatchInstance:
    return generate(
        rng,
        products=int(rng.integers(1 + (size > 1), 4)),
        units=(3, 4, 5, 5, 6)[size - 1],
        types=int(rng.integers(2, 4)),
        setup=float(rng.choice([0, 3, 8, 20])),
        maintenance=float(rng.choice([0, 2, 5, 5, 20])),
        min_rate=0,
        min_time=5,
        max_time=30,
        min_assembly=5,
        max_assembly=int(rng.choice([20, 90])),
    )


def edge_cases() -> Iterator[BatchInstance]:
    base = BatchInstance.from_json(
        {
            "component_time": [21, 9],
            "deterioration": [0.2, 0.05],
            "assembly_time": [40, 15],
            "requirement": [[1, 1], [2, 1]],
            "setup": 8,
            "maintenance": 5,
        }
    )
    cases: dict[str, dict[str, object]] = {
        "one unit": {"assembly_time": [7], "requirement": [[0, 1]]},
        "a single product": {"assembly_time": [7], "requirement": [[2, 2]]},
        "zero setup": {"setup": 0},
        "zero deterioration": {"deterioration": [0, 0]},
        "free maintenance": {"maintenance": 0},
        "an unused type": {"requirement": [[2, 0], [1, 0]]},
        "a product without units": {"requirement": [[0, 0], [2, 1]]},
        "zero times": {"component_time": [0, 9], "assembly_time": [0, 15]},
    }
    for name, changes in cases.items():
        yield base.replace(name=name, **changes)
