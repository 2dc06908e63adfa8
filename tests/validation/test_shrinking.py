import pytest

import optgap
from optgap.catalog import all_problems, problem_names
from optgap.core.clock import Clock
from optgap.validation.checks.shrinking import shrink
from support import small_case


def test_only_what_the_fault_needs_is_left():
    def fails(line):
        return any(line.times[before] >= 7 for before, _ in line.precedence)

    line, minimal = shrink(optgap.generate("albp").replace(weights="unit"), fails, Clock())
    assert minimal
    assert (sorted(line.times), len(line.precedence)) == ([0, 7], 1)
    assert (line.stations, line.maintenance, line.weights) == (1, (), "normalized")


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_a_fault_on_every_instance_shrinks_to_one_element_of_each_kind(problem):
    instance, minimal = shrink(small_case(problem, 4), lambda _: True, Clock())
    assert minimal and set(instance.sizes.values()) == {1}


def test_an_instance_is_not_called_minimal_when_time_runs_out():
    line = optgap.generate("albp")
    assert shrink(line, lambda _: True, Clock(0)) == (line, False)
