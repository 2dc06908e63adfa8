"""What a study says of its methods must be safe to quote."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from optgap.studies.analysis.baselines import against_random
from optgap.studies.analysis.findings import findings_of
from optgap.studies.analysis.standings import standings_of
from optgap.studies.design.study import make_study
from optgap.studies.gap_study import conduct
from optgap.studies.reporting import figures
from optgap.studies.reporting.comparisons import comparison_tables
from optgap.studies.reporting.folder import write_report
from optgap.studies.reporting.gap_table import gap_table
from optgap.studies.reporting.tables import result_tables
from optgap.studies.reporting.terminal import findings_as_text
from optgap.studies.storage.store import reading, writing
from optgap.tables.markup import as_latex, as_markdown


@pytest.fixture
def study(tmp_path):
    def of(rows, known=None, **options):
        columns = ["instance", "method", "objective"]
        pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "r.csv", index=False)
        if known:
            options["best_known"] = tmp_path / "k.csv"
            pd.Series(known, name="value").to_csv(options["best_known"], index_label="instance")
        return conduct(make_study((), results=tmp_path / "r.csv", **options))

    return of


def words(text):
    return " ".join(text.replace(" (unchecked)", "").split())


def means(findings):
    lines = findings_as_text(findings, 200).splitlines()
    return [line.split()[1:] for line in lines if line.startswith("mean ")][-1]


@pytest.mark.slow
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("omitted", [False, True])
def test_a_method_that_times_out_ranks_last(study, omitted, maximize):
    sign = -1 if maximize else 1
    rows = [(f"p{n}", "flaky", 1000 if n <= 6 else "timeout") for n in range(1, 21)]
    rows = rows[: 6 if omitted else 20] + [
        (f"p{n}", "steady", 1000 + sign * n) for n in range(1, 21)
    ]
    findings = study(rows, maximize=maximize)
    tables = comparison_tables(standings_of(findings))
    assert list(tables["ranks"].frame["mean rank"]) == [1.3, 1.7]
    assert words(tables["pairs"].frame["verdict"][0]) == "steady is better"
    assert tables["pairs"].frame["Tukey p"].isna().all()
    text = words(findings_as_text(findings, 200))
    assert (
        "steady is better than flaky by rank: it wins on 14 of 20 instances and loses on 6" in text
    )
    assert "On 14 instances, flaky lacks a value" in text
    assert means(findings)[0] == "(0.00)"
    for table in gap_table(findings), *tables.values(), *result_tables(findings).values():
        assert "lower" in " ".join(table.notes).lower()
    assert ("Higher values" in text) == maximize


def test_our_own_failed_runs_rank_last_too(old_store):
    with writing(old_store) as store:
        store._db.execute("UPDATE runs SET objective = '[9, 0.5]' WHERE method = 'ga'")
        store._db.execute("UPDATE runs SET objective = '[10, 0.5]' WHERE method = 'iwoa'")
        failure = "status = 'failed', objective = NULL, note = 'crash'"
        store._db.execute(f"UPDATE runs SET {failure} WHERE method = 'ga' AND seed = 0")
        store._db.execute("DELETE FROM design WHERE instance LIKE '%08'")
        store._db.commit()
    with reading(old_store) as store:
        first, _ = standings_of(findings_of(store))
    assert (first.methods, first.comparison.mean_ranks) == (["iwoa", "ga"], [1, 2])


def test_a_papers_best_is_never_tested_against_a_mean(tmp_path):
    lines = ["instance,a_best,a_mean,b_best,b_mean", *(f"p{n},100,106,102,104" for n in range(8))]
    (tmp_path / "r.csv").write_text("\n".join(lines))
    (level,) = standings_of(conduct(make_study((), results=tmp_path / "r.csv")))
    assert [text.partition(":")[0] for text in level.verdicts()] == [
        "a (best) is better than b (best)",
        "b (mean) is better than a (mean)",
    ]


def test_a_best_is_not_tested_against_plain_values(tmp_path):
    lines = ["instance,a_best,a_avg,b_obj", *(f"p{n},100,110,105" for n in range(8))]
    (tmp_path / "r.csv").write_text("\n".join(lines))
    (level,) = standings_of(conduct(make_study((), results=tmp_path / "r.csv")))
    assert [text.partition(":")[0] for text in level.verdicts()] == ["b is better than a (mean)"]


def test_a_winner_with_fewer_runs_says_so(study):
    runs = ("steady", 102), ("steady", 103), ("flaky", 101)
    (level,) = levels = standings_of(study([(f"p{n}", *run) for n in range(8) for run in runs]))
    assert (
        "only if its missing runs did not fail (8 runs where steady has 16)" in level.winners(1)[0]
    )
    pairs = comparison_tables(levels)["pairs"]
    assert words(pairs.frame["verdict"][0]) == "flaky is better, on fewer runs"
    assert "(1.485" in str(pairs)


@pytest.mark.parametrize(("finer", "ranks"), [(0.26, [1.5, 1.5]), (0.24, [2, 1])])
def test_rounding_alone_makes_no_winner(study, finer, ranks):
    rows = [(f"p{n}", m, 100 + n + v) for n in range(8) for m, v in (("a", 0.3), ("b", finer))]
    (level,) = standings_of(study([(p, m, round(v, 2)) for p, m, v in rows]))
    assert (level.comparison.mean_ranks, bool(level.winners(1))) == (ranks, finer == 0.24)


def test_a_winner_with_a_worse_mean_wins_by_rank(study):
    rows = [(f"p{n}", m, v) for n in range(20) for m, v in (("a", 100 if n else 139), ("b", 101))]
    rows[1] = "p0", "b", 100
    (sentence,) = standings_of(study(rows))[0].winners(1)
    assert "a is better than b by rank:" in sentence
    assert "But its mean gap is 1 percentage point higher." in sentence


def test_a_miss_of_a_zero_reference_is_a_loss(study):
    rows = [(f"p{n}", method, v) for n in range(8) for method, v in (("a", 0), ("b", n + 1))]
    assert "a is better than b: it wins on 8 of 8" in words(findings_as_text(study(rows), 200))


@pytest.mark.parametrize("failures", [["timeout", "timeout"], []])
def test_a_mean_over_fewer_runs_is_marked_and_never_best(study, failures):
    known = {"p1": 100, "p2": 200}
    runs = {"steady": [1.02] * 3, "slow": [1.05] * 3, "flaky": [1]}
    rows = [(p, m, round(f * v)) for p, v in known.items() for m in runs for f in runs[m]]
    findings = study(rows + [(p, "flaky", text) for p in known for text in failures], known)
    steady, slow, flaky = (means(findings)[n] for n in (1, 3, -1))
    assert (steady, slow, flaky) == ("2.00*", "5.00", "(0.00)")
    summary = result_tables(findings)["summary"]
    for text in str(summary), as_markdown(summary), as_latex(summary):
        assert "(0)" in text and "(2)" not in text and "in parentheses" in text


def test_an_instance_without_a_reference_enters_no_mean(study):
    rows = [("ta01", "a", 1240), ("ta02", "a", 1290), ("ta03", "a", 1300)]
    assert means(study(rows)) == ["-"]
    findings = study(rows, {"ta01": 1231, "ta2": 1244})
    summary = result_tables(findings)["summary"]
    assert means(findings) == ["0.73"] and "leave out ta02, ta03" in " ".join(summary.notes)
    assert list(summary.frame.loc[0, ["mean objective gap %", "hit %"]]) == [0.7311, 0]
    rivals = [(name, "b", 1354.1) for name, *_ in rows]
    assert means(study(rows + rivals, {"ta01": 1231})) == ["0.73*", "10.00"]


def test_the_report_names_the_winner_and_its_lead(study, tmp_path, no_report):
    rows = [(f"p{n}", m, v) for n in range(7) for m, v in (("sa", 103), ("tabu", 101), ("ga", 103))]
    findings = study(rows, {f"p{n}": 100 for n in range(7)}, out=tmp_path)
    page = words(write_report(findings, tmp_path).read_text())
    assert "tabu is better than sa, ga: against each it wins on at least 7 of 7" in page
    assert "Its mean gap is 2 percentage points lower." in page
    assert "no difference is shown at the 5% level between sa and ga." in page


@pytest.mark.parametrize("own_model", [False, True])
def test_only_a_problem_with_an_evaluator_claims_one(old_store, no_report, own_model):
    with reading(old_store) as store:
        findings = findings_of(store)
    findings.about["own_model"] = own_model
    assert ("independent evaluator" in write_report(findings, old_store).read_text()) != own_model


@pytest.mark.parametrize(
    ("ours", "instances", "remark"),
    [
        ([(9,)], 30, "Too few runs for a test against random keys: that takes 3 per instance."),
        ([(9,)] * 3, 2, "Too few runs for a test against random keys: that takes 10 per instance."),
        ([(9,)] * 3, 7, "Does not beat random, and is worse at the 5% level: a."),
        ([(5, 2)] * 3, 7, "Does not beat random, and is worse at the 5% level: a."),
        ([(1,), (), (), (), ()], 7, "Does not beat random, and is worse at the 5% level: a."),
        ([(4,), (6,)] * 2, 7, "No difference from random is shown at the 5% level: a."),
        ([(5, 1)] * 3, 7, "Ties with random in every run: a."),
        ([(4, 9)] * 3, 7, ""),
    ],
)
def test_a_verdict_on_random_keys_takes_a_test(ours, instances, remark):
    runs = {"a": ours, "random": [(5, 1)] * len(ours)}
    assert " ".join(against_random([runs] * instances, {"a": "random"})) == remark


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("end", [100, 104])
def test_a_first_bad_plan_lies_outside_the_convergence_plot(sign, end):
    axes = Figure().subplots()
    for curve in [9000, 110, 102, 100], [7000, 108, end]:
        axes.plot(sign * np.array(curve))
    figures._zoom_to_final_values(axes, sign * 100, maximize=sign < 0)
    low, high = sorted(sign * np.array(axes.get_ylim()))
    assert 95 < low < 100 and 104 < high < 130


@pytest.mark.slow
def test_a_large_study_shows_its_summary_and_says_where_the_rest_is(study, tmp_path, no_report):
    rows = [(f"p{n}", f"m{m}", 100 + m) for n in range(201) for m in range(2)]
    findings = study(rows, out=tmp_path)
    text, whole = (findings_as_text(findings, 120, asked) for asked in (False, True))
    assert "Each method over all instances" in text and "tables/gaps.csv" in text
    assert "p200" not in text and "p200" in whole
    page = write_report(findings, tmp_path).read_text()
    assert "first 20 of 201 rows, with the means of all" in page and ">p200<" not in page
    assert len(pd.read_csv(tmp_path / "tables" / "gaps.csv")) == 202
