"""Whether methods differ. Scores have a row for each instance and a column for each method.

Where methods are compared with each other the instance is the unit: seeds on one instance are
averaged first, because they say nothing new about other instances. SciPy loads slowly, so only the
functions that need it import it.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optgap.core.arrays import Floats

ALPHA = 0.05
_DECIMALS = 9
"""Scores that agree this far are ties, not differences made of floating-point noise."""
_EXACT_UP_TO = 200
"""Beyond this many untied instances, the Wilcoxon test takes the normal distribution."""


@dataclass(frozen=True)
class Pair:
    """The test of two methods, given by their columns.

    `wins` and `losses` are the first's. `wilcoxon` is the p-value of the signed-rank test, and
    `holm` is that value adjusted for the number of pairs.
    """

    first: int
    second: int
    wins: int
    losses: int
    rank_balance: float
    """The sum of signed ranks, negative if it favours the first. One outlier cannot turn it."""
    wilcoxon: float
    holm: float


@dataclass(frozen=True)
class Comparison:
    """The methods' ranks, and the tests of their pairs."""

    ranks: Floats
    """Of each method on each instance. The best has rank 1."""
    pairs: list[Pair]

    @property
    def instances(self) -> int:
        return len(self.ranks)

    @property
    def needed(self) -> int:
        return instances_needed(len(self.pairs))

    @property
    def too_few(self) -> bool:
        return self.instances < self.needed

    @property
    def mean_ranks(self) -> list[float]:
        return self.ranks.mean(axis=0).tolist()

    @property
    def all_tie(self) -> bool:
        return not np.ptp(self.ranks, axis=1).any()

    @property
    def friedman(self) -> float | None:
        """The p-value of Friedman's test, or None for two methods, one instance or all ties."""
        from scipy import stats

        if self.ranks.shape[1] < 3 or self.instances < 2 or self.all_tie:
            return None
        return float(stats.friedmanchisquare(*self.ranks.T).pvalue)


def gap_interval(gaps: Sequence[float]) -> tuple[float, float] | None:
    """Student's 95% confidence interval of a mean gap; None for fewer than two gaps.

    No true mean gap is negative, so the interval is cut off at 0 and loses no coverage.
    """
    from scipy import stats

    if len(gaps) < 2:
        return None
    mean = float(np.mean(gaps))
    half = float(stats.t.ppf(1 - ALPHA / 2, len(gaps) - 1) * stats.sem(gaps))
    return max(0.0, mean - half), mean + half


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values for being tested together (Holm 1979)."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def instances_needed(pairs: int) -> int:
    """The fewest instances on which a method that always wins passes the corrected test."""
    return math.floor(math.log2(pairs / ALPHA)) + 2


def compare_methods(
    scores: Floats,
    failures: Floats | None = None,
    among: Sequence[tuple[int, int]] = (),
    agree: Callable[[int, int], NDArray[np.bool_]] | None = None,
) -> Comparison:
    """Rank the methods on each instance, and test each pair.

    Parameters
    ----------
    scores
        At least one instance and two methods. Lower is better.
    failures
        Of the same shape: how far each method failed there, such as its share of runs without a
        value. Any difference in this outweighs every difference in scores.
    among
        The pairs of columns to test, if not all.
    agree
        For two columns, the instances on which their scores tie although they differ.
    """
    failures = np.zeros_like(scores) if failures is None else failures.round(_DECIMALS)
    methods = scores.shape[1]
    beyond_scores = 2 * np.ptp(scores) + 1  # more than any difference of two scores
    pairs, tested = [], set(among)
    places = np.full(scores.shape, (methods + 1) / 2)
    for a, b in combinations(range(methods), 2):
        failed = np.round(failures[:, a] - failures[:, b], _DECIMALS)
        scored = np.round(scores[:, a] - scores[:, b], _DECIMALS)
        if agree:
            scored = np.where(agree(a, b), 0, scored)
        differences = np.where(failed, (np.sign(failed) + failed) * beyond_scores, scored)
        places[:, a] += np.sign(differences) / 2
        places[:, b] -= np.sign(differences) / 2
        if tested and tested.isdisjoint([(a, b), (b, a)]):
            continue
        untied = differences[differences != 0]
        ranks = np.sign(untied) * _ranks(np.abs(untied))
        wins, losses = int((ranks < 0).sum()), int((ranks > 0).sum())
        pairs.append(Pair(a, b, wins, losses, float(ranks.sum()), _wilcoxon(ranks), holm=1))
    adjusted = holm([pair.wilcoxon for pair in pairs])
    pairs = [replace(pair, holm=p) for pair, p in zip(pairs, adjusted, strict=True)]
    return Comparison(_ranks(places), pairs)


def tukey(scores: Floats) -> Floats | None:
    """The p-values of Tukey's HSD for each two methods; None if no method's scores vary."""
    from scipy import stats

    rounded = scores.round(_DECIMALS)
    if not np.ptp(rounded, axis=0).any():
        return None
    (instances, methods), means = rounded.shape, rounded.mean(axis=0)
    error = math.sqrt(rounded.var(axis=0, ddof=1).mean() / instances)
    # SciPy's `tukey_hsd` takes this slow integral twice for each pair, and on the diagonal.
    ranges, places = np.unique(np.abs(means[:, None] - means) / error, return_inverse=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the integral is noisy where p is within 1e-10 of 1
        p_values = stats.studentized_range.sf(ranges, methods, methods * (instances - 1))
    return np.clip(p_values, 0, 1)[places].reshape(methods, methods)


def stratified_rank_sum(
    strata: Iterable[tuple[Sequence[float], Sequence[float]]],
) -> tuple[float, float] | None:
    """Van Elteren's test of two methods' runs, which are ranked within each instance.

    Parameters
    ----------
    strata
        For each instance, the scores of the first method's runs and of the second's.

    Returns
    -------
    z, which is positive if the first scores higher, and its two-sided p-value. None if all tie.
    """
    total = variance = 0.0
    for first, second in strata:
        size = len(first) + len(second)
        centred = _ranks(np.array([*first, *second])) / (size + 1) - 0.5
        total += centred[: len(first)].sum()
        variance += len(first) * len(second) / (size * (size - 1)) * np.square(centred).sum()
    if not variance:
        return None
    z = float(total / math.sqrt(variance))
    return z, _two_sided(z)


def _ranks(values: Floats) -> Floats:
    """Along the last axis, with the mean rank for ties."""
    columns = pd.DataFrame(values.T).rank().to_numpy()
    return columns.T.reshape(values.shape)


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def _wilcoxon(ranks: Floats) -> float:
    """The two-sided p-value of signed ranks.

    SciPy's choice between the exact and the normal distribution changes with its version, and
    its exact one does not allow for ties. So the sums of all 2^n choices of sign are counted here.
    """
    if len(ranks) > _EXACT_UP_TO:
        return _two_sided(ranks.sum() / math.sqrt(np.square(ranks).sum()))
    doubled = np.rint(2 * ranks).astype(int)  # a mean rank may end in a half
    smaller = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    chances = np.zeros(smaller + 1)  # of each sum of the positive ranks, up to the one observed
    chances[0] = 1
    for rank in np.abs(doubled):
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))
