"""A user's problem gets every command, and the cross-checks catch its faults."""

import os
import shlex
import subprocess
import sys

import pytest

import optgap
from support import ROOT

EXAMPLE = ROOT / "examples" / "tardiness.py"

pytestmark = pytest.mark.usefixtures("own_problems")


def edited_example(folder, old, new):
    text = EXAMPLE.read_text()
    assert text.count(old) == 1
    (folder / "edited.py").write_text(text.replace(old, new))
    return "edited.py"


@pytest.mark.slow
def test_the_example_gets_solve_gap_validate_and_audit(cli):
    assert cli("--problem-file", EXAMPLE, "generate", "tardiness", "--out", "jobs.json").status == 0
    assert os.environ["OPTGAP_PROBLEMS"] == str(EXAMPLE)
    exact = cli("solve", "jobs.json", "--json").json
    assert (exact["status"], exact["proof"]) == ("optimal", "enumeration")
    assert (
        cli("solve", "jobs.json", "--method", "ga", "--json").json["objective"]
        == exact["objective"]
    )
    assert cli("validate", "tardiness", "--cases", 5).status == 0
    assert cli("audit", "jobs.json", "--method", "ga", "--runs", 1).status == 0
    options = "--method", "pso", "--runs", 2, "--evaluations", 200, "--jobs", 2, "--out", "study"
    assert cli("gap", "jobs.json", *options).status == 0


@pytest.mark.slow
def test_a_heuristic_imports_the_problem_and_its_fault_replays_in_a_new_process(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from tardiness import Order\n"
        "def first_three(jobs, rng, time_limit):\n"
        "    return Order(sequence=range(len(jobs.time))[:3])\n"
    )
    options = "--heuristic", "mine.py:first_three", "--json"
    fault = cli("--problem-file", EXAMPLE, "validate", "tardiness", *options).json["fault"]
    assert fault["instance"]["time"] == [0, 0, 0, 0]
    replay = [sys.executable, "-m", *shlex.split(fault["replay"])]
    run = subprocess.run(replay, env=os.environ | {"OPTGAP_PROBLEMS": ""}, capture_output=True)
    assert run.returncode == 1 and b"illegal plan" in run.stdout


@pytest.mark.slow
def test_a_script_can_register_a_problem_itself(tmp_path):
    (tmp_path / "script.py").write_text(
        EXAMPLE.read_text()
        + "\nverdict = optgap.validate('tardiness', lambda j, r, t: next(all_orders(j)), cases=3)"
        + "\nprint(verdict.passed, len(verdict.scores), verdict.warnings)"
    )
    run = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert run.stdout == "True 6 ()\n", run.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("np.maximum(0, jobs", "np.maximum(-1, jobs", "of the decoder sorted costs"),
        ("permutations(range(len(jobs.time)))", "[range(len(jobs.time))]", "but the optimum is"),
        (
            "candidates=",
            "lower_bound=lambda jobs: (jobs.time.sum(),), candidates=",
            "beats the lower bound",
        ),
    ],
)
def test_the_cross_checks_catch_a_fault_in_a_problem(cli, tmp_path, old, new, rule):
    run = cli(
        "--problem-file", edited_example(tmp_path, old, new), "validate", "tardiness", "--json"
    )
    fault = run.json["fault"]
    assert (run.status, fault["kind"]) == (1, "disagreement")
    assert rule in fault["rule"] and len(fault["instance"]["time"]) <= 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('name="tardiness"', 'name="albp"', "albp is built in"),
        ('name="tardiness"', 'name="other"', "Jobs needs the field"),
        ("optgap.register(", "(", "never calls optgap.register"),
        ("import numpy as np", "import numpi as np", "edited.py, line"),
    ],
)
def test_a_wrong_problem_file_is_bad_input(cli, tmp_path, old, new, message):
    run = cli("--problem-file", edited_example(tmp_path, old, new), "list")
    sys.modules.pop("edited", None)
    assert run.status == 2 and message in run.err


def test_a_problem_file_cannot_take_the_name_of_another_module(cli, tmp_path):
    (tmp_path / "random.py").write_text(EXAMPLE.read_text())
    run = cli("--problem-file", "random.py", "list")
    assert run.status == 2 and "another module is called random" in run.err


def test_our_own_methods_agree():
    verdict = optgap.validate("albp", instances="albp/table3-01", time_limit=60)
    assert verdict.passed and not verdict.warnings
