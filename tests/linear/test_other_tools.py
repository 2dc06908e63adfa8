"""A slice of `benchmarks/model_files.py`, and what `export` writes."""

from dataclasses import replace

import pytest

import optgap
from optgap.problems.linear.formats.names import legal_names
from optgap.problems.linear.model_files import read_model_file
from optgap.problems.linear.program import Draft
from optgap.problems.linear.writing import write_model_file
from support import ROOT

SOLVERS = ["gurobipy", "cplex", "pyscipopt", "highspy"]
MODELLERS = ["gurobipy", "docplex", "pyscipopt", "highspy", "ortools", "pulp", "pyomo"]
"""Not python-mip, which cannot share a process with OR-Tools."""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "tool"),
    [
        *(("writers", tool) for tool in [*MODELLERS, "cplex", "glpsol"]),
        *(("solvers", tool) for tool in [*SOLVERS, "glpsol", "cbc"]),
        *(("modellers", tool) for tool in MODELLERS),
    ],
)
def test_random_models(trials, tools, group, tool):
    if not tools.installed(tool):
        pytest.skip(f"{tool} is not installed")
    row = trials.tally(trials.TRIALS[group][0], tool, range(22, 27))
    assert row["faults"] == [] and row["agreed"] >= 5


@pytest.mark.parametrize("tool", SOLVERS)
def test_an_exported_constant(tools, tmp_path, tool):
    pytest.importorskip(tool)
    optgap.export(ROOT / "tests" / "linear" / "files" / "constant.lp", tmp_path / "out.lp")
    assert tools.SOLVERS[tool](tmp_path / "out.lp").optimum == 27


@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_no_digit_is_lost(tmp_path, name):
    draft = Draft()
    draft.add_variable("x", "x", (), (-1 / 3, 0.1 + 0.2), False)
    draft.add_variable("unused", "unused", (), (None, -2), True)
    draft.add_row("r", "r", [0], [1 / 7], (None, 2**53 + 2.0))
    draft.add_row("binds_nothing", "r", [0], [1e-9], (None, None))
    draft.add_row("empty", "r", [], [], (-1, None))
    program = draft.finish("goal", [(0, 2 / 3)], 1e-5 / 3, maximize=True)
    write_model_file(program, tmp_path / name)
    assert read_model_file(tmp_path / name)[0].fingerprint == program.fingerprint
    with pytest.raises(optgap.InputError, match="read as infinite"):
        write_model_file(replace(program, offset=1e25), tmp_path / name)


def test_a_legal_name_stays_with_its_owner():
    names = ["x[1]", "x(1)", "end", "_end", "e1", "2b", "a b", "a\nb", "", "RHS", "early", "x"]
    legal = ["x(1)_0", "x(1)", "_end_2", "_end", "_e1", "_2b", "a_b", "a_b_7", "_", "_RHS"]
    assert legal_names(names) == [*legal, "early", "x"]
