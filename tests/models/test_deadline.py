"""The deadline and Ctrl-C. These tests end only if the stop works; they measure no time."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import optgap
from optgap.catalog import get_problem
from optgap.engine.runner import run
from optgap.engine.settings import Settings
from optgap.models.formulation import Formulation


@pytest.mark.slow
def test_a_solver_that_ignores_its_limit_is_killed_and_its_plan_is_kept():
    instance = optgap.read("tsasp-batch/example")
    plan = optgap.solve(instance, "hga", evaluations=50).plan

    def deaf(proof):
        proof.ledger.offer(plan)
        while True:
            time.sleep(1)

    formulations = {"deaf": Formulation(None, None, strategy=deaf)}
    problem = replace(get_problem("tsasp-batch"), formulations=formulations)
    result = run(problem, instance, "deaf", Settings(time_limit=1))
    assert (result.status, result.plan) == ("feasible", plan)
    assert optgap.solve("albp/table3-01", "paper").status == "optimal"


def test_no_plan_in_time_is_unknown_with_no_objective():
    result = optgap.solve(optgap.generate("ahfs", products=6), "paper", time_limit=0.01)
    assert (result.status, result.objective, result.plan) == ("unknown", None, None)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "options",
    [["--method", "best"], ["--method", "paper", "--start", "start.json"]],
    ids=["heuristic", "solver"],
)
def test_ctrl_c_keeps_the_best_plan(tmp_path, options):
    instance = optgap.generate("tsasp-batch", units=30, products=8)
    optgap.write(instance, tmp_path / "case.json")
    optgap.write(optgap.solve(instance, "best", evaluations=99).plan, tmp_path / "start.json")
    # The command announces its first plan, so that the signal cannot come too early.
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from optgap.core.ledger import Ledger; keep = Ledger.keep\n"
        "Ledger.keep = lambda *a: (keep(*a), print(file=sys.stderr, flush=True))\n"
        "from optgap.cli import main; main()"
    )
    arguments = ["solve", "case.json", "--time-limit", "3000", "--json", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", program, *arguments], cwd=tmp_path, **pipes
    ) as child:
        child.stderr.readline()
        time.sleep(2)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.communicate(timeout=120)[0])
    assert (result["status"], result["interrupted"]) == ("feasible", True)
    assert optgap.check(instance, result).objective == result["objective"]
