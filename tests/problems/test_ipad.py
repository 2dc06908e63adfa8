import numpy as np
import pytest

import optgap
from optgap.catalog import get_problem
from optgap.data.ipad import GEARBOX, SIZES
from optgap.problems.ipad import IpadPlan
from optgap.problems.ipad.evaluator import timeline
from optgap.reproductions.ipad import two_step
from support import REFERENCE

EDGE = {case.name: case for case in get_problem("ipad").edge_cases()}


def test_the_example_has_the_printed_times_but_not_the_printed_total():
    instance = optgap.read("ipad/example")
    result = optgap.solve(instance)
    assert (result.status, result.objective) == ("optimal", 2397.4)
    assert (result.breakdown["cmax"], result.breakdown["holding"]) == (9.4, 5.6)
    assert timeline(instance, result.plan).arrival == pytest.approx({0: 50 - 0.6, 1: 60 + 122.4})
    assert optgap.solve("ipad/example-service").objective == 2414.4
    assert instance.fingerprint == optgap.read(REFERENCE / "ipad-example.json").fingerprint


@pytest.mark.slow
def test_the_gearbox_case_does_not_have_the_printed_makespan():
    instance = optgap.read(GEARBOX)
    result = optgap.solve(instance)
    assert (result.breakdown["holding"], result.breakdown["cmax"]) == (617, 26)
    printed = result.plan.replace(sequence=[job - 1 for job in (6, 5, 2, 7, 3, 4, 1)])
    assert optgap.check(instance, printed).breakdown["cmax"] == 31


def test_the_edge_cases_are_what_their_names_say():
    early = optgap.solve(EDGE["arriving early costs more than holding"])
    assert early.breakdown["holding"] > two_step(EDGE[early.instance]).breakdown["holding"]
    binding = EDGE["capacity binds"]
    assert (
        optgap.solve(binding).objective > optgap.solve(binding.replace(capacity=[99, 99])).objective
    )
    assert optgap.solve(EDGE["a vehicle stays home"]).plan.routes[1] == ()


def test_the_two_step_plan_has_the_least_holding_and_no_lower_total():
    instance = optgap.read(REFERENCE / "ipad-1.json")
    stepwise = two_step(instance)
    free_delivery = instance.replace(earliness=[0] * 4, tardiness=[0] * 4)
    assert stepwise.status == "optimal"
    assert stepwise.breakdown["holding"] == optgap.solve(free_delivery).breakdown["holding"]
    assert optgap.check(instance, stepwise).objective >= 677.52


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"capacity": [3, 3]}, "customer 1 orders 4 units"),
        ({"capacity": [5, 5]}, "the orders total 12, but the fleet holds 10"),
        ({"allowed": [[1, 1], [0, 0], [1, 1]]}, "no vehicle is allowed to serve customer 2"),
    ],
)
def test_a_plain_cause_of_infeasibility_is_named(changes, cause):
    for method in ("tight", "paper", "iwoa"):
        result = optgap.solve(EDGE["capacity binds"].replace(**changes), method)
        assert (result.status, result.plan, result.bound) == ("infeasible", None, None)
        assert cause in result.notes[0]


def test_violations_name_the_vehicle():
    instance = EDGE["capacity binds"].replace(allowed=[[1, 0], [1, 1], [1, 1]])
    plan = IpadPlan(sequence=(0, 1), assembly_machine=(0, 0), routes=((2,), (0, 1)))
    assert optgap.check(instance, plan).violations == (
        "vehicle 2 may not serve customer 1",
        "vehicle 2 carries 8, above its capacity of 4",
    )


def test_a_wrong_shape_names_the_field_and_the_shape():
    with pytest.raises(optgap.InputError, match=r"travel_time.*shape 3 x 3"):
        optgap.read("ipad/example").replace(travel_time=np.ones((2, 2)))


def test_table7_counts_the_factory_and_p1_is_the_example():
    example = optgap.read("ipad/example")
    assert SIZES[0] == {name: getattr(example, name) for name in SIZES[0]}
    assert optgap.read("ipad/table9-01").fingerprint == example.fingerprint
    assert (len(SIZES), list(SIZES[-1].values())) == (40, [250, 220, 239, 130, 125])
    assert optgap.read("ipad/table9-10").travel_cost.shape == (3, 9, 9)
