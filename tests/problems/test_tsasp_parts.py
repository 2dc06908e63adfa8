import numpy as np
import pytest

import optgap

IDLING = optgap.read("tsasp-parts/idling-pays")
PLAN = {
    "start": [[0, 0], [3, 2]],
    "assembly_start": [3, 5],
    "orders": [{"part": 1, "time": 0, "quantity": 8}, {"part": 1, "time": 2, "quantity": 8}],
}


def test_a_plan_costed_by_hand():
    costs = {"completion": 5 * 4 + 6, "ordering": 20, "holding": 3 * 4}
    assert optgap.check(IDLING, PLAN).breakdown == costs


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": [[0, 0], [2, 2]]}, "jobs 1 and 2 overlap on machine 1"),
        ({"start": [[-1, 0], [3, 2]]}, "before time 0"),
        ({"assembly_start": [2, 5]}, "its components end at 3"),
        ({"orders": PLAN["orders"][:1]}, "part 1 is 4 short in period 2"),
        ({"orders": [{"part": 1, "time": 0, "quantity": 17}]}, "ends with 1 in stock"),
        ({"orders": [{"part": 1, "time": -1, "quantity": 16}]}, "before its lead time"),
        ({"orders": [{"part": 2, "time": 0, "quantity": 16}]}, "parts are 1 to 1"),
    ],
)
def test_violations_name_the_rule(changes, words):
    assert words in optgap.check(IDLING, PLAN | changes).violations[0]


def test_a_free_schedule_beats_every_permutation_schedule():
    instance = optgap.read("tsasp-parts/free-beats-permutation")
    free, fixed = optgap.solve(instance), instance.replace(permutation=True)
    assert (free.objective, optgap.solve(fixed, "enumerate").objective) == (55, 60)
    assert "another order" in optgap.check(fixed, free).violations[0]


def test_idling_beats_every_schedule_without_it():
    from optgap.heuristics.tsasp_parts.decoders import PartsDecoder

    decoder = PartsDecoder(IDLING)
    assert decoder.fitness(np.array(list(decoder.distinct_keys()))).min() == 53
    assert optgap.solve(IDLING).objective == optgap.solve(IDLING, "best", target=46).objective == 46


@pytest.mark.parametrize("field", ["processing", "assembly", "lead_time"])
def test_fractional_times_are_refused_with_advice(field):
    with pytest.raises(optgap.InputError, match=rf"{field}\[1\].*rescale"):
        IDLING.replace(**{field: getattr(IDLING, field) + 0.5})


@pytest.mark.slow
def test_a_long_horizon_is_refused_before_building_and_heuristics_still_run():
    # With a different bottleneck for each job the quick bound is not met, so a model is needed.
    instance = IDLING.replace(processing=[[3 * 10**6, 10**6], [10**6, 4 * 10**6]])
    with pytest.raises(optgap.ModelTooLargeError, match=r"estimated [\d,]+ nonzeros"):
        optgap.solve(instance, "paper")
    tight = optgap.solve(instance, warm_start=False)
    # Its numbers are past the solver's range, so only exact arithmetic proves it.
    assert (tight.proofs, tight.milp.trusted) == (("certificate",), False)
    assert tight.objective == optgap.solve(instance).objective
    assert optgap.solve(instance, "ga", evaluations=200).status == "feasible"


def test_a_long_horizon_needs_no_model_where_the_bound_is_met():
    result = optgap.solve(IDLING.replace(processing=IDLING.processing * 10**6))
    completion, two_orders = 5 * 3_000_001 + 5_000_001, 20
    assert (result.proof, result.objective) == ("bound", completion + two_orders)
