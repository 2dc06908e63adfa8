"""Random instances of production, assembly and distribution."""

from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.limits import check_sizes
from optgap.problems.ipad.instance import IpadInstance


def generate(
    rng: np.random.Generator,
    *,
    machines: int = 3,
    jobs: int = 4,
    customers: int = 5,
    vehicles: int = 2,
    assemblers: int = 3,
) -> IpadInstance:
    """Uniform values in the ranges of Table 8, to one decimal; demands are whole units."""
    check_sizes(
        jobs * (machines * (jobs + 2) + assemblers + customers)
        + (vehicles + 1) * (customers + 1) ** 2,
        machines=machines,
        jobs=jobs,
        customers=customers,
        vehicles=vehicles,
        assemblers=assemblers,
    )

    def uniform(low: float, high: float, *shape: int) -> Floats:
        return rng.uniform(low, high, shape).round(1)

    away = 1 - np.eye(customers + 1)
    return IpadInstance(
        processing=uniform(1, 4, machines, jobs),
        setup=uniform(1, 2, machines, jobs, jobs),
        assembly=uniform(1.4, 3.4, jobs, assemblers),
        holding=uniform(1, 4, jobs),
        demand=rng.integers(0, 6, (customers, jobs)).astype(float),
        capacity=uniform(1000, 1200, vehicles),
        fixed_cost=uniform(50, 60, vehicles),
        travel_time=uniform(20, 140, customers + 1, customers + 1) * away,
        travel_cost=uniform(30, 135, vehicles, customers + 1, customers + 1) * away,
        service=uniform(0.5, 1, customers),
        window=np.column_stack((uniform(20, 90, customers), uniform(90, 140, customers))),
        earliness=uniform(3, 5, customers),
        tardiness=uniform(10, 20, customers),
    )


def small_instance(rng: np.random.Generator, size: int) -> IpadInstance:
    """Short trips and small vehicles, so that earliness, capacity and eligibility all matter."""
    instance = generate(
        rng,
        machines=int(rng.integers(1, 3)),
        jobs=(2, 2, 3, 3, 3)[size - 1],
        customers=(2, 3, 3, 3, 4)[size - 1],
        vehicles=int(rng.integers(1, 3)),
        assemblers=int(rng.integers(1, 3)),
    )
    # Each customer has one vehicle with room for it, so a plan exists.
    orders = instance.demand.sum(axis=1)
    owner = rng.integers(0, instance.vehicles, instance.customers)
    owns = owner[:, None] == np.arange(instance.vehicles)
    return instance.replace(
        initial_setup=rng.integers(0, 3, instance.processing.shape),
        assembly=(instance.assembly * rng.uniform(0.5, 4, instance.assembly.shape)).round(1),
        travel_time=(instance.travel_time * rng.choice([0.15, 0.4, 1])).round(1),
        capacity=(orders[:, None] * owns).sum(axis=0) + rng.integers(0, 9, instance.vehicles),
        allowed=owns | (rng.random(owns.shape) < 0.8),
        earliness=(instance.earliness * rng.choice([0.2, 1, 3])).round(1),
    )


def edge_cases() -> Iterator[IpadInstance]:
    rng = np.random.default_rng(0)
    yield generate(rng, machines=1, jobs=1, customers=1, vehicles=1, assemblers=1).replace(
        name="one of everything"
    )
    base = generate(rng, machines=2, jobs=2, customers=3, vehicles=2, assemblers=2)
    base = base.replace(demand=[[3, 1], [2, 2], [0, 4]])
    cases: dict[str, dict[str, object]] = {
        "arriving early costs more than holding": {"window": [[900, 950]] * 3},
        "capacity binds": {"capacity": [8, 4], "tardiness": [0, 0, 0]},
        "a vehicle stays home": {"fixed_cost": [50, 9000]},
        "one vehicle for each customer": {"allowed": [[1, 0], [0, 1], [0, 1]]},
        "customers next door": {
            "travel_time": np.zeros((4, 4)),
            "service": [0, 0, 0],
            "travel_cost": [[[0, 90, 90, 90], [90, 0, 1, 1], [90, 1, 0, 1], [90, 1, 1, 0]]] * 2,
        },
        "orders that no packing fits": {"capacity": [6, 6]},
        "a customer without a vehicle": {"allowed": [[1, 1], [0, 0], [1, 1]]},
    }
    for name, changes in cases.items():
        yield base.replace(name=name, **changes)
