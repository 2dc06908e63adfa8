"""Who is named for a proof, and what the second proof shares with the first."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import optgap
from optgap.catalog import get_problem
from optgap.core.instances import Evaluation
from optgap.core.ledger import Ledger
from optgap.engine.runner import run
from optgap.engine.settings import Settings

CASES = Path(__file__).parent / "cases"


def ledger_with(rank, floor, **evaluation):
    ledger = Ledger(None, lambda _, plan: Evaluation(plan, **evaluation), floor)
    ledger.offer(rank)
    return ledger


@pytest.mark.parametrize(
    ("value", "bound"), [(5000.0, 10.0), (2.75e-13, 2.05e-13), (2e12 + 1, 2e12), (1e-30, 0.0)]
)
def test_no_tolerance_closes_a_gap(value, bound):
    assert not ledger_with((value,), (bound,), magnitude=1e18).optimal


@pytest.mark.parametrize(
    ("raised", "proofs"),
    [
        ([(0, "highs")], ()),
        ([(0, "highs"), (1, "highs")], ("highs",)),
        ([(0, "bound"), (1, "highs")], ("bound/highs",)),
        ([(0, "bound"), (0, "cbc"), (1, "cbc")], ("cbc",)),
        ([(0, "highs"), (1, "highs"), (0, "certificate")], ("highs",)),
        ([(0, "certificate"), (1, "certificate")], ("certificate",)),
        (
            [(0, "bound"), (1, "bound"), (0, "certificate"), (1, "certificate")],
            ("bound", "certificate"),
        ),
    ],
)
def test_proofs_name_who_raised_each_level(raised, proofs):
    ledger = ledger_with((7, 3), (1, 1))
    ledger.raise_bound(6, 0, "scip")
    for level, prover in raised:
        ledger.raise_bound(ledger.rank[level], level, prover)
    assert ledger.proofs == proofs


def test_a_better_plan_overrules_a_solver_but_exposes_our_own_bound():
    ledger = ledger_with((7,), (-math.inf,))
    ledger.raise_bound(5)
    ledger.close("highs")
    ledger.offer((6,))
    assert (ledger.bound, ledger.proofs) == ([5], ())
    assert ledger.notes == ["highs was wrong: a checked plan of value 6 beats the lower bound 7"]
    with pytest.raises(optgap.VerificationError, match="beats the lower bound 5"):
        ledger.offer((4,))


def test_a_solver_that_is_named_has_run(tmp_path):
    log = tmp_path / "run.log"
    alone = optgap.solve(CASES / "ahfs-no-solver-run.json", log=log)
    assert (alone.objective, alone.proofs, alone.solver, alone.milp) == (7, ("bound",), None, None)
    assert log.read_text() == ""
    twice = optgap.solve(CASES / "ahfs-no-solver-run.json", confirm=True, log=log)
    assert twice.proofs[:2] == ("bound", "highs") and "Solving report" in log.read_text()
    assert (twice.milp.model, twice.milp.warm_started) == ("paper", True)


def test_empty_windows_are_our_own_argument():
    instance = optgap.read(CASES / "ahfs-no-solver-run.json")
    problem = replace(get_problem("ahfs"), lower_bound=None)
    result = run(problem, instance, "tight", Settings(start=optgap.solve(instance).plan))
    assert (result.status, result.proofs, result.milp) == ("optimal", ("bound",), None)


@pytest.mark.parametrize("model", ["paper", "tight"])
def test_a_confirming_solver_runs_on_every_level(tmp_path, model):
    problem, log = get_problem("albp"), tmp_path / "run.log"
    only = replace(problem, formulations={model: problem.formulations[model]})
    only = replace(only, warm_starts={model: problem.warm_starts["tight"]})
    settings = Settings(confirm=True, log=log, certificate=False)
    result = run(only, optgap.read("albp/table3-01"), model, settings)
    assert result.proofs == ("bound", "highs") and "shares derived data" in result.notes[0]
    assert log.read_text().count("Solving report") == 2


def test_a_solver_is_not_shown_with_our_value():
    options = {"mip_max_improving_sols": 1}
    result = optgap.solve("tsasp-batch/example", "paper", solver_options=options)
    assert (result.milp.status, result.milp.warm_started) == ("feasible", False)
    assert result.milp.bound < 297.11 < result.milp.objective == result.objective
    assert result.milp.seconds < result.seconds


PLANTED = {
    "tsasp-parts": """
import optgap.problems.tsasp_parts.bounds as bounds
true_releases = bounds.releases
bounds.releases = lambda instance: true_releases(instance) + 1
""",
    "ipad": """
import optgap.problems.ipad.bounds as bounds
bounds.CAPACITY_NOISE = 0.7
""",
}
TRIAL = """
import sys, numpy, optgap
from optgap.catalog import get_problem
problem, fooled = get_problem(sys.argv[1]), 0
for seed in range(30):
    instance = problem.small_instance(numpy.random.default_rng(seed), 2)
    plans = [problem.evaluate(instance, plan) for plan in problem.candidates(instance)]
    best = min((plan.objective for plan in plans if plan.feasible), default=None)
    first = optgap.solve(instance, certificate=False, evaluations=300)
    if first.proofs and first.objective != best:
        try:
            second = optgap.solve(instance, confirm=True, certificate=False, evaluations=300)
            print("caught" if second.objective == best else second.proofs)
        except optgap.VerificationError:
            print("caught")
        if (fooled := fooled + 1) == 2:
            break
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTED)
def test_a_slip_in_derived_data_is_not_proven_twice(name, tmp_path):
    """Python runs `sitecustomize` first, so the slip is in the solver's process too."""
    (tmp_path / "sitecustomize.py").write_text(PLANTED[name])
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", TRIAL, name], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split("\n") == ["caught", "caught", ""], done.stderr
