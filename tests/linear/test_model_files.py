"""MPS and LP files, from the command line and from Python."""

import gzip
import sys

import pytest

import optgap
from optgap.problems.linear.model_files import read_model_file
from support import DATA, ROOT, needs_data

FILES = ROOT / "tests" / "linear" / "files"
LP = """Maximize
 profit: 5 x + 4 y + 1
Subject To
 wood: 6 x + 4 y <= 24
 labour: x + 2 y <= 6
General
 x y
End
"""
MPS = """NAME small
ROWS
 N cost
 G need
COLUMNS
 x cost 1.5 need 2
RHS
 rhs need 3
BOUNDS
 UP b x 4
ENDATA
"""


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"), [("egout", 568.1007), ("flugpl", 1201500), ("afiro", -464.753143)]
)
def test_published_optima(name, optimum):
    result = optgap.solve(DATA / "milp" / f"{name}.mps")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-8))


def test_solve_check_and_export(saved, cli, tmp_path):
    file = saved("small.LP.gz", gzip.compress(LP.replace("\n", "\r\n").encode("utf-8-sig")))
    result = cli("solve", file, "--json").json
    assert (result["instance"], result["objective"], result["bound"]) == ("small", 21, 21)
    checked = cli("check", file, saved("guess.sol", "x 3\ny 2\n"))
    assert checked.status == 1 and "labour: violated by 1 (is 7, must be at most 6)" in checked.out
    assert "claims 99" in cli("check", file, saved("boast.sol", "=obj= 99\nx 1\n")).err
    assert "no variable 'z'" in cli("check", file, saved("other.sol", "z 1\n")).err
    for name in ("copy.mps", "copy.lp"):
        optgap.export(file, tmp_path / name)
        assert optgap.read(tmp_path / name).fingerprint == optgap.read(file).fingerprint


@pytest.mark.parametrize(
    ("rows", "status"),
    [("x - y <= 1", "unbounded"), ("2 x = 1", "infeasible"), ("x + y <= -1", "infeasible")],
)
def test_unbounded_and_infeasible_are_told_apart(saved, rows, status):
    file = saved("open.lp", f"Maximize\n x + y\nSubject To\n {rows}\nGeneral\n x y\nEnd\n")
    assert optgap.solve(file).status == status


def test_more_variables_than_a_built_in_problem_may_have_jobs(saved):
    total = " + ".join(f"x{column}" for column in range(6000))
    file = saved("wide.lp", f"Maximize\n {total}\nSubject To\n {total} <= 7\nEnd\n")
    assert optgap.solve(file).objective == 7


def test_a_command_gets_the_path(saved):
    script = saved("dive.py", "import sys\nassert 'wood' in open(sys.argv[1]).read()\nprint('x 3')")
    result = optgap.solve(saved("small.lp", LP), f"command:{sys.executable} {script}")
    assert (result.status, result.objective) == ("feasible", 16)


@pytest.mark.parametrize(
    "text", ["*SENSE:Maximize\n" + MPS, MPS.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS")]
)
def test_a_sense_outside_its_own_line(saved, text):
    assert read_model_file(saved("max.mps", text))[0].maximize


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lp", LP.replace("x + 2 y", "x + 2 y + 1"), "line 5: a constant"),
        ("a.lp", LP.replace("General", "Bounds\n x <= 3\nSemi-continuous"), "x is semi-cont"),
        ("a.lp", LP.replace("+ 1", "+ [ x^2 ] / 2"), "quadratic"),
        ("a.lp", LP[:40], "line 3: .* cut short"),
        ("a.mps", MPS.replace("RHS", " x need 5\nRHS"), "duplicate"),
        ("a.mps", MPS.replace("rhs need", "rhs nede"), "nede"),
        ("a.mps", MPS.replace("x 4", "x -4"), "negative upper bound"),
        ("a.mps", MPS.replace(" G need", "LAZYCONS\n G need"), "LAZYCONS"),
        ("a.mps", MPS.replace("1.5", "1,5"), "1,5"),
        ("a.mps.gz", gzip.compress(MPS.encode(), mtime=0)[:-9], "damaged"),
        ("a.mps", "", "empty"),
    ],
)
def test_no_model_is_misread(saved, name, text, message):
    with pytest.raises(optgap.InputError, match=message):
        read_model_file(saved(name, text))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("sense-comment.mps", 12),
        ("column-called-name.mps", -20),
        ("binary-with-bound.lp", 2),
        ("fixed-format-ui.mps", -11),
        ("pyomo-integer.mps", 24),
        ("gurobi-names.lp", 24),
    ],
)
def test_files_that_a_solver_misreads_or_refuses(name, optimum, tools):
    assert tools.optimum_of(read_model_file(FILES / name)[0]) == pytest.approx(optimum)


def test_a_heuristic_may_leave_out_continuous_variables(saved):
    file = saved("shop.lp", "Minimize\n span\nSubject To\n a: span - begin >= 4\n begin <= 5\nEnd")
    result = optgap.solve(file, lambda path, rng, time_limit: {"begin": 3})
    assert result.objective == 7
    assert any("filled in by the solver: span, since" in note for note in result.notes)
    # Zeros that are legal stay, and a value that is wrong by itself is still blamed.
    assert optgap.check(file, {"span": 9}).breakdown == {}
    assert "row 2: violated by 1" in optgap.check(file, {"begin": 6}).violations[0]
    assert not optgap.check(file, saved("zeros.sol", "begin 3\n")).feasible
