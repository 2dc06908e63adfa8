import random
import re
import shutil
import subprocess
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

from optgap.engine.result import MilpRun
from optgap.studies.analysis.findings import findings_of
from optgap.studies.design.study import make_study
from optgap.studies.gap_study import conduct
from optgap.studies.reporting.folder import write_report
from optgap.studies.reporting.gap_table import gap_table
from optgap.studies.reporting.terminal import findings_as_text
from optgap.studies.storage.store import reading, writing
from optgap.tables import markup


def imported(folder, rows, **options):
    columns = ["instance", "method", "objective", "seconds", "objective_2"]
    pd.DataFrame(rows, columns=columns[: len(rows[0])]).to_csv(folder / "r.csv", index=False)
    return conduct(make_study((), results=folder / "r.csv", **options))


def many(folder, methods, instances=12, runs=2):
    draw = random.Random(methods).randrange
    names = [(f"case_{i}", f"method-{m}") for i in range(instances) for m in range(methods)]
    return imported(folder, [(*name, draw(9000, 9999), draw(99) / 7) for name in names * runs])


def test_each_method_has_a_group_and_means_close_the_table(tmp_path):
    rows = [("a", "x", 10, 1), ("a", "y", 12.5, 0.25), ("b", "x", 8, 2), ("b", "y", 4, 0.75)]
    table = gap_table(imported(tmp_path, rows))
    lines = markup.as_csv(table).splitlines()
    assert lines[0].endswith("y (unchecked) value,y (unchecked) gap %,y (unchecked) s")
    assert [line.split(",")[-6:] for line in lines[1:]] == [
        ["10.0", "0.00", "1.00", "12.5", "25.00", "0.25"],
        ["8.0", "100.00", "2.00", "4.0", "0.00", "0.75"],
        ["", "50.00", "1.50", "", "12.50", "0.50"],
    ]
    assert re.findall(r"\*\*(.*?)\*\*", markup.as_markdown(table)) == [
        "10.0",
        "4.0",
        "12.50",
    ]
    assert re.findall(r"textbf{(.*?)}", markup.as_latex(table)) == ["10.0", "4.0", "12.50"]


def test_the_best_of_a_maximised_problem_is_the_highest(tmp_path):
    rows = [("a", "x", 10), ("a", "x", 20), ("a", "y", 16), ("a", "y", 14)]
    text = findings_as_text(imported(tmp_path, rows, maximize=True), 200, long=True)
    row = next(line for line in text.splitlines() if line.startswith("a "))
    assert row.split()[-8:] == ["20*", "15.0", "0.00", "25.00", "16", "15.0", "20.00", "25.00"]
    assert re.search(r"x \(unchecked\) +2/2 +20 +15 +10 ", text)
    assert "100 x (reference - value) / reference" in text


def test_a_miss_never_reads_as_a_hit_and_a_partial_mean_is_never_best(tmp_path):
    rows = [("a", "x", 5000.0011), ("a", "y", 5000.0031), ("b", "x", 7), ("b", "y", None)]
    lines = findings_as_text(imported(tmp_path, rows), 200).splitlines()
    cells = {line.split()[0]: line.split() for line in lines}
    assert cells["a"][-4:] == ["5000.001*", "0.00", "5000.003", "0.00004"]
    assert cells["mean"] == ["mean", "0.00", "(0.00004)"]


@pytest.mark.parametrize("width", [40, 80, 120])
def test_blocks_fit_the_terminal_and_leave_nothing_out(tmp_path, width):
    text = findings_as_text(many(tmp_path, 15, instances=2), width)
    assert max(map(len, text.splitlines())) <= width
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith("case_1 ")]
    assert sum(map(len, rows)) == 1 + 4 + 15 * 5  # the reference, four words on its proofs, methods


OPTIMA = [9, 0.487619047619], [22, 0.6010572139303]


def milp(objective, **changes):
    return MilpRun("highs", "optimal", objective, objective, 7, True, True, "paper")._replace(
        **changes
    )


def with_exact_runs(folder, *changes):
    """The study in `folder`, with these changes to the exact run of each instance."""
    with writing(folder) as store:
        keys = [run.key for run in store.runs() if run.solver]
        for key, change in zip(keys, changes, strict=True):
            store.save([store.run(key)._replace(**{"proofs": ["bound"]} | change)])
    with reading(folder) as store:
        return findings_of(store)


def as_frame(findings):
    return pd.read_csv(StringIO(markup.as_csv(gap_table(findings)))).astype(object).fillna("-")


def test_the_milps_own_value_stays_when_a_heuristic_beats_it(old_store):
    lost = {"status": "feasible", "proof": None, "objective": [11, 0.7], "bound": [8, 0.1]}
    own = milp([11, 0.7], status="feasible", bound=[8, 0.1])
    frame = as_frame(with_exact_runs(old_store, lost | {"milp": own, "proofs": []}, {}))
    shown = ["HiGHS CT1", "HiGHS CT1 bound", "HiGHS s", "reference CT1", "iwoa best CT1", "proofs"]
    assert list(frame.loc[0, shown]) == [11, 8, 7, 9, 9, "none (best heuristic value)"]


def test_the_reference_stands_beside_a_solver_that_fell_short_or_never_ran(old_store):
    short = milp([11, 0.7], status="feasible", bound=None, warm_started=False)
    frame = as_frame(with_exact_runs(old_store, {"milp": short}, {}))
    shown = frame[["reference CT1", "HiGHS CT1", "HiGHS s", "proofs"]][:2]
    assert shown.to_numpy().tolist() == [[9, 11, 7, "bound"], [22, "-", "-", "bound"]]
    assert frame["HiGHS run"][0] == "paper model, unaided"


def test_so_it_does_where_the_solver_only_kept_our_plan(old_store):
    kept = ({"milp": milp(value, status="feasible", bound=[5, 0])} for value in OPTIMA)
    frame = as_frame(with_exact_runs(old_store, *kept))
    assert list(frame.loc[0, ["reference CT1", "HiGHS CT1", "HiGHS CT1 bound"]]) == [9, 9, 5]


def test_the_heading_says_how_the_solver_started_in_every_format(old_store, no_report):
    findings = with_exact_runs(old_store, *({"milp": milp(value)} for value in OPTIMA))
    page = write_report(findings, old_store).read_text()
    files = ((old_store / "tables" / f"gaps.{kind}").read_text() for kind in ("md", "tex", "csv"))
    for text in findings_as_text(findings, 120), page, *files:
        assert "paper model" in text and "from our plan" in text


def test_a_compared_model_is_told_from_the_reference_and_the_legend_explains_both(cli):
    options = "--method", "paper", "--no-certificate"
    text = " ".join(cli("gap", "albp/table3-01", *options).out.split())
    assert "for the reference" in text and "HiGHS unaided" in text
    for term in "CT1, then f2:", "HiGHS: the solver's", "from our plan:", "unaided:", "bound =":
        assert term in text


def test_rows_that_differ_in_model_or_start_say_so(old_store):
    other = milp(OPTIMA[1], model="tight", warm_started=False)
    frame = as_frame(with_exact_runs(old_store, {"milp": milp(OPTIMA[0])}, {"milp": other}))
    assert frame[["HiGHS model", "HiGHS our plan", "HiGHS run"]][:2].to_numpy().tolist() == [
        ["paper", "yes", "partly from our plan"],
        ["tight", "no", "partly from our plan"],
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("proofs", "twice", "word"),
    [
        ("bound+highs", True, None),
        ("bound+highs+certificate", True, None),
        ("highs", False, "HiGHS"),
        ("highs+cbc", True, "HiGHS and CBC"),
        ("highs+certificate", False, None),
        ("certificate", False, None),
        ("bound/highs", False, "HiGHS"),
        ("bound/highs+highs", False, "HiGHS"),
        ("bound/highs+enumeration", True, None),
    ],
)
def test_the_notes_say_what_each_optimum_rests_on(old_store, proofs, twice, word):
    findings = with_exact_runs(old_store, {"proofs": proofs.split("+")}, {})
    notes, certified = gap_table(findings).notes, "certificate" in proofs
    assert findings.runs["reference_proofs"][0] == proofs
    assert ("1 proven twice" in notes[1]) == twice
    assert [note for note in notes if "word" in note] == [
        f"On the word of {word} alone: albp/table3-03."
    ] * bool(word)
    assert ("Certified in exact arithmetic: 1 of 2." in notes) == certified
    assert list(as_frame(findings).get("certified", [])) == ["yes", "no", "-"] * certified
    assert ("#" in findings_as_text(findings, 80)) == certified


@pytest.mark.parametrize(
    ("own", "proofs"), [(None, "bound"), (OPTIMA[0], "highs"), ([5, OPTIMA[0][1]], "bound/highs")]
)
def test_a_solver_is_named_for_a_bound_only_if_it_reached_it(old_store, own, proofs):
    unproven = {"status": "feasible", "proof": None, "proofs": [], "objective": [11, 0.7]}
    unproven["milp"] = milp([11, 0.7], status="feasible", bound=own)
    with writing(old_store) as store:
        key = next(run.key for run in store.runs() if run.method == "iwoa")
        store.save([store.run(key)._replace(objective=OPTIMA[0])])
    assert with_exact_runs(old_store, unproven, {}).runs["reference_proofs"][0] == proofs


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_fits_the_page(tmp_path):
    tables = [many(tmp_path, 15), many(tmp_path, 3, instances=45, runs=1)]
    body = "".join(markup.as_latex(gap_table(findings)) for findings in tables)
    head = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    Path(tmp_path, "page.tex").write_text(f"{head}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert (done.returncode, "Overfull" in done.stdout) == (0, False), done.stdout
