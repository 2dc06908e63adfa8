import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from optgap.validation.statistics import (
    ALPHA,
    compare_methods,
    gap_interval,
    holm,
    instances_needed,
    stratified_rank_sum,
    tukey,
)


def wilcoxon(differences):
    """By trying every choice of signs, or else by SciPy's normal approximation."""
    if len(differences) > 200:
        return stats.wilcoxon(differences, method="approx").pvalue
    ranks = stats.rankdata(abs(differences))
    sums = np.array(list(product((-1, 1), repeat=len(ranks)))) @ ranks
    return np.mean(abs(sums) >= abs(np.sign(differences) @ ranks))


def test_the_interval_is_students():
    half = 4.302653 / math.sqrt(3)
    assert gap_interval([4, 5, 6]) == pytest.approx((5 - half, 5 + half))
    assert gap_interval([1, 2, 3]) == pytest.approx((0, 2 + half))
    assert gap_interval([1]) is None


def test_holm_steps_down_and_never_falls():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@pytest.mark.parametrize("methods", [2, 3, 5])
def test_too_few_means_that_not_even_a_clean_sweep_is_significant(methods):
    needed = instances_needed(math.comb(methods, 2))
    for instances in (needed - 1, needed):
        found = compare_methods(np.outer(np.arange(1.0, instances + 1), np.arange(methods)))
        assert found.too_few == (instances < needed)
        assert {pair.holm < ALPHA for pair in found.pairs} == {not found.too_few}


def test_the_wilcoxon_test_is_exact_under_ties():
    (pair,) = compare_methods(np.array([[0.0, 1]] * 11 + [[1, 0]] * 3)).pairs
    assert pair.wilcoxon == pytest.approx(2 * sum(math.comb(14, k) for k in range(4)) / 2**14)
    assert round(pair.wilcoxon, 3) == 0.057


@pytest.mark.parametrize("instances", [10, 400])
def test_p_values_are_scipys_with_ties_and_zeros(instances):
    scores = np.random.default_rng(1).integers(0, 4, (instances, 3)) + np.array([0.0, 1, 0])
    found = compare_methods(scores)
    assert found.friedman == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)
    assert tukey(scores) == pytest.approx(stats.tukey_hsd(*scores.T).pvalue)
    for pair in found.pairs:
        difference = scores[:, pair.first] - scores[:, pair.second]
        assert pair.wilcoxon == pytest.approx(wilcoxon(difference[difference != 0]))


def test_noise_is_a_tie():
    found = compare_methods(scores := np.tile([0.3, 0.1 + 0.2, 0.3], (20, 1)))
    assert (found.friedman, found.mean_ranks) == (None, [2, 2, 2])
    assert ({pair.holm for pair in found.pairs}, tukey(scores)) == ({1}, None)


def test_one_outlier_does_not_turn_the_direction():
    (pair,) = compare_methods(np.array([[0.0, 1]] * 19 + [[100, 0]])).pairs
    assert pair.rank_balance < 0 and pair.holm < ALPHA


def test_one_more_failure_never_improves_a_rank_or_a_test():
    rng = np.random.default_rng(0)
    scores, failures = 100 * rng.random((8, 3)), rng.integers(0, 3, (8, 3)) / 3
    before = compare_methods(scores, failures)
    for row in range(len(scores)):
        # What is left of the method's runs there is perfect.
        scores[row, 0], failures[row, 0] = 0, failures[row, 0] + 1 / 3
        after = compare_methods(scores, failures)
        assert after.mean_ranks[0] >= before.mean_ranks[0]
        assert after.pairs[0].rank_balance >= before.pairs[0].rank_balance
        before = after


def test_on_one_instance_the_stratified_test_is_mann_and_whitneys():
    first, second = np.random.default_rng(0).integers(0, 6, (2, 25)) + np.array([[1], [0]])
    z, p_value = stratified_rank_sum([(first, second)])
    expected = stats.mannwhitneyu(first, second, use_continuity=False, method="asymptotic")
    assert z > 0 and p_value == pytest.approx(expected.pvalue)
