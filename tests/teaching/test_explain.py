"""The command, its comparison and its relaxation."""

from dataclasses import replace

import pytest

import optgap
from optgap.catalog import get_problem
from optgap.explaining import explainer
from optgap.explaining.stage import Stage
from optgap.models.formulation import Formulation
from support import ROOT


def test_families_have_their_equation_and_rows(cli):
    about = cli("explain", "albp", "--json").json
    line = optgap.read(about["instance"])
    family = next(f for f in about["families"] if f["name"] == "predecessor_not_downstream")
    arcs = len(line.precedence)
    assert (about["formulation"], family["equation"]) == ("paper", "Eq. (7)")
    assert family["rows_by_level"] == {"CT1": arcs, "f2": arcs * len(line.closed)}
    paper = [row for row in about["comparison"] if row["formulation"] == "paper"]
    assert sum(row["rows"] for row in paper) == sum(f["rows"] or 0 for f in about["families"])


def test_the_comparison_agrees_with_enumeration_on_every_level():
    line = optgap.read("albp/table3-01", weights="unit")
    optimum = optgap.check(line, optgap.solve(line, "enumerate")).rank
    table = optgap.explain(line).comparison
    assert set(table["status"]) == {"optimal"}
    for _, rows in table.groupby("formulation"):
        assert list(rows["level"]) == ["CT1", "f2", "tie-break"]
        assert list(rows["objective"]) == pytest.approx(optimum)
    assert (table["lp_bound"] <= table["objective"]).all()
    assert table["lp_bound"][0] == pytest.approx(line.times.sum() / line.stations)


@pytest.mark.slow
def test_text_shows_repairs_and_both_formulations(cli):
    output = cli("explain", "ipad")
    assert output.status == 0
    for words in ("Eq. (16)", "Repair: one row for each arc", "LP bound", "tight", "2397.4"):
        assert words in output.out


def test_the_reconstruction_is_declared_in_every_form():
    about = optgap.explain("tsasp-parts", relax=True)
    for form in (str(about), about.to_markdown(), about.to_latex(), str(about.to_json())):
        flat = " ".join(form.split())
        assert flat.count("Yavari") == flat.count("our reconstruction of Yavari") > 0


def test_the_relaxed_solution_is_fractional_and_counts_from_one(cli):
    about = cli("explain", "albp", "--relax", "--json").json
    line = optgap.read(about["instance"])
    values = {row["variable"]: row for row in about["relaxation"] if row["level"] == "CT1"}
    assert values["cycle[1]"]["value"] == pytest.approx(line.times.sum() / line.stations)
    for task in range(1, line.tasks + 1):
        shares = [row["value"] for n, row in values.items() if n.startswith(f"assigned[{task},")]
        assert sum(shares) == pytest.approx(1, abs=1e-5)
    assert all(row["fractional"] == (row["value"] % 1 > 0) for row in values.values())


def test_a_model_that_is_too_large_is_reported_and_still_described():
    about = optgap.explain("ipad/table9-19", drop="no_subtour")
    assert [(m.status, m.rows) for m in about.measures] == [("too large", None)]
    assert about.dropped.effect == "undecided" and "too large" in about.dropped.summary
    assert all(family.meaning and family.rows is None for family in about.families)


def test_nothing_is_proven_without_time():
    about = optgap.explain("albp", time_limit=1e-9)
    assert [(m.level, m.objective) for m in about.measures] == [("CT1", None)] * 2
    assert "No model was built for f2" in str(about)
    assert {f.name: f.rows for f in about.families}["total_alteration"] is None


def test_formulations_that_disagree_are_a_loud_error(monkeypatch):
    problem = get_problem("albp")
    paper = problem.formulations["paper"]

    def too_strict(instance, known):
        model = paper.build(instance, known)
        for task, station in enumerate((0, 1, 2, 2, 2, 2, 2)):
            model.assigned[task, station, 0].fix(1)
        return model

    formulations = {"paper": paper, "strict": Formulation(too_strict, paper.read_plan)}
    monkeypatch.setattr(
        explainer, "problem_of", lambda _: replace(problem, formulations=formulations)
    )
    with pytest.raises(optgap.VerificationError, match="below the bound"):
        optgap.explain("albp")


def test_a_stage_uses_no_bound_from_outside():
    problem = replace(get_problem("albp"), lower_bound=lambda line: (1000, 0))
    result = Stage(problem, optgap.read("albp/table3-01"), "tight", 60).solve()
    assert (result.objective, result.proof, result.evaluations) == (10, "solver", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["albq"], "unknown problem 'albq'"),
        (["missing.json"], "missing.json"),
        (["albp/table3"], "is a suite"),
        (["albp", "--formulation", "loose"], "it has: tight, paper"),
        (["albp", "--drop", "one_station"], "Did you mean one_station_per_task?"),
        (["albp", "--drop", ""], "no family ''"),
        (["albp", "--drop", "regular_cycle_time"], "is the objective"),
        (["albp", "--time-limit", "0"], "positive number"),
        (["albp", "--out", "model.pdf"], ".md for Markdown or .tex for LaTeX"),
        (["albp", "--out", ROOT / "README.md" / "model.md"], "cannot write"),
        (["ipad", "--stations", "3"], "does not apply"),
    ],
)
def test_bad_input(cli, arguments, message):
    output = cli("explain", *arguments)
    assert (output.status, output.out) == (2, "")
    assert message in output.err


def test_no_family_claims_a_strength_that_the_bound_may_not_show():
    about = optgap.explain("albp", "tight", drop="predecessor_done_first")
    assert "The LP bound stays at" in str(about)
    assert not any("stronger" in family.meaning for family in about.families)


def test_nothing_is_claimed_where_the_numbers_are_too_far_apart(tmp_path, caplog):
    file = tmp_path / "leak.lp"
    file.write_text(
        # Nothing bounds x, which may all be passed on to w, so presolve cannot shrink the M.
        "Minimize\n 100 y + 3 z\nSubject To\n demand: x - w + z >= 50\n gate: x - 1e12 y <= 0\n"
        " spare: x - w + 2 z <= 200\nBinary\n y\nEnd\n"
    )
    about = optgap.explain(file, drop="spare")
    (found,) = about.measures
    assert (found.lp_bound, found.bound) == (None, None) and found.status != "optimal"
    assert about.dropped.model_objective == 100  # a leak through the big M would give 0
    optgap.export(file, tmp_path / "leak.mps")
    assert "proves nothing" in caplog.text


def test_export_prints_nothing(cli, tmp_path, caplog):
    # Without maintenance the second level is a constant, on which Pyomo's writer remarks.
    optgap.write(optgap.read("albp/table3-01", maintenance=[]), tmp_path / "line.json")
    for name in ("line.MPS", "line.lp"):
        output = cli("export", tmp_path / "line.json", "--level", 2, "--out", tmp_path / name)
        assert (output.status, output.out, caplog.text) == (0, "", "")
