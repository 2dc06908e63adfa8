import pytest

from optgap import VerificationError
from optgap.studies.analysis.references import NOISE, STORED_NOISE, Published, ReferenceChoice
from optgap.studies.storage.run import Run


def exact(value, bound, **fields):
    return Run("x", "feasible", label="x", objective=(value,), bound=(bound,), **fields)


def found_by_search(value, **fields):
    return Run("h", "feasible", objective=(value,), **fields)


PROVEN = exact(100, 100)
OPEN = exact(100, 80)


def unchecked(value, rounding=0):
    return Run("u", "feasible", objective=(value,), checked=False, options={"rounding": [rounding]})


def weighed(*runs, maximize=False, noisy=False, **published):
    return ReferenceChoice(
        runs, {"x"}, Published(**published), maximize, NOISE if noisy else STORED_NOISE
    )


@pytest.mark.parametrize(
    ("run", "published", "kind", "value", "bound", "notices"),
    [
        (OPEN, {"value": (90,)}, "best known value", 90, 80, []),
        (OPEN, {"value": (90,), "bound": (85,)}, "best known value", 90, 85, []),
        (OPEN, {"value": (90,), "bound": (90,)}, "published optimum", 90, 90, []),
        (OPEN, {"value": (100,), "bound": (100,)}, "published optimum", 100, 100, []),
        (OPEN, {"value": (110,), "bound": (70,)}, "solver incumbent", 100, 80, ["new best"]),
        (
            OPEN,
            {"value": (110,), "bound": (110,)},
            "solver incumbent",
            100,
            80,
            ["warning", "new best"],
        ),
        (OPEN, {"value": (70,)}, "solver incumbent", 100, 80, ["warning"]),
        (OPEN, {"infeasible": True}, "solver incumbent", 100, 80, ["warning"]),
        (PROVEN, {"value": (100,), "bound": (95,)}, "proven optimum", 100, 100, []),
        (PROVEN, {"value": (99,)}, "proven optimum", 100, 100, ["warning"]),
        (PROVEN, {"value": (100.04,), "value_rounding": [0.05]}, "proven optimum", 100, 100, []),
        (
            PROVEN,
            {"value": (100.06,), "value_rounding": [0.05]},
            "proven optimum",
            100,
            100,
            ["new best"],
        ),
    ],
)
def test_published_values_meet_ours(run, published, kind, value, bound, notices):
    found = weighed(run, **published)
    assert (found.reference.kind, found.reference.value) == (kind, (value,))
    assert found.reference.bound == (bound,)
    assert [notice.kind for notice in found.notices] == notices


def test_an_unchecked_value_is_never_a_proof_or_a_new_best():
    found = weighed(OPEN, unchecked(80), value=(90,))
    assert (found.reference.kind, found.reference.value) == ("best unchecked value", (80,))
    assert (found.new_best, [notice.kind for notice in found.notices]) == (False, ["remark"])


def test_an_impossible_unchecked_value_spoils_no_other_gap():
    found = weighed(OPEN, unchecked(79), unchecked(84), unchecked(95), value=(90,), bound=(85,))
    assert {n: status for n, (status, _) in found.refuted.items()} == {1: "failed", 2: "disputed"}
    assert (found.reference.value, found.values) == ((90,), [(100,), (), (), (95,)])


def test_rounding_is_no_fault():
    found = weighed(PROVEN, unchecked(99.996, 0.005), unchecked(99.99, 0.005))
    assert (found.values[1], list(found.refuted)) == ((100,), [2])


def test_only_a_model_has_the_noise_of_its_linear_programmes():
    close = found_by_search(100 - 1e-8)
    assert weighed(PROVEN, close, noisy=True).reference.kind == "proven optimum"
    for run, noisy in (close, False), (found_by_search(99.9999), True):
        with pytest.raises(VerificationError):
            weighed(PROVEN, run, noisy=noisy)


def test_tiny_values_are_told_apart():
    found = weighed(exact(2e-13, 1e-13), found_by_search(3e-13))
    assert (found.reference.kind, found.values) == ("solver incumbent", [(2e-13,), (3e-13,)])


@pytest.mark.parametrize(("optimum", "better"), [(100, 100 - 5e-6), (0, -1e-12)])
def test_a_models_bound_may_be_beaten_within_its_stated_share(optimum, better):
    proof = exact(optimum, optimum, proofs=["highs"])
    found = weighed(proof, found_by_search(better), noisy=True)
    assert found.reference.kind == "proven optimum"
    with pytest.raises(VerificationError):
        weighed(proof, found_by_search(better - 1e-4), noisy=True)


def test_that_share_closes_no_gap():
    short = exact(100.5, 100.5 - 5e-6, proofs=["highs"])
    assert weighed(short).reference.kind == "solver incumbent"


def test_values_that_were_rounded_apart_in_the_store_are_equal():
    proof = exact(1.000000000002, 1.000000000002)
    assert weighed(proof, found_by_search(1.000000000001)).reference.kind == "proven optimum"
    large = exact(3e12, 3e12)
    assert list(weighed(large, unchecked(3e12 - 1)).refuted) == [1]


def test_messages_have_the_users_sign():
    proof, better = exact(7, 7, maximize=True), found_by_search(9, maximize=True)
    with pytest.raises(VerificationError, match="value 9, above the bound 7 from x"):
        weighed(proof, better, maximize=True)
