"""What `optgap solve` loads and starts for a small model, which is nearly all of its time."""

import json
import os
import subprocess
import sys
import time

import psutil
import pytest

HEAVY = {"pyomo", "pandas", "numba", "scipy", "pulp", "matplotlib", "openpyxl"}

# The large numbers need scaling and presolve, which must do without SciPy too.
LP = """Maximize
 gain: 10 a + 13 b + 0.001 x
Subject To
 room: 50000 a + 70000 b + x <= 100000
 switch: x - 10000000 a <= 0
Binary
 a b
End
"""
MODELS = {
    "pulp": """
import pulp
def model(data):
    m = pulp.LpProblem("m", pulp.LpMaximize)
    x = m.add_variable("x", 0, 9, "Integer")
    m += x
    m += 2 * x <= float(os.environ["ROOM"])
    return m
""",
    "pyomo": """
import pyomo.environ as pyo
def model(data):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.room = pyo.Constraint(expr=2 * m.x <= float(os.environ["ROOM"]))
    return m
""",
}
REGISTERING = """
import os, optgap
os.environ["ROOM"] = "7"  # the processes were started before this line, and must still see it
optgap.register_model("own", model, read=lambda path: {})
"""
WATCHING = """
import os, sys
def note(event, details):
    if event in ("import", "os.fork", "subprocess.Popen"):
        with open(os.environ["EVENTS"], "a") as log:
            log.write(f"{details[0].partition('.')[0] if event == 'import' else 'START'}\\n")
sys.addaudithook(note)
"""
COMMAND = "from optgap.cli import main; main()"
WITHOUT_FORK = "from optgap.core import system; system.can_fork = lambda: False; " + COMMAND


def watched(folder, *arguments, program=COMMAND):
    """The result, the heavy packages that any process loaded, and how many were started."""
    (folder / "sitecustomize.py").write_text(WATCHING)
    environment = os.environ | {"PYTHONPATH": str(folder), "EVENTS": str(folder / "events")}
    environment.pop("OPTGAP_PROBLEMS", None)
    words = [sys.executable, "-P", "-c", program, *arguments, "--json"]
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=True)
    events = (folder / "events").read_text().split()
    return json.loads(done.stdout), HEAVY & set(events), events.count("START")


@pytest.mark.slow
@pytest.mark.parametrize("program", [COMMAND, WITHOUT_FORK], ids=["usual", "without fork"])
def test_a_model_file_needs_one_worker_and_no_heavy_package(tmp_path, program):
    (tmp_path / "small.lp").write_text(LP)
    result, loaded, started = watched(tmp_path, "solve", "small.lp", program=program)
    assert (result["objective"], result["proofs"]) == (60, ["highs", "certificate"])
    assert (loaded, started) == (set(), 1)
    assert result["compile_seconds"] == 0 < result["startup_seconds"]


@pytest.mark.slow
@pytest.mark.parametrize("modeller", MODELS)
def test_a_registered_model_needs_one_process_to_build_and_one_to_solve(tmp_path, modeller):
    (tmp_path / "own.py").write_text(MODELS[modeller] + REGISTERING)
    (tmp_path / "data.txt").write_text("unused")
    result, loaded, started = watched(tmp_path, "--problem-file", "own.py", "solve", "data.txt")
    assert (result["status"], result["objective"], started) == ("optimal", 3, 2)
    assert loaded <= {"pulp", modeller}


def test_workers_that_were_started_ahead_end_with_a_killed_parent(tmp_path):
    program = "from optgap.engine.worker import *; start_ahead(2); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        parent.stdout.readline()
        workers = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(workers) == 2
    give_up = time.monotonic() + 30
    while any(map(lives, workers)) and time.monotonic() < give_up:
        time.sleep(0.02)
    assert not any(map(lives, workers))


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


DEAF = """
import os
from optgap.core.clock import Clock
from optgap.engine.worker import Worker, WorkerDiedError, start_ahead
def spin(send):
    while True:
        pass
start_ahead(2)
deaf, dying = Worker(), Worker()
deaf.submit(spin)
print(deaf.wait(Clock(0.1), grace=0.05), deaf.alive)
dying.submit(lambda send: os._exit(7))
try:
    dying.wait(Clock())
except WorkerDiedError as error:
    print(error)
"""


def test_a_worker_that_was_started_ahead_is_killed_at_its_deadline_and_its_death_is_told():
    printed = subprocess.check_output([sys.executable, "-c", DEAF], text=True, timeout=60)
    assert printed.splitlines() == ["False False", "the process ended with status 7"]
