"""Model files on which a solver's word was once reported as a proof."""

from pathlib import Path

import pytest

import optgap
from optgap.models.solvers import available

CASES = Path(__file__).parent / "cases"


def solve(name, solver, **options):
    if not available(solver):
        pytest.skip(f"{solver} does not run here")
    return optgap.solve(CASES / name, solver=solver, **options)


@pytest.mark.parametrize("certificate", [True, False], ids=["certified", "on a solver's word"])
@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("tour-m-1e12.lp", 63),
        ("loose-bound.lp", -10447.112992),
        ("huge-bound.lp", 1e15),
        ("cover.lp", 466962),
    ],
)
def test_the_true_optimum_is_proven(name, optimum, solver, certificate):
    result = solve(name, solver, certificate=certificate)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-10))
    assert ("certificate" in result.proofs) == certificate


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_unbounded_is_not_called_infeasible(solver):
    assert solve("unbounded.lp", solver).status == "unbounded"


@pytest.mark.parametrize(
    ("name", "solver", "options", "optimum"),
    [
        ("stopped-mip.lp", "cbc", {"maxIterations": 5}, 237),
        ("stopped-mip.lp", "cbc", {"direction": "max"}, 237),
        ("stopped-mip.lp", "highs", {"mip_feasibility_tolerance": 0.4}, 237),
        ("stopped-lp.lp", "cplex", {"lpmethod": 1, "simplex_limits_iterations": 3}, 296.5),
    ],
)
def test_with_an_unknown_option_the_proof_is_sought_without_it(name, solver, options, optimum):
    result = solve(name, solver, solver_options=options, certificate=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=0.05))
    assert "the proof is sought without it" in result.notes[0]
    assert all(point.bound is None or point.bound >= result.objective for point in result.trace)


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("highs", "mip_max_improving_sols"),
        ("highs", "mip_max_nodes"),
        ("cbc", "maxSolutions"),
        ("cbc", "maxNodes"),
        ("scip", "limits/solutions"),
        ("scip", "limits/nodes"),
        ("gurobi", "SolutionLimit"),
        ("gurobi", "NodeLimit"),
        ("cplex", "mip_limits_solutions"),
        ("cplex", "mip_limits_nodes"),
    ],
)
def test_a_limit_on_nodes_or_solutions_returns_the_plan(solver, option):
    result = solve("stopped-mip.lp", solver, solver_options={option: 1})
    assert optgap.check(CASES / "stopped-mip.lp", result).objective == result.objective <= 237
    assert result.bound is None or result.bound >= 237
    assert result.status == "feasible" or result.objective == 237
    assert result.notes == ()


def test_a_better_plan_from_the_second_solver_wins_with_a_note(monkeypatch):
    from optgap.engine.stages import Stages

    poor = optgap.solve(CASES / "stopped-mip.lp", solver_options={"mip_max_improving_sols": 1})
    in_worker = Stages.in_worker

    def wrong_at_first(stages, worker, method, **options):
        if options.get("confirming"):
            return in_worker(stages, worker, method, **options)
        stages.ledger.offer(poor.plan)
        return stages.ledger.close("highs")

    monkeypatch.setattr(Stages, "in_worker", wrong_at_first)
    result = optgap.solve(CASES / "stopped-mip.lp", confirm=True, certificate=False)
    assert poor.objective < 237
    assert (result.status, result.objective, result.proofs) == ("optimal", 237, ("cbc",))
    assert result.notes[0].startswith("highs was wrong: a checked plan of value 237 beats")
