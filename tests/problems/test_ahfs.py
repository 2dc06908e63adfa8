import pytest

import optgap
from optgap.catalog import get_problem
from optgap.data.ahfs import DESIGNS, carlier_neron_bounds
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.bounds import assembly_bound, lower_bound, machining_bound
from support import DATA, needs_data, small_case

SHOP = {
    "machines": [2, 1],
    "processing": [[5, 2], [1, 7], [4, 4]],
    "assemblies": [{"time": 6, "parts": [1, 2]}, {"time": 4, "parts": [3], "children": [1]}],
}
PLAN = {"stages": [[[1], [2, 3]], [[2, 1, 3]]], "assembly": [1, 2]}


def test_a_plan_and_the_bounds_worked_by_hand():
    instance = AhfsInstance.from_json(SHOP)
    assert optgap.check(instance, PLAN).objective == 1 + 7 + 2 + 6 + 4
    assert (assembly_bound(instance), machining_bound(instance)) == (1 + 9 + 10, 1 + 13 + 4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"assembly": [2, 1]}, "operation 2 comes before its child, operation 1"),
        ({"stages": [[[1], [2]], [[2, 1, 3]]]}, "stage 1 lacks part 3"),
        ({"stages": [[[1], [2, 3]], [[2], [1, 3]]]}, "stage 2 lists 2 machines, but has 1"),
    ],
)
def test_violations_name_the_rule(changes, words):
    assert words in optgap.check(AhfsInstance.from_json(SHOP), PLAN | changes).violations[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"machines": [2, 0]}, r"machines\[2\] \(stage 2\) is 0"),
        ({"assemblies": [{"time": 1, "parts": [1, 2]}]}, "part 3 is never used"),
        ({"assemblies": [{"time": 1, "parts": [1, 2, 3, 2]}]}, "part 2 is used twice"),
        (
            {"assemblies": [SHOP["assemblies"][0] | {"children": [2]}, SHOP["assemblies"][1]]},
            "operations 1 -> 2 -> 1 form a cycle",
        ),
    ],
)
def test_bad_shops_are_refused_by_name(changes, words):
    with pytest.raises(optgap.InputError, match=words):
        AhfsInstance.from_json(SHOP | changes)


@pytest.mark.parametrize("seed", [seed for seed in range(100, 150) if seed % 5 < 4])
def test_no_bound_exceeds_the_optimum(seed):
    instance = small_case(get_problem("ahfs"), seed)
    optimum = optgap.solve(instance, "enumerate").objective
    assert max(assembly_bound(instance), machining_bound(instance)) <= optimum
    assert lower_bound(instance)[0] <= optimum == optgap.solve(instance).bound


def test_the_design_has_720_instances():
    assert len(DESIGNS) == 720
    assert optgap.read("ahfs/generated-720").parts == 50 * 4 * 5


@pytest.mark.slow
@needs_data
def test_carlier_neron_plans_and_bounds_respect_the_known_intervals():
    for name, (lower, upper) in carlier_neron_bounds(DATA).items():
        instance = optgap.read(name, data=DATA)
        result = optgap.solve(instance, "best", evaluations=2000)
        assert result.objective >= lower and result.bound <= upper, name
    result = optgap.solve(DATA / "carlier-neron" / "j10c5b1.txt")
    assert (result.status, result.objective) == ("optimal", 130)
