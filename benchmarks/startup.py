"""How much longer `optgap solve` takes than a plain script, from start to exit.

    python benchmarks/startup.py [--repeats N] [--optgap COMMAND]

One model of twelve variables is solved as an LP file, as an MPS file, and as a registered PuLP and
Pyomo model. Each plain script solves the same model with HiGHS. The two sides take turns, after one
run each that fills the bytecode caches, and the medians are printed. Processor time includes the
child processes, so its ratio is what a machine with one free core would show.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = """
VALUE = [10, 13, 7, 8, 12, 9, 11, 6, 2.5, 1.5, 3, 2]
USE = [[5, 7, 4, 4, 6, 5, 6, 3, 2, 1, 2, 1], [3, 4, 2, 5, 3, 2, 4, 3, 1, 2, 3, 2]]
ROOM, WHOLE = [24, 17], 8
"""
MODELS = {
    "pulp": """
import pulp

def model(data):
    m = pulp.LpProblem("bag", pulp.LpMaximize)
    x = [m.add_variable(f"x{j}", 0, 1, "Integer" if j < WHOLE else "Continuous") for j in range(12)]
    m += pulp.lpDot(VALUE, x)
    for use, room in zip(USE, ROOM):
        m += pulp.lpDot(use, x) <= room
    return m
""",
    "pyomo": """
import pyomo.environ as pyo

def model(data):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), domain=lambda m, j: pyo.Binary if j < WHOLE else pyo.UnitInterval)
    dot = lambda factors: sum(factor * m.x[j] for j, factor in enumerate(factors))
    m.value = pyo.Objective(expr=dot(VALUE), sense=pyo.maximize)
    m.room = pyo.Constraint(range(2), rule=lambda m, i: dot(USE[i]) <= ROOM[i])
    return m
""",
}
SOLVING = {
    "pulp": "model(None).solve(pulp.HiGHS(msg=False))",
    "pyomo": "pyo.SolverFactory('highs').solve(model(None))",
}
REGISTERING = "import optgap\noptgap.register_model('bag', model, read=lambda path: {})\n"
READING = "import highspy, sys\nh = highspy.Highs()\nh.readModel(sys.argv[1])\nh.run()\n"
WRITING = "m = model(None)\nm.writeLP('bag.lp')\nm.writeMPS('bag.mps', with_objsense=True)\n"


def write_cases(folder: Path) -> dict[str, tuple[list[str], list[str]]]:
    """By case, the arguments of optgap and of Python for the plain script."""
    (folder / "plain.py").write_text(READING)
    (folder / "data.txt").write_text("unused")
    subprocess.run([sys.executable, "-c", DATA + MODELS["pulp"] + WRITING], cwd=folder, check=True)
    cases = {file: (["solve", file], ["plain.py", file]) for file in ("bag.lp", "bag.mps")}
    for name, model in MODELS.items():
        (folder / f"in_{name}.py").write_text(DATA + model + REGISTERING)
        (folder / f"plain_{name}.py").write_text(DATA + model + SOLVING[name])
        cases[name] = ["--problem-file", f"in_{name}.py", "solve", "data.txt"], [f"plain_{name}.py"]
    return cases


def timed(words: list[str], folder: Path) -> tuple[float, float]:
    """The seconds on the wall clock and of the processor."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    started, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(words, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started, sum(os.times()[2:4]) - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--optgap", default=str(Path(sys.executable).with_name("optgap")))
    given = parser.parse_args()
    print("         wall: optgap  plain  ratio   processor: optgap  plain  ratio")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case, (ours, plain) in write_cases(folder).items():
            runs = [
                (*timed([given.optgap, *ours], folder), *timed([sys.executable, *plain], folder))
                for _ in range(given.repeats + 1)
            ]
            wall, cpu, plain_wall, plain_cpu = map(statistics.median, zip(*runs[1:], strict=True))
            cpu_ratio = cpu / plain_cpu if plain_cpu else float("nan")  # Windows tells none
            print(
                f"{case:8} {wall:13.2f} {plain_wall:6.2f} {wall / plain_wall:6.1f} "
                f"{cpu:19.2f} {plain_cpu:6.2f} {cpu_ratio:6.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
