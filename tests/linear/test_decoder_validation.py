"""`validate` holds a user's decoder and model against each other."""

import pytest
from decoded_problems import ILLEGAL, MISSING, PROBLEMS, SMALL_M, WRONG_COST

import optgap

pytestmark = pytest.mark.usefixtures("own_problems")

UNREACHED, TOO_SMALL = "no solution decodes to the model's optimum", "M may be too small"


def register(name, fault=None, decoder=True):
    draw, model, decode, field = PROBLEMS[name]
    optgap.register_model(
        name,
        model,
        generate=lambda rng, size: draw(rng, size) | {"fault": fault},
        **{"decode": decode, "permutation": lambda data: len(data[field])} if decoder else {},
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_correct_versions_give_no_alarm(name):
    register(name)
    for seed in range(10):
        verdict = optgap.validate(name, cases=1, seed=seed)
        assert (verdict.fault, verdict.warnings) == (None, ())
        assert verdict.scores[0].hit


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    ("fault", "kind"),
    [(SMALL_M, "rejected plan"), (ILLEGAL, "rejected plan"), (WRONG_COST, "different cost")],
)
def test_a_disagreement_is_found_and_told_apart(name, fault, kind):
    register(name, fault)
    found = optgap.validate(name, cases=3, shrink_time=0).fault
    assert found.kind == kind and "Either may be wrong" in found.rule
    assert (TOO_SMALL in found.rule) == (fault == SMALL_M)
    assert ", where " in found.rule  # a row or the objective, with its numbers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("shop", {"time": [[2, 9], [2, 9]]}),
        ("tour", {"distance": [[1, 1, 9, 9], [1, 1, 9, 9], [9, 9, 1, 1], [9, 9, 1, 1]]}),
        ("bins", {"weight": [6, 6], "capacity": 10}),
    ],
)
def test_a_missing_family_is_a_warning_with_its_size(name, data):
    register(name)
    verdict = optgap.validate(name, instances=data | {"fault": MISSING})
    (warning,) = verdict.warnings
    size = {"shop": "by 7 (53.8%)", "tour": "by 16 (400%)", "bins": "by 1 (100%)"}[name]
    assert verdict.passed and UNREACHED in warning and size in warning and "plan: " in warning


@pytest.mark.slow
def test_a_fault_is_shown_on_the_smallest_instance():
    draw, model, decode, _ = PROBLEMS["shop"]

    def generate(rng, size):
        return draw(rng, size - 1) | {"fault": WRONG_COST, "note": "x" * rng.integers(1, 4)}

    optgap.register_model(
        "shop", model, generate=generate, decode=decode, permutation=lambda data: len(data["time"])
    )
    fault = optgap.validate("shop", instances=optgap.generate("shop", size=3)).fault
    assert fault.minimal and len(fault.instance.data["time"]) == 2


@pytest.mark.slow
def test_a_small_m_is_suspected_without_a_decoder():
    register("shop", decoder=False)
    data = {"time": [[5, 5], [5, 5], [5, 5]], "fault": SMALL_M}
    (warning,) = optgap.validate("shop", instances=data).warnings
    assert TOO_SMALL in warning and "a plan of value 20, and as it stands no plan" in warning

    def one_by_one(data, rng, time_limit):
        return {"start": {(j, k): 5 * (j + k) for j in range(3) for k in range(2)}}

    fault = optgap.validate("shop", one_by_one, instances=data).fault
    assert fault.kind == "illegal plan" and "Either may be wrong" in fault.rule
    assert TOO_SMALL in fault.rule
    assert "start_2_0 + 5 <= start_0_0 + 11 ahead_0_2" in fault.rule
