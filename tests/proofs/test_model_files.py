"""Model files on which a solver's word was once reported as a proof."""

from pathlib import Path

import pytest

import optgap
from optgap.core.clock import Clock
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Request, Tuning, available, cbc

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


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize(
    ("name", "status", "optimum"),
    [
        ("leaning-row.lp", "optimal", 100),
        ("leaning-integers.lp", "optimal", 100),
        ("barely-infeasible.lp", "infeasible", None),
        ("barely-infeasible-large.lp", "infeasible", None),
        ("barely-infeasible-with-ray.lp", "infeasible", None),
        ("one-unit-short.lp", "optimal", 50001000),
        ("nearly-tied-costs.lp", "optimal", -993.99999999),
        ("large-weights-equal.lp", "infeasible", None),
        ("large-weights.lp", "optimal", -292.37),
        ("a-cent-over-a-truck.lp", "optimal", 3720.006),
    ],
)
def test_what_a_solvers_tolerance_blurs_is_settled_exactly(name, status, optimum, solver):
    result = solve(name, solver, time_limit=10)
    assert result.status == status
    assert result.objective == (optimum and pytest.approx(optimum, rel=1e-11))


@pytest.mark.parametrize("name", ["nearly-a-ray.lp", "nearly-a-whole-ray.lp"])
def test_a_direction_that_nearly_holds_is_no_ray(name):
    assert solve(name, "highs", time_limit=2).status != "unbounded"


def test_a_ray_that_gains_very_little_is_found():
    assert solve("slow-ray.lp", "highs").status == "unbounded"


def test_a_silent_log_gives_cbc_no_bound():
    matrix = matrix_of(optgap.read(CASES / "stopped-mip.lp").program)
    request = Request(Clock(), tuning=Tuning({"ratioGap": 0.5, "log": 0}))
    assert cbc.solve(matrix, request).bound is None


def test_a_users_presolve_option_does_not_reach_the_careful_solve(tmp_path):
    log = tmp_path / "run.log"
    solve("stopped-mip.lp", "highs", solver_options={"presolve": "on"}, certificate=False, log=log)
    assert log.read_text().count("Presolve is switched off") == 1


def test_the_command_prints_every_digit(cli):
    assert "2.23456789012\n" in cli("solve", CASES / "twelve-digits.lp").out
