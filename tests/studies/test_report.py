import csv
import re
import sqlite3
from contextlib import closing
from html.parser import HTMLParser

import pandas as pd
import pytest

import optgap
from optgap.studies.analysis.findings import findings_of
from optgap.studies.analysis.standings import standings_of
from optgap.studies.reporting.tables import result_tables
from optgap.studies.storage.store import reading
from optgap.tables import ResultTable, markup

AWKWARD = ["<script>", "=1+1", "a_b&c%", "$x^2$ | [y]"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def change(folder, statement):
    with closing(sqlite3.connect(folder / "study.sqlite")) as db, db:
        db.execute(statement)


@pytest.mark.slow
def test_users_text_stays_text(pick, tmp_path):
    files = [pick(f"{n}.json", [n + 3, 1], name=name) for n, name in enumerate(AWKWARD)]
    methods = [{"name": "take", "label": "_<b>$"}, {"name": "sample", "label": "@sum"}]
    optgap.gap(files, methods, runs=2, title="</title><script>", out="out")
    out = tmp_path / "out"

    page = Page(out / "report.html")
    assert {*AWKWARD, "_<b>$", "</title><script>"} <= set(page.texts)
    assert not {"script", "b", "link"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert [source[:22] for source in sources] == ["data:image/png;base64,"] * 4
    assert "too few instances to conclude" in "".join(page.texts)

    for path in out.rglob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))], path
    assert list(pd.read_csv(out / "runs.csv")["instance"].unique()[:3]) == [
        "<script>",
        "'=1+1",
        "a_b&c%",
    ]
    latex = (out / "tables" / "references.tex").read_text()
    for escaped in (r"\textless{}script\textgreater{} &", "=1+1 &", r"a\_b\&c\% &", r"{[}y] &"):
        assert escaped in latex
    assert r"| \$x^2\$ \| \[y\] " in (out / "tables" / "references.md").read_text()


def test_a_line_break_cannot_leave_a_cell_or_a_comment():
    sheet = ResultTable("a\n\\input", pd.DataFrame({"name": ["b\n\\end"], "gap": [-1.5]}))
    lines = markup.as_latex(sheet).splitlines()
    assert lines[0] == r"% a\n\input"
    assert r"b\textbackslash{}n\textbackslash{}end & -1.5 \\" in lines
    assert markup.as_csv(sheet) == "name,gap\nb\\n\\end,-1.5\n"


@pytest.mark.slow
def test_a_half_finished_store_of_format_1_gives_a_report(cli, old_store):
    stale, foreign = old_store / "tables" / "unfinished.csv", old_store / "tables" / "mine.csv"
    stale.parent.mkdir()
    stale.touch(), foreign.touch()
    output = cli("report", old_store)
    assert (output.status, output.out.strip()) == (0, str(old_store / "report.html"))
    runs = pd.read_csv(old_store / "runs.csv")
    assert list(runs["method"]) == ["enumerate", "iwoa", "iwoa", "ga", "ga", "enumerate", "iwoa"]
    assert list(runs["reference_value"]) == [9] * 5 + [22] * 2
    assert runs["reference_value_2"][0] == pytest.approx(22 / 50 + 2 / 42)
    assert "3 of 10 runs" in (old_store / "report.html").read_text()
    assert (stale.exists(), foreign.exists()) == (False, True)


def test_a_missed_level_and_a_zero_reference_have_no_percentage(old_store):
    change(old_store, "UPDATE runs SET bound = NULL, trace = NULL")
    change(old_store, "UPDATE runs SET objective = '[1, 0]' WHERE method = 'enumerate'")
    change(old_store, "UPDATE runs SET objective = '[1, 3]' WHERE method = 'iwoa'")
    change(old_store, "UPDATE runs SET objective = '[2, 0]' WHERE method = 'ga'")
    with reading(old_store) as store:
        findings = findings_of(store)
    results = result_tables(findings)["results"].frame.astype(object).fillna("-")
    columns = ["mean CT1 gap %", "mean f2 gap %", "mean f2 excess", "hit %"]
    assert results[columns][:2].to_numpy().tolist() == [[0, "-", 3, 0], [100, "-", "-", 0]]
    assert [level.comparison.mean_ranks for level in standings_of(findings)] == [[1, 2]] * 2


@pytest.mark.slow
@pytest.mark.parametrize("left", ["NULL", "'[9, 1]'"])
def test_runs_without_plans_still_give_a_report(old_store, left):
    change(old_store, "DELETE FROM runs WHERE method = 'enumerate'")
    change(old_store, "UPDATE runs SET objective = NULL, trace = NULL, status = 'unknown'")
    change(old_store, f"UPDATE runs SET objective = {left} WHERE method = 'ga' AND seed = 0")
    assert "too few instances to conclude" in optgap.report(old_store).read_text()


def test_a_study_without_a_finished_run_gives_a_report(old_store):
    change(old_store, "DELETE FROM runs")
    assert "10 of 10 runs" in optgap.report(old_store).read_text()


def test_a_newer_format_is_refused_and_left_alone(cli, old_store):
    change(old_store, "UPDATE about SET value = '5' WHERE name = 'format'")
    before = (old_store / "study.sqlite").read_bytes()
    for output in cli("report", old_store), cli("gap", "albp/table3-01", "--out", old_store):
        assert output.status == 2
        assert re.search("has store format 5.*upgrade optgap", output.err)
    assert (old_store / "study.sqlite").read_bytes() == before


def test_a_folder_without_a_store_is_bad_input(cli, tmp_path):
    assert "holds no study" in cli("report", tmp_path).err
    (tmp_path / "study.sqlite").write_text("my notes " * 50)
    for output in cli("report", tmp_path), cli("gap", "albp/table3-01", "--out", tmp_path):
        assert (output.status, "not a database" in output.err) == (2, True)
    assert (tmp_path / "study.sqlite").read_text() == "my notes " * 50
