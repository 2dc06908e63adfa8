"""Other units, a forbidden entry and a shifted clock never give a false status or bound.

OPTGAP_SEEDS widens the sample, as for the agreement tests.
"""

import os

import numpy as np
import pytest

import optgap
from optgap.catalog import all_problems
from optgap.core.values import as_levels, compare
from support import levels, small_case

SEEDS = range(1, 1 + max(1, int(os.environ.get("OPTGAP_SEEDS", "10")) // 5))
RUNS = [
    ("tight", {}),
    ("tight", {"warm_start": False}),
    ("tight", {"warm_start": False, "solver": "cbc"}),
    ("paper", {}),
    ("paper", {"solver": "cbc"}),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        pytest.param(p, kind, id=f"{p.name}: {kind}")
        for p in all_problems()
        for kind in p.distortions
    ],
)
def test_odd_numbers_give_no_false_status_or_bound(problem, kind, seed):
    plain = small_case(problem, 5 * seed + seed % 3)
    instance = problem.distortions[kind](plain, np.random.default_rng(seed))
    truth = optgap.solve(instance, "enumerate")
    for method, options in RUNS:
        result = optgap.solve(instance, method, time_limit=20, certificate=False, **options)
        if truth.plan is None:
            assert result.status == "infeasible"
        elif result.status == "optimal":
            assert levels(result) == pytest.approx(levels(truth), rel=1e-12), (method, options)
        else:
            assert result.status == "feasible" and not result.milp.trusted, result.notes
            assert compare(as_levels(result.bound), levels(truth)) <= 0
            # Only a number that every plan must use can put a model out of range.
            assert kind == "one entry of 10^9" or problem.name == "albp", (method, options)
        assert [note for note in result.notes if "solver" in note and "no proof" not in note] == []
