import pytest

import optgap
from optgap.problems.tsasp_batch import BatchPlan
from optgap.problems.tsasp_batch.evaluator import machining

EXAMPLE = optgap.read("tsasp-batch/example")
PRINTED = {
    "components": [3, 1, 1, 4, 4, 4, 2, 2],
    "maintenance_after": [3, 4, 5],
    "products": [2, 3, 1],
}


def test_example_1_has_the_printed_times_and_is_optimal():
    ends = [unit.end for unit in machining(EXAMPLE, BatchPlan.from_json(PRINTED))]
    assert ends == pytest.approx([32, 62.2, 85.51, 124.51, 155.51, 186.51, 224.11, 256.67])
    result = optgap.solve(EXAMPLE)
    assert optgap.check(EXAMPLE, PRINTED).objective == result.objective == result.bound == 297.11


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components": [3, 1, 1, 4, 4, 4, 2, 1]}, "makes 3 units of type 1, but 2 are needed"),
        ({"components": [3, 1, 1, 4, 4, 4, 2, 2, 5]}, "names type 5"),
        ({"maintenance_after": [9]}, "position 9"),
        ({"maintenance_after": [2, 2]}, "position 2 2 times"),
        ({"products": [2, 3]}, "lacks product 1"),
    ],
)
def test_violations_name_the_rule(changes, words):
    assert words in optgap.check(EXAMPLE, PRINTED | changes).violations[0]


def test_the_suites_have_the_sizes_of_table2():
    for suite, sizes in (("table3", (8, 10, 12)), ("table4", (160, 400, 640))):
        units = [instance.units for instance in optgap.suite(f"tsasp-batch/{suite}")]
        assert units == [size for size in sizes for _ in range(8)]
