import pytest

import optgap
from optgap.data.albp import TABLE3, salbp2_cases
from optgap.problems.albp import AlbpInstance
from optgap.problems.albp.evaluator import normalizers
from support import DATA, needs_data

LINE = {"times": [4, 3, 2, 1], "precedence": [[1, 2], [3, 4]], "stations": 3, "maintenance": [2]}

BETTER_UNDER_EQ_2 = {
    3: ([9, 11, 11], 2, 0.487619),
    4: ([9, 11, 11], 2, 0.487619),
    8: ([22, 28, 33], 7, 0.601057),
    11: ([12, 17, 18], 4, 0.467583),
}


def test_a_plan_costed_by_hand():
    plan = {"stations": [[1, 2, 3, 3], [1, 3, 3, 3]]}
    assert optgap.check(AlbpInstance.from_json(LINE), plan).objective == pytest.approx(
        (4, 6 / 9 + 1 / 8)
    )
    assert optgap.check(AlbpInstance.from_json(LINE | {"weights": "unit"}), plan).objective == (
        4,
        7,
    )


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ([[2, 1, 3, 3], [1, 3, 3, 3]], "task 1 (station 2) is downstream of its successor, task 2"),
        ([[1, 1, 3, 3], [1, 3, 3, 3]], "station 2 is open but holds no task"),
        ([[1, 2, 3, 3], [1, 2, 3, 3]], "task 2 is at station 2, which is closed"),
        ([[1, 2, 3, 4], [1, 3, 3, 3]], "the stations are 1 to 3"),
        ([[1, 2, 3, 3]], "1 scenarios, not 2"),
    ],
)
def test_violations_name_the_rule(stations, words):
    evaluation = optgap.check(AlbpInstance.from_json(LINE), {"stations": stations})
    assert evaluation.objective is None
    assert words in evaluation.violations[0]


@pytest.mark.slow
@pytest.mark.parametrize("row", range(1, 13))
def test_table3_under_both_weightings(row):
    instance, printed = optgap.read(f"albp/table3-{row:02}"), TABLE3[row - 1]
    assert normalizers(instance) == (printed.largest_cycles, printed.largest_alteration)
    expected = {"cycle_times": printed.cycle_times, "alteration": printed.alteration}
    unit = optgap.solve(instance.replace(weights="unit"))
    assert (unit.status, unit.breakdown) == ("optimal", expected)

    normalized = optgap.solve(instance)
    if row in BETTER_UNDER_EQ_2:
        cycle_times, alteration, f2 = BETTER_UNDER_EQ_2[row]
        expected = {"cycle_times": cycle_times, "alteration": alteration}
        assert normalized.objective[1] == pytest.approx(f2, abs=1e-6)
    assert (normalized.status, normalized.breakdown) == ("optimal", expected)


@pytest.mark.slow
@needs_data
def test_bounds_and_plans_respect_the_published_salbp2_values():
    proven = 0
    for name, case in list(salbp2_cases(DATA).items())[::9]:
        result = optgap.solve(optgap.read(name, data=DATA), "best", evaluations=20_000)
        assert result.bound[0] <= case.upper and result.objective[0] >= case.lower, name
        proven += result.status == "optimal"
    assert proven >= 20


@needs_data
@pytest.mark.parametrize(("name", "optimum"), [("buxey-7", 47), ("hahn-4", 3677)])
def test_the_milp_alone_proves_published_cycle_times(name, optimum):
    result = optgap.solve(optgap.read(f"albp/salbp2-{name}", data=DATA), warm_start=False)
    assert (result.status, result.proof, result.objective) == ("optimal", "solver", (optimum, 0))
