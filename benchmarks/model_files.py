"""Model and solution files, held against every other tool that is installed.

python benchmarks/model_files.py [writers] [solvers] [modellers] [damage] [speed]

writers    Our reading of each tool's files has that tool's optimum, and its solutions pass.
solvers    Each solver finds the optimum in our export, and its solutions pass.
modellers  A model object of each modeller becomes a program with the same optimum.
damage     A damaged file gives a clear error, or a model that the solvers do not all contradict.
speed      The CPU time to read and write a million nonzeros.
"""

import math
import multiprocessing
import os
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import optgap
from file_tools import SOLVERS, WRITERS, Solved, installed, optimum_of
from harness import Bench, Row
from optgap.files.text import doubts
from optgap.models.linear.compiling import build_program
from optgap.problems.linear.instance import ModelInstance
from optgap.problems.linear.model_files import read_model_file
from optgap.problems.linear.program import Draft, Program
from optgap.problems.linear.writing import write_model_file
from random_models import MODELLERS, damaged, draw

MODELS = 300
SHAPES = ((100_000, 10, 50_000), (500_000, 2, 250_000), (100, 10_000, 500_000))
"""The rows, their nonzeros, and the columns of the large models."""
DAMAGES = 5
"""For each file."""
VOTERS = ("gurobipy", "cplex", "highspy")
AGREED = "agreed"
Trial = Callable[[str, int, Path], Iterator[str]]
"""For a tool, a seed and a folder: `AGREED` or a fault for each thing that was tried."""


def _compared(what: str, found: float | None, expected: float, tolerance: float = 1e-6) -> str:
    close = found is not None and math.isclose(found, expected, rel_tol=tolerance, abs_tol=1e-4)
    return AGREED if close else f"{what}: {found}, expected {expected}"


def _checked(instance: ModelInstance, solved: Solved, optimum: float) -> Iterator[str]:
    for solution in solved.solutions:
        try:
            verdict = optgap.check(instance, solution)
        except optgap.InputError as error:
            yield str(error)
            continue
        # A table of six digits gives each term of the objective only that closely.
        terms = np.abs(instance.program.cost).sum() * 0.01
        near = verdict.feasible and abs(verdict.objective - optimum) <= terms
        yield (
            AGREED if near else f"{solution.name} for {solved.file.name}: {verdict}, not {optimum}"
        )


def reading(tool: str, seed: int, folder: Path) -> Iterator[str]:
    for solved in WRITERS[tool](draw(seed), folder):
        try:
            instance = optgap.read(solved.file)
        except optgap.InputError as error:
            yield str(error)
            continue
        yield _compared(solved.file.name, optimum_of(instance.program), solved.optimum)
        yield from _checked(instance, solved, solved.optimum)


def exporting(tool: str, seed: int, folder: Path) -> Iterator[str]:
    """GLPK and CBC get only the LP file, since they do not read the sense of an MPS file."""
    program = draw(seed)
    original, optimum = ModelInstance(problem="milp", program=program), optimum_of(program)
    for name in ["ours.lp"] if tool in ("glpsol", "cbc") else ["ours.lp", "ours.mps"]:
        write_model_file(program, folder / name)
        solved = SOLVERS[tool](folder / name)
        yield _compared(name, solved.optimum, optimum)
        yield from _checked(optgap.read(solved.file), solved, optimum)
        if tool == "glpsol":  # its raw format has no names, so it fits only the file
            solved = solved._replace(solutions=solved.solutions[1:])
        yield from _checked(original, solved, optimum)


def compiling(tool: str, seed: int, folder: Path) -> Iterator[str]:
    program = draw(seed)
    compiled = build_program(partial(MODELLERS[tool], program))
    yield _compared("the model", optimum_of(compiled), optimum_of(program))
    if tool not in ("pulp", "pyomo"):  # which change some names themselves
        lost = set(program.names) - set(compiled.names)
        yield f"lost the names {lost}" if lost else AGREED


def damaging(tool: str, seed: int, folder: Path) -> Iterator[str]:
    """A model that we do read must not have one other optimum in all the solvers that read it."""
    rng = np.random.default_rng(seed)
    for file, optimum, _ in list(WRITERS[tool](draw(seed), folder)):
        # A solver has a vote only if it reads the whole file as its writer means it.
        readers = [v for v in VOTERS if _compared("", _vote(v, file), optimum) == AGREED]
        if file.read_text().startswith("*SENSE:Max"):  # PuLP's comment, which none of them reads
            readers = []
        text, copy = file.read_text(), file.with_stem("damaged")
        for _ in range(DAMAGES):
            # To us a no-break space is a blank, and to the solvers a letter of a name.
            copy.write_text(damaged(text, rng).replace("\u00a0", " "), encoding="utf-8")
            try:
                ours = optimum_of(read_model_file(copy)[0])
            except optgap.InputError:
                yield AGREED
                continue
            votes = [vote for reader in readers if not math.isnan(vote := _vote(reader, copy))]
            against = [vote for vote in votes if _compared("", ours, vote) != AGREED]
            outvoted = len(against) == len(votes) > 1 and np.ptp(against) < 1e-4
            yield f"{copy.name}: {ours}, but the solvers find {votes}" if outvoted else AGREED


def _vote(tool: str, file: Path) -> float:
    try:
        return SOLVERS[tool](file).optimum
    except Exception:  # each solver has errors of its own, for a bad file or no optimum
        return math.nan


def tally(trial: Trial, tool: str, seeds: range) -> Row:
    counts: Counter[bool] = Counter()
    faults = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            for outcome in trial(tool, seed, Path(folder)):
                counts[outcome == AGREED] += 1
                faults += [f"seed {seed}: {outcome}"] * (outcome != AGREED)
    return {"agreed": counts[True], "faults": faults}


def measure(trial: Trial, tool: str, seeds: range) -> Row:
    if tool != "mip":
        return tally(trial, tool, seeds)
    # python-mip and OR-Tools each bring a CBC, and one process cannot load both.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _quiet) as apart:
        return apart.submit(tally, trial, tool, seeds).result()


def _quiet() -> None:
    doubts.disabled = True
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def compare(bench: Bench, group: str) -> None:
    trial, tools = TRIALS[group]
    seeds = range(0, MODELS, 50 if bench.options.sample else bench.options.every)
    for tool in filter(installed, tools):
        row = bench.recorded(
            ["files", group, tool, str(seeds)], partial(measure, trial, tool, seeds)
        )
        print(f"{group:9} {tool:9} {len(seeds)} models: {row['agreed']} agreed, ", end="")
        print(f"{len(row['faults'])} did not", *row["faults"][:4], sep="\n    ", flush=True)


def large_model(rows: int, width: int, columns: int) -> Program:
    rng, draft = np.random.default_rng(0), Draft()
    for column in range(columns):
        draft.add_variable(f"x({column})", "x", (), (0, 9), column < columns / 2)
    for row in range(rows):
        used = (row * width + np.arange(width)) * 7 % columns
        factors = rng.integers(1, 10_000, width) / 100
        draft.add_row(f"r({row})", "r", used.tolist(), factors.tolist(), (None, row + 1))
    return draft.finish("cost", enumerate(rng.integers(1, 99, columns)), 0, maximize=True)


def speed() -> None:
    for rows, width, columns in SHAPES:
        program = large_model(rows, width, columns)
        with tempfile.TemporaryDirectory() as folder:
            for file in (Path(folder, "large.mps"), Path(folder, "large.lp")):
                writing = _cpu_seconds(partial(write_model_file, program, file))
                reading = _cpu_seconds(partial(read_model_file, file))
                print(
                    f"{rows:>7,} rows, {columns:>9,} columns, {file.suffix:4}: "
                    f"read in {reading:.2f} s, written in {writing:.2f} s"
                )


def _cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


TRIALS: dict[str, tuple[Trial, list[str]]] = {
    "writers": (reading, list(WRITERS)),
    "solvers": (exporting, list(SOLVERS)),
    "modellers": (compiling, list(MODELLERS)),
    "damage": (damaging, ["gurobipy", "cplex", "highspy", "pulp", "pyomo"]),
}

if __name__ == "__main__":
    doubts.disabled = True
    bench = Bench(__doc__, [*TRIALS, "speed"])
    bench.each(lambda group: speed() if group == "speed" else compare(bench, group))
