"""An entry that no plan can use changes no number in any model."""

import numpy as np
import pytest

import optgap
from optgap.catalog import problem_of
from optgap.models.formulation import Known
from optgap.models.solvers.matrix import Matrix

HUGE = 10**9


def plants():
    base = optgap.generate("ipad", jobs=3, customers=4, vehicles=3)
    # Customers 1 and 2 share no vehicle, and vehicle 3 is too small for any order.
    allowed = [[1, 0, 1], [0, 1, 1], [1, 1, 1], [1, 1, 1]]
    base = base.replace(allowed=allowed, demand=base.demand + 1, capacity=[99, 99, 1])
    time, cost = base.travel_time + HUGE / 2 * np.eye(5), base.travel_cost + HUGE / 2 * np.eye(5)
    time[1, 2] = time[2, 1] = time[1:, 0] = cost[2] = cost[0, 2] = cost[1, :, 1] = HUGE
    setup = np.where(np.eye(3), HUGE, base.setup)
    return base, base.replace(setup=setup, travel_time=time, travel_cost=cost)


def batches():
    base = optgap.generate("tsasp-batch", types=3).replace(requirement=[[2, 0, 1]] * 4)
    return base, base.replace(
        component_time=np.where([0, 1, 0], HUGE, base.component_time),
        deterioration=np.where([0, 1, 0], HUGE, base.deterioration),
    )


def orders():
    base = optgap.generate("tsasp-parts", jobs=3)
    base = base.replace(requirement=base.requirement * [1, 0, 1])
    fields = ("order_cost", "holding_cost", "lead_time")
    return base, base.replace(**{f: np.where([0, 1, 0], HUGE, getattr(base, f)) for f in fields})


@pytest.mark.parametrize("name", ["paper", "tight"])
@pytest.mark.parametrize("pair", [plants, batches, orders])
def test_unused_entries_reach_no_coefficient(pair, name):
    plain, spoilt = (
        Matrix(problem_of(instance).formulations[name].build(instance, Known()))
        for instance in pair()
    )
    assert (plain.rows.to_scipy() != spoilt.rows.to_scipy()).nnz == 0
    for field in ("cost", "offset", "lower", "upper", "row_lower", "row_upper"):
        assert np.array_equal(getattr(plain, field), getattr(spoilt, field)), field
