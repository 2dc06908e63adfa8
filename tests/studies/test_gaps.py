import pytest
from hypothesis import given
from hypothesis import strategies as st

from optgap import VerificationError
from optgap.validation import gaps
from optgap.validation.gaps import RunClaim


@pytest.mark.parametrize(
    ("value", "reference", "divisor", "expected"),
    [
        (125, 100, "reference", 25),
        (125, 100, "value", 20),
        (0, 0, "reference", 0),
        (3, 0, "reference", None),
        (3, 0, "value", 100),
        (-8, -10, "reference", 20),
        (0.3, 0.1 + 0.2, "reference", 0),
    ],
)
def test_percent_gap(value, reference, divisor, expected):
    assert gaps.percent_gap(value, reference, divisor) == expected


def test_a_gap_is_never_negative():
    with pytest.raises(VerificationError):
        gaps.percent_gap(99, 100)


def test_a_later_level_counts_only_after_the_earlier_ones_are_met():
    assert gaps.comparable_levels((10, 7), (10, 5)) == [(10, 10), (7, 5)]
    assert gaps.comparable_levels((11, 1), (10, 5)) == [(11, 10)]


@pytest.mark.parametrize(
    ("claims", "kind", "method"),
    [
        ([RunClaim("h", (5,)), RunClaim("x", (5,), (5,), exact=True)], gaps.PROVEN, "x"),
        ([RunClaim("h", (5,)), RunClaim("x", (6,), (5,), exact=True)], gaps.PROVEN, "h"),
        ([RunClaim("h", (6,)), RunClaim("x", (6,), (5,), exact=True)], gaps.INCUMBENT, "x"),
        ([RunClaim("h", (6,)), RunClaim("x", (7,), (5,), exact=True)], gaps.BEST_HEURISTIC, "h"),
        ([RunClaim("x", (5, 3), (5, 2), exact=True)], gaps.INCUMBENT, "x"),
        ([RunClaim("h", (6,))], gaps.BEST_HEURISTIC, "h"),
        ([RunClaim("h", ()), RunClaim("x", (), infeasible=True)], gaps.INFEASIBLE, None),
        ([RunClaim("x", (), (5,))], gaps.NO_PLAN, None),
    ],
)
def test_the_reference_is_named_for_what_is_known(claims, kind, method):
    reference = gaps.reference_of(claims)
    assert (reference.kind, reference.method) == (kind, method)


@pytest.mark.parametrize(
    "contradicted",
    [RunClaim("x", (5, 3), (5, 3)), RunClaim("x", (), (6, 0)), RunClaim("x", (), (), True, True)],
)
def test_a_plan_that_contradicts_a_proof_is_an_error(contradicted):
    with pytest.raises(VerificationError, match=r"h found a checked plan of value \(5, 2\).* x"):
        gaps.reference_of([contradicted, RunClaim("h", (5, 2))])


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4)), min_size=1))
def test_the_gap_to_the_reference_is_at_most_the_gap_to_the_bound(values):
    reference = gaps.reference_of([RunClaim("h", value, (1, 1)) for value in values])
    assert reference.value == min(values)
    for value in values:
        best = gaps.comparable_levels(value, reference.value)
        for near, far in zip(best, gaps.comparable_levels(value, reference.bound), strict=False):
            assert 0 <= gaps.percent_gap(*near) <= gaps.percent_gap(*far)


def test_time_to_target_needs_every_level():
    trace = [(0.1, ()), (0.2, (5, 9)), (0.3, (5, 2))]
    assert gaps.time_to_target(trace, (5, 2)) == 0.3
    assert gaps.time_to_target(trace, (4, 9)) is None


def test_the_measures_of_the_papers():
    assert gaps.mean_absolute_deviation([90, 110]) == 10
    assert gaps.mean_absolute_deviation([0, 0]) == 0
    assert gaps.joined_value(1506.5, 0.25) == 1507.25
