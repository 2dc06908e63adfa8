"""The solvers' solution files."""

import json
import sys

import numpy as np
import pytest

import optgap
from optgap.problems.linear.solutions import parse_answer
from support import ROOT

FILES = ROOT / "tests" / "linear" / "files"
CBC = "Optimal - objective value 1\n"
XML = """<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header objectiveValue="21"/>
 <linearConstraints><constraint name="x" index="0" slack="9"/></linearConstraints>
 <variables><variable name="x" index="0" value="4"/></variables>
</CPLEXSolution>
"""


@pytest.mark.parametrize(
    "text",
    [
        "=obj= 21\nx 4\n",
        "solution status: optimal solution found\nobjective value:   21\nx   4 \t(obj:5)\n",
        "# Solution for model profit\n# Objective value = 2.1e+01\nx 4\n",
        XML,
        json.dumps({"SolutionInfo": {"ObjVal": 21}, "Vars": [{"VarName": "x", "X": 4}]}),
        json.dumps(
            {
                "CPLEXSolution": {
                    "header": {"objectiveValue": "21.0"},
                    "variables": [{"name": "x", "value": "4.0"}],
                }
            }
        ),
    ],
)
def test_solution_formats(text):
    assert parse_answer(text) == {"plan": {"values": {"x": 4}}, "objective": 21}


@pytest.mark.parametrize(
    "text",
    [
        *("", "x 0,5", "x 1\nx 1", "x", "x nan", "=obj= 1\n=obj= 2", XML[:-20], "<html></html>"),
        '<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution/>',
        "<CPLEXSolutions><CPLEXSolution/><CPLEXSolution/></CPLEXSolutions>",
        "s mip 0 1 o 4\nj 1 4\ne o f",
    ],
)
def test_no_solution_is_misread(text):
    with pytest.raises(optgap.InputError):
        parse_answer(text)


@pytest.mark.parametrize(
    ("model", "solution", "objective"),
    [("pulp.mps", "pulp-cbc.sol", 14), ("gurobi-constant.lp", "gurobi.sol", 19)],
)
def test_rows_and_constants_in_a_solution(model, solution, objective):
    assert optgap.check(FILES / model, FILES / solution).objective == objective


def test_a_binary_variable_is_at_most_1():
    verdict = optgap.check(FILES / "binary-with-bound.lp", FILES / "five.sol")
    assert verdict.violations == ("the bounds of a: violated by 4 (is 5, must be at most 1)",)


def test_few_digits_are_made_up_for_with_a_note(cli, saved):
    checked = cli("check", FILES / "digits.lp", FILES / "cbc.sol")
    assert checked.status == 0 and "the file has only 8 digits" in checked.out
    script = saved("cbc.py", f"print({(FILES / 'cbc.sol').read_text()!r})")
    result = optgap.solve(FILES / "digits.lp", f"command:{sys.executable} {script}")
    assert result.objective == pytest.approx(1e6 / 3, rel=1e-11)


@pytest.mark.parametrize(
    ("text", "feasible"),
    [
        (CBC + "0 x 333333.33 0", True),
        (CBC + "0 x 333333.34 0", False),
        (CBC + "0 x 333333 0", False),
        ("x 333333.3", True),
        ("x 333333.3333", True),
        ("x 3.33333e+05", True),
        ("x 333333.3300", False),
        ("x 333333", False),
        ("x 0.5", False),
    ],
)
def test_only_rounding_is_made_up_for(saved, text, feasible):
    assert optgap.check(FILES / "digits.lp", saved("x.sol", text)).feasible == feasible


@pytest.mark.parametrize(
    ("rows", "solution"),
    [
        pytest.param(
            "obj: 6 x + 7 y + 2 z - 100 b\n"
            "Subject To\n"
            " budget: 8 x + 4 y + 1 z + 500 b <= 1000000\n"
            " mix: 2 x - 6 y = 480\n"
            " cap: 4 z - 7 y <= 0\n"
            "Binary\n"
            " b",
            CBC + "0 x 100886.72 0\n1 y 33548.908 0\n2 z 58710.588 0\n3 b 0 0",
            id="an interval that is short beside its values",
        ),
        pytest.param(
            "x\nst\n 1000 x = 972552201.7216955\n 7 x + y = 6807865.412051368",
            "x 972552\ny 1.16415e-19",
            id="rows that hold together only within the tolerance",
        ),
        pytest.param(
            "x\nst\n 3 x + y = 1000000",
            "x 333333\ny -6.45407e-07",
            id="a bound that holds only within the tolerance",
        ),
    ],
)
def test_a_rounded_solution_of_a_solver_is_legal(saved, rows, solution):
    verdict = optgap.check(saved("a.lp", f"Maximize\n {rows}\nEnd"), saved("a.sol", solution))
    assert verdict.feasible and "solved anew" in verdict.breakdown["filled_in"]


def test_a_miss_beyond_the_rounding_is_said_to_be_one(saved):
    verdict = optgap.check(FILES / "digits.lp", saved("x.sol", "x 333333.4"))
    assert not verdict.feasible and "round to the file's 7" in verdict.breakdown["filled_in"]


def two_variables(x, y="y", rows="c: {x} + {y} <= 5"):
    return f"Maximize\n 5 {x} + 2 {y}\nSubject To\n {rows.format(x=x, y=y)}\nGenerals\n {x}\nEnd"


def by_cplex(name):
    variables = (
        f'<variable name="{name}" index="0" value="4"/><variable name="y" index="1" value="1"/>'
    )
    return f"<CPLEXSolution>{variables}</CPLEXSolution>"


def by_gurobi(**values):
    return json.dumps(
        {"SolutionInfo": {}, "Vars": [{"VarName": n, "X": x} for n, x in values.items()]}
    )


@pytest.mark.parametrize(
    ("model", "solution"),
    [
        (two_variables("#n"), "# Objective value = 22\n#nodes 7\n#n 4\ny 1"),
        (two_variables("#n"), "objective value: 22\n#n 4 (obj:5)\ny 1 (obj:2)"),
        (two_variables("#n"), "Model status\nOptimal\n# Columns 2\n#n 4\ny 1"),
        (two_variables("x(0,m1)#0", "y#1"), by_cplex("x[0,-1]")),
        (two_variables("x[a_b,8_00]"), by_gurobi(**{"x[a b,8:00]": 4, "y": 1})),
        (two_variables("I0(1)", "C1(1)"), by_gurobi(**{"a b": 4, "y": 1})),
        (two_variables("a_b"), "C0(1) 1\nI1(1) 4"),
        (two_variables("a_b")[:-3] + " y\nEnd", "# Objective value = 22\nI0(1) 4\nI1(1) 1"),
        (two_variables("x1", "x0"), "Feasible solution - objective 0.0\n0 y 1 2\n1 a b 4 5"),
        (two_variables("x"), "Feasible solution - objective 0.0\n0 x 4.0 5.0\n1 y 1.0 2.0"),
    ],
)
def test_a_solution_fits_the_file_of_its_own_solver(saved, model, solution):
    assert optgap.check(saved("a.lp", model), saved("a.sol", solution)).objective == 22


@pytest.mark.parametrize(
    ("model", "solution", "message"),
    [
        (two_variables("x(0)#0", "y#1"), by_cplex("other"), "no variable 'other'"),
        (two_variables("I0(1)", "C1(1)"), by_gurobi(y=1), "does not list every variable"),
        (two_variables("a_b")[:-3] + " y\nEnd", "=obj= 22\nI0(1) 1\nI1(1) 4", "cannot be matched"),
    ],
)
def test_names_are_not_guessed(saved, model, solution, message):
    with pytest.raises(optgap.InputError, match=message):
        optgap.check(saved("a.lp", model), saved("a.sol", solution))


def test_range_variables_may_be_there_or_not(saved):
    plan = "a[0,1] 3\nb 1\nz -3\n"
    assert optgap.check(FILES / "gurobi-names.lp", saved("a.sol", plan)).objective == 24
    assert not optgap.check(FILES / "gurobi-names.lp", saved("a.sol", "z -7\n")).feasible
    ranged = "ROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n b r 4\nRANGES\n b r 2\nENDATA"
    file = saved("ranged.mps", ranged)
    assert optgap.check(file, saved("a.sol", "x 3\nMPS_Rgr 1\n")).objective == 3
    with pytest.raises(optgap.InputError, match="no variable 'Rgq'"):
        optgap.check(file, saved("a.sol", "x 3\nRgq 1\n"))


def test_a_damaged_solution_gives_a_verdict_or_a_clear_error(models, tools, saved, tmp_path):
    optgap.export(FILES / "gurobi-names.lp", file := tmp_path / "model.lp")
    program, rng, refused = optgap.read(file).program, np.random.default_rng(0), 0
    texts = [XML]
    for solver in filter(tools.installed, ("highspy", "cbc", "glpsol")):
        texts += [path.read_text() for path in tools.SOLVERS[solver](file).solutions]
    for text in texts * 100:
        try:
            plan = parse_answer(models.damaged(text, rng), program).get("plan")
        except optgap.InputError:
            refused += 1
        else:
            assert plan is None or np.isfinite(list(plan["values"].values())).all()
    assert refused > 100
