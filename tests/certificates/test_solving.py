"""Certificates as `solve` seeks, credits and writes them."""

from dataclasses import replace
from pathlib import Path

import pytest

import optgap
from optgap.catalog import get_problem, problem_names
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.engine import certifying
from optgap.engine.certifying import Certifier
from optgap.engine.linear.record import fitted
from optgap.models.proof import Proof, ProofOptions
from support import ROOT, small_case

KNAPSACK = ROOT / "tests" / "proofs" / "cases" / "stopped-mip.lp"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "tight"])
@pytest.mark.parametrize("name", problem_names())
def test_each_level_gets_a_file_that_verifies_for_its_instance(name, method, tmp_path):
    problem = get_problem(name)
    instance = small_case(problem, 1)
    result = optgap.solve(instance, method, certificate=tmp_path / "new")
    assert (result.status, result.proofs[-1], result.notes) == ("optimal", "certificate", ())
    files = sorted((tmp_path / "new").iterdir())
    assert tuple(map(str, files)) == result.certificates and len(files) == len(problem.levels)
    for file in files:
        optgap.verify(file, instance)


def test_by_default_a_claim_is_certified_and_nothing_is_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("solve", KNAPSACK, "--json").json
    assert (result["proof"], result["proofs"]) == ("solver", ["highs", "certificate"])
    assert result["certificates"] == [] == list(tmp_path.iterdir())
    assert optgap.solve("albp/table3-01").proofs == ("bound",)
    assert optgap.solve("albp/table3-01", confirm=True).proofs == ("bound", "highs", "certificate")


def test_infeasibility_is_certified(cli, tmp_path):
    (model := tmp_path / "odd .. name.lp").write_text(
        "Minimize\n x\nSubject To\n r: 2 x - 2 y = 1\nBounds\n x <= 9\nGeneral\n x y\nEnd\n"
    )
    result = cli("solve", model, "--certificate", tmp_path / "proofs", "--json").json
    assert (result["status"], result["proofs"]) == ("infeasible", ["highs", "certificate"])
    assert Path(result["certificates"][0]).parent == tmp_path / "proofs"
    assert cli("verify", *result["certificates"], "--instance", model).status == 0


def certifier_for(instance, plan):
    problem = fitted(None, instance)
    ledger = Ledger(instance, problem.judge, problem.floor(instance))
    ledger.offer(plan)
    return Certifier(problem.formulations["model"], "model", ledger, Clock(60), None)


def test_a_better_plan_from_its_search_is_kept_and_the_solver_blamed():
    instance = optgap.read(KNAPSACK)
    poor = optgap.solve(instance, solver_options={"mip_max_improving_sols": 1})
    certifier = certifier_for(instance, poor.plan)
    ledger = certifier.ledger
    ledger.close("highs")
    assert certifier.seek(0, 60)
    assert (ledger.evaluation.objective, ledger.proofs) == (237, ("certificate",))
    assert ledger.notes[0].startswith("highs was wrong")


def test_without_a_certificate_the_solvers_word_stands(monkeypatch):
    monkeypatch.setattr(certifying, "certify", lambda *arguments: None)
    instance = optgap.read(KNAPSACK)
    poor = optgap.solve(instance, solver_options={"mip_max_improving_sols": 1})
    certifier = certifier_for(instance, poor.plan)
    options = ProofOptions(certify=certifier.seek)
    proof = Proof(certifier.formulation, certifier.ledger, Clock(60), "cbc", options=options)
    proof.run()
    assert (proof.ledger.evaluation.objective, proof.ledger.proofs) == (237, ("cbc",))


def test_a_certificate_of_a_model_that_cuts_off_the_plan_does_not_count():
    problem = get_problem("tsasp-batch")
    instance, paper = small_case(problem, 1), problem.formulations["paper"]

    def overpriced(instance, known):
        model = paper.build(instance, known)
        model.least_makespan.set_value(model.makespan + 5)
        return model

    ledger = Ledger(instance, problem.judge, (0,))
    ledger.offer(optgap.solve(instance).plan)
    faulty = replace(paper, build=overpriced)
    assert not Certifier(faulty, "paper", ledger, Clock(60), None).seek(0, float("inf"))
    assert ledger.proofs == () and "does not count" in ledger.notes[0]


def test_a_folder_that_cannot_be_used_is_refused_before_the_work(cli, tmp_path):
    (taken := tmp_path / "taken").write_text("mine")
    done = cli("solve", KNAPSACK, "--certificate", taken)
    assert done.status == 2 and "it is a file" in done.err and taken.read_text() == "mine"
    done = cli("solve", "albp/table3-01", "--method", "iwoa", "--certificate", tmp_path)
    assert done.status == 2 and "tight, paper" in done.err


@pytest.mark.parametrize(
    ("name", "status", "optimum"),
    [
        ("widened-row.lp", "optimal", 1),
        ("widened-row-integer.lp", "optimal", 0),
        ("widened-row-infeasible.lp", "infeasible", None),
    ],
)
def test_a_solution_of_the_widened_rows_alone_refutes_no_solver(name, status, optimum, tmp_path):
    result = optgap.solve(KNAPSACK.with_name(name), certificate=tmp_path)
    assert (result.status, result.objective, result.proofs) == (status, optimum, ("highs",))
    assert "widened" in result.notes[0] and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "optimum"), [("leaning-by-1e-8.lp", 100.00000001), ("infeasible-by-1e-8.lp", None)]
)
def test_a_second_solvers_tolerance_overthrows_no_certificate(name, optimum):
    result = optgap.solve(KNAPSACK.with_name(name), confirm=True)
    assert (result.objective, result.proofs[-1]) == (optimum, "certificate")
    # With that solver first, the plan stays and its proof goes.
    leaning = optgap.solve(KNAPSACK.with_name(name), solver="cbc")
    assert leaning.objective == optimum or (leaning.status, leaning.bound) == ("feasible", None)


def test_a_tiny_coefficient_is_part_of_the_model():
    result = optgap.solve(KNAPSACK.with_name("tiny-coefficient.lp"))
    assert (result.objective, result.proofs[-1]) == (1e12, "certificate")
