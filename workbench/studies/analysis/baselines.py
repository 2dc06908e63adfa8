"""Whether a metaheuristic beats random sampling through the same decoder."""

import math
from collections.abc import Iterator, Mapping, Sequence

from optgap.core.values import Levels, tidy
from optgap.validation.statistics import ALPHA, holm, stratified_rank_sum

_LEAST_SEEDS, _LEAST_RUNS = 3, 20
"""What each method needs on some instance, and in all. With fewer, the test's normal approximation
is too rough."""

Values = Mapping[str, Sequence[Levels]]
"""By method, the values of its runs on one instance. Lower is better, and a failure is empty."""


def against_random(instances: Sequence[Values], baselines: Mapping[str, str]) -> Iterator[str]:
    """Sentences on the methods that are not shown to beat their baselines.

    Parameters
    ----------
    instances
        The runs on each instance.
    baselines
        By method, the random search that it ought to beat.
    """
    tests: dict[str, tuple[float, float]] = {}
    sentences: dict[str, list[str]] = {}
    seeds_needed = 0
    for method, baseline in baselines.items():
        shared = [runs for runs in instances if runs.get(method) and runs.get(baseline)]
        strata = [_dense_ranks(runs[method], runs[baseline]) for runs in shared]
        counts = [min(map(len, stratum)) for stratum in strata]
        if not strata:
            continue
        if max(counts) < _LEAST_SEEDS or sum(counts) < _LEAST_RUNS:
            seeds_needed = max(seeds_needed, _LEAST_SEEDS, math.ceil(_LEAST_RUNS / len(strata)))
        elif test := stratified_rank_sum(strata):
            tests[method] = test
        else:
            sentences.setdefault(f"Ties with {baseline} in every run", []).append(method)
    adjusted = holm([p_value for _, p_value in tests.values()])
    for (method, (z, _)), p_value in zip(tests.items(), adjusted, strict=True):
        if p_value >= ALPHA:
            opening = f"No difference from {baselines[method]} is shown at the {ALPHA:.0%} level"
            sentences.setdefault(opening, []).append(method)
        elif z > 0:
            opening = f"Does not beat {baselines[method]}, and is worse at the {ALPHA:.0%} level"
            sentences.setdefault(opening, []).append(method)
    for opening, methods in sorted(sentences.items()):
        yield f"{opening}: {', '.join(methods)}."
    if seeds_needed:
        yield (
            f"Too few runs for a test against random keys: that takes {seeds_needed} per instance."
        )


def _dense_ranks(first: Sequence[Levels], second: Sequence[Levels]) -> tuple[list[int], list[int]]:
    """Each run's rank among the distinct values of both methods, with failures last."""
    keys = [tuple(map(tidy, value)) or (math.inf,) for value in (*first, *second)]
    place = {key: number for number, key in enumerate(sorted(set(keys)))}
    places = [place[key] for key in keys]
    return places[: len(first)], places[len(first) :]
