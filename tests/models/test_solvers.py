"""Every back end gives the same answers. The licensed ones run under their free size limits."""

import numpy as np
import pyomo.environ as pyo
import pytest

import optgap
from optgap.core.clock import Clock
from optgap.models.solvers import Matrix, Request, available, back_ends, cbc, solve_matrix
from optgap.problems.linear.sparse_rows import SparseRows


@pytest.fixture(params=["highs", "cbc", "scip", "gurobi", "cplex"])
def solver(request):
    if not available(request.param):
        pytest.skip(f"{request.param} does not run here")
    return request.param


def two_variables(rows, row_lower, row_upper, upper=np.inf):
    return Matrix.from_arrays(
        cost=np.array([3.0, 2.0]),
        maximize=True,
        offset=7,
        rows=rows,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=[0, 0],
        upper=[upper, upper],
        integer=[True, False],
    )


def test_repeated_entries_of_a_row_add_up(solver):
    rows = SparseRows(np.ones(3), np.array([0, 1, 0]), np.array([0, 3]), width=2)
    outcome = solve_matrix(two_variables(rows, [0], [4], upper=2), solver, Request(Clock()))
    assert outcome.values.tolist() == [1, 2]


def test_a_maximum_with_a_ranged_row_and_a_constant(solver):
    matrix = two_variables([[2, 1], [0, 1], [0, 0]], [1, -np.inf, -1], [7.5, 2, 1])
    outcome = solve_matrix(matrix, solver, Request(Clock()))
    assert (outcome.status, outcome.objective) == ("optimal", -19)
    assert outcome.bound == pytest.approx(-19) and outcome.values.tolist() == [3, 1.5]


def test_unbounded_and_infeasible_are_told_apart(solver):
    endless = two_variables([[1, -1]], [0], [0])
    odd = two_variables([[2, 0]], [3], [3])  # its relaxation is unbounded too
    assert solve_matrix(endless, solver, Request(Clock())).status == "unbounded"
    assert solve_matrix(odd, solver, Request(Clock())).status == "infeasible"


@pytest.mark.slow
def test_a_solver_proves_a_papers_row_and_keeps_its_log(solver, tmp_path):
    log = tmp_path / "solver.log"
    log.write_text("earlier\n")
    start = optgap.solve("albp/table3-03", "enumerate")
    result = optgap.solve("albp/table3-03", "paper", solver=solver, log=log, threads=2, start=start)
    assert (result.objective, result.threads) == (start.objective, 2)
    assert result.proofs[0] == f"bound/{solver}"  # the start meets the quick bound on CT1
    assert log.read_text().startswith("earlier\n") and len(log.read_text()) > 200


def test_a_misspelt_option_is_refused_before_any_run(solver):
    with pytest.raises(optgap.InputError, match="nosuchthing"):
        optgap.solve("albp/table3-01", solver=solver, solver_options={"nosuchthing": 1})


def test_a_gap_that_the_user_allows_is_no_proof(solver):
    names = {"highs": "mip_rel_gap", "cbc": "ratioGap", "scip": "limits/gap", "gurobi": "MIPGap"}
    options = {names.get(solver, "mip_tolerances_mipgap"): 99 if solver == "scip" else 0.9}
    poor = optgap.solve("tsasp-batch/example", "sga", evaluations=1)
    result = optgap.solve(
        "tsasp-batch/example", "paper", solver=solver, solver_options=options, start=poor
    )
    assert result.status == "feasible" and result.bound < 297.11 <= result.objective
    assert result.solver_options == options


def test_an_option_that_cuts_off_plans_is_refused():
    with pytest.raises(optgap.InputError, match="cut off the optimum"):
        optgap.solve("albp/table3-01", solver_options={"objective_bound": 5})


@pytest.mark.parametrize(("name", "words"), [("nothing", "unknown solver"), ("mosek", "installed")])
def test_a_missing_solver_is_named(cli, name, words):
    done = cli("solve", "albp/table3-01", "--solver", name)
    assert done.status == 2 and words in done.err and done.out == ""


@pytest.mark.parametrize("name", ["gurobi", "cplex"])
def test_a_model_beyond_the_free_licence_says_so(name):
    if not available(name):
        pytest.skip(f"{name} does not run here")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2100), domain=pyo.Binary)
    model.some = pyo.Constraint(expr=sum(model.x.values()) >= 1)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    try:
        assert solve_matrix(Matrix(model), name, Request(Clock())).objective == 1
    except optgap.InputError as error:
        assert f"the licence of {name}" in str(error)


def test_a_cbc_that_cannot_start_is_no_traceback(monkeypatch):
    def wrong_processor(*arguments):
        raise OSError(86, "Bad CPU type in executable")

    monkeypatch.setattr(cbc.pulp.LpProblem, "solve", wrong_processor)
    monkeypatch.setattr(back_ends, "_trial", back_ends._trial.__wrapped__)
    assert not available("cbc")
    with pytest.raises(optgap.InputError, match="Rosetta"):
        optgap.solve("albp/table3-01", solver="cbc")


def test_a_domain_with_holes_is_refused_by_name():
    model = pyo.ConcreteModel()
    model.crates = pyo.Var(domain=pyo.RangeSet(0, 12, 4))
    model.cost = pyo.Objective(expr=model.crates)
    with pytest.raises(ValueError, match="crates"):
        Matrix(model)
