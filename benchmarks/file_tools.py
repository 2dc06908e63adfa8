"""Other tools as writers of model files, and as solvers that read them and write a solution."""

import importlib.util
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pulp

import random_models as models
from optgap.problems.linear.program import Program
from optgap.problems.linear.writing import write_model_file


class Solved(NamedTuple):
    """A model file, its optimum according to a tool, and that tool's solution files."""

    file: Path
    optimum: float
    solutions: tuple[Path, ...] = ()


def installed(tool: str) -> bool:
    if tool == "glpsol":
        return bool(shutil.which(tool))
    packages = {"cbc": ["pulp"], "docplex": ["docplex", "cplex"]}.get(tool, [tool])
    return all(map(importlib.util.find_spec, packages))


def optimum_of(program: Program) -> float:
    """By HiGHS, which gets arrays and no file. NaN if there is none."""
    return _run_highs(models.in_highs(program))


def _run_highs(model: Any) -> float:
    model.run()
    return model.getObjectiveValue() if model.getModelStatus().name == "kOptimal" else float("nan")


def _both(folder: Path) -> tuple[Path, Path]:
    return folder / "model.lp", folder / "model.mps"


def _gurobi(model: Any, file: Path) -> Solved:
    model.optimize()
    model.write(str(solution := file.with_suffix(".sol")))
    return Solved(file, model.ObjVal, (solution,))


def _cplex(model: Any, file: Path) -> Solved:
    model.parameters.threads.set(1)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.solve()
    model.solution.write(str(solution := file.with_suffix(".sol")))
    return Solved(file, model.solution.get_objective_value(), (solution,))


def _scip(model: Any, file: Path) -> Solved:
    model.optimize()
    model.writeBestSol(str(solution := file.with_suffix(".sol")))
    return Solved(file, model.getObjVal(), (solution,))


def _highs(model: Any, file: Path) -> Solved:
    optimum, solutions = _run_highs(model), {s: file.with_suffix(f".{s}.sol") for s in (0, 1, 4)}
    for style, solution in solutions.items():  # raw, pretty and sparse
        model.writeSolution(str(solution), style)
    return Solved(file, optimum, tuple(solutions.values()))


def gurobi_solves(file: Path) -> Solved:
    import gurobipy

    return _gurobi(gurobipy.read(str(file), models.gurobi_environment()), file)


def _cplex_reading(file: Path) -> Any:
    import cplex

    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    model.read(str(file))
    return model


def cplex_solves(file: Path) -> Solved:
    return _cplex(_cplex_reading(file), file)


def scip_solves(file: Path) -> Solved:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(file))
    return _scip(model, file)


def highs_solves(file: Path) -> Solved:
    model = models.new_highs()
    if model.readModel(str(file)).name == "kError":
        raise ValueError(f"HiGHS cannot read {file}")
    return _highs(model, file)


def glpk_solves(file: Path, *options: object) -> Solved:
    raw, report = file.with_suffix(".sol"), file.with_suffix(".txt")
    kind = "--lp" if file.suffix == ".lp" else "--freemps"
    _run("glpsol", kind, file, "-w", raw, "-o", report, *options)
    return Solved(file, float(re.findall(r"(?m)^s .* (\S+)$", raw.read_text())[0]), (raw, report))


def cbc_solves(file: Path) -> Solved:
    solutions = {style: file.with_suffix(f".{style}.sol") for style in ("normal", "rows", "all")}
    printing = [
        w for s, path in solutions.items() for w in ("printingOptions", s, "solution", path)
    ]
    _run(pulp.PULP_CBC_CMD.pulp_cbc_path, file, "preprocess", "off", "solve", *printing)
    heading = solutions["all"].read_text().partition("\n")[0]
    return Solved(file, float(heading.split()[-1]), tuple(solutions.values()))


def _run(*words: object) -> None:
    command = list(map(str, words))
    subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL, timeout=60)


def gurobi_writes(program: Program, folder: Path) -> Iterator[Solved]:
    model = models.in_gurobi(program)
    # In an LP file, Gurobi would give this name to the objective's constant as well.
    for file in _both(folder)["Constant" in program.names :]:
        model.write(str(file))
        yield _gurobi(model, file)


def cplex_writes(program: Program, folder: Path) -> Iterator[Solved]:
    model = _cplex_reading(_with_own_names(program, folder, "given.mps"))
    lp, mps = _both(folder)
    model.write(str(lp))
    model.write(str(mps))
    yield cplex_solves(mps)  # it writes a maximisation with the costs negated, but not the constant
    solved = _cplex(model, lp)
    renamed = "#" in lp.read_text()  # in the LP file, but not in the solution
    yield Solved(lp, solved.optimum, () if renamed else solved.solutions)


def docplex_writes(program: Program, folder: Path) -> Iterator[Solved]:
    model, (lp, _) = models.in_docplex(program), _both(folder)
    model.parameters.threads, model.parameters.mip.tolerances.mipgap = 1, 0
    with redirect_stdout(None):  # it remarks on each name that it changes
        model.export_as_lp(str(lp))
    yield Solved(lp, model.solve().objective_value)


def scip_writes(program: Program, folder: Path) -> Iterator[Solved]:
    model = models.in_scip(program)
    for file in _both(folder):
        model.writeProblem(str(file), verbose=False)
    solved = _scip(model, file)
    yield from (solved._replace(file=file) for file in _both(folder))


def highs_writes(program: Program, folder: Path) -> Iterator[Solved]:
    for file in _both(folder):
        model = models.in_highs(program)
        model.writeModel(str(file))
        yield _highs(model, file)


def glpk_writes(program: Program, folder: Path) -> Iterator[Solved]:
    """Its MPS has no place for the sense."""
    given = _with_own_names(replace(program, maximize=False), folder, "given.mps")
    (lp, free), fixed = _both(folder), folder / "fixed.mps"
    yield Solved(lp, glpk_solves(given, "--max" if program.maximize else "--min", "--wlp", lp)[1])
    solved = glpk_solves(given, "--wfreemps", free, "--wmps", fixed)
    yield from (solved._replace(file=file) for file in (free, fixed))


def mip_writes(program: Program, folder: Path) -> Iterator[Solved]:
    """It leaves the constant out. A maximisation is negated in LP, and loses its sense in MPS."""
    model, (lp, mps), bare = models.in_mip(program), _both(folder), replace(program, offset=0.0)
    model.write(str(lp))
    yield Solved(lp, (-1 if program.maximize else 1) * optimum_of(bare))
    model.write(str(mps))
    yield Solved(next(folder.glob("model.mps*")), optimum_of(replace(bare, maximize=False)))


def ortools_writes(program: Program, folder: Path) -> Iterator[Solved]:
    from ortools.linear_solver import pywraplp

    model, (lp, mps) = models.in_ortools(program), _both(folder)
    lp.write_text(model.ExportModelAsLpFormat(False))
    mps.write_text(model.ExportModelAsMpsFormat(False, False))
    options = pywraplp.MPSolverParameters()
    options.SetDoubleParam(options.RELATIVE_MIP_GAP, 0)
    model.Solve(options)
    # In an LP file, it gives this name to the objective's constant as well.
    for file in (lp, mps)["Constant" in program.names :]:
        yield Solved(file, model.Objective().Value())


def pulp_writes(program: Program, folder: Path) -> Iterator[Solved]:
    """It leaves the constant out of both."""
    model, (lp, mps) = models.in_pulp(program), _both(folder)
    model.writeLP(str(lp))
    model.writeMPS(str(mps))
    yield from (Solved(file, optimum_of(program) - program.offset) for file in (lp, mps))


def pyomo_writes(program: Program, folder: Path) -> Iterator[Solved]:
    model, optimum = models.in_pyomo(program), optimum_of(program)
    for file in _both(folder):
        model.write(str(file), io_options={"symbolic_solver_labels": True})
        yield Solved(file, optimum)


def _with_own_names(program: Program, folder: Path, name: str) -> Path:
    """An MPS file that keeps the odd names, for a tool that is given its model as a file."""
    own = [*program.names, *program.row_names]
    codes, count = [f"code{at:04}" for at in range(len(own))], len(program.names)
    write_model_file(replace(program, names=codes[:count], row_names=codes[count:]), folder / name)
    text = re.sub(r"code(\d{4})", lambda code: own[int(code[1])], (folder / name).read_text())
    (folder / name).write_text(text.replace("MARKER    'MARKER'", "M0000000  'MARKER'"))
    return folder / name


WRITERS: dict[str, Callable[[Program, Path], Iterator[Solved]]] = {
    "gurobipy": gurobi_writes,
    "cplex": cplex_writes,
    "docplex": docplex_writes,
    "pyscipopt": scip_writes,
    "highspy": highs_writes,
    "glpsol": glpk_writes,
    "mip": mip_writes,
    "ortools": ortools_writes,
    "pulp": pulp_writes,
    "pyomo": pyomo_writes,
}
SOLVERS: dict[str, Callable[[Path], Solved]] = {
    "gurobipy": gurobi_solves,
    "cplex": cplex_solves,
    "pyscipopt": scip_solves,
    "highspy": highs_solves,
    "glpsol": glpk_solves,
    "cbc": cbc_solves,
}
