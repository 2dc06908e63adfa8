import json
import sqlite3
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import optgap
from optgap.data import albp_printed, ipad_printed, tsasp_batch_printed
from optgap.engine.result import MilpRun
from optgap.plots import drawing
from optgap.plots.routes import places
from optgap.reproductions import ahfs, ipad, ipad_table9, runner, tsasp_batch
from optgap.studies.execution import attempt
from optgap.studies.storage.run import Run
from support import DATA, needs_data

QUICK = {"runs": 2, "evaluations": 100}
OPEN_RUNS = runner.open_runs


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    """Starting a study's worker takes longer than most of these tables."""

    def record(request):
        result = optgap.solve(
            request.case.load(),
            request.method,
            seed=request.seed,
            time_limit=request.time_limit,
            evaluations=request.evaluations if request.method not in ("tight", "paper") else None,
            target=request.target or None,
            parameters=request.parameters,
            certificate=False,
        )
        return attempt.run_of(result)

    @contextmanager
    def open_runs(out, jobs):
        yield lambda requests: [record(request) for request in requests]

    monkeypatch.setattr(runner, "open_runs", open_runs)


def widest(sheets):
    return max(len(line) for sheet in sheets for line in str(sheet).splitlines())


@pytest.mark.slow
def test_albp_table3_solves_the_papers_model_and_says_why_iwoa_misses():
    unit, normalized = sheets = optgap.reproduce("albp/table3", evaluations=3000)
    assert set(unit.frame["differs"]) == {""}
    frame = normalized.frame
    assert list(frame["No."][frame["differs"] == "*"]) == [3, 4, 8, 11]
    assert list(frame["HiGHS"]) == list(frame["tight"]) and set(frame["HiGHS Gap %"]) == {0}
    assert frame["IWOA Gap %"][7] == pytest.approx(100 * (0.605410 / 0.601057 - 1), abs=0.01)
    notes = " ".join(normalized.notes)
    assert "cannot reach the optimum of No. 8, 11:" in notes and "On No. 3" in notes
    assert "cannot reach" not in " ".join(unit.notes)
    hit = frame[frame["IWOA Gap %"] == 0]
    assert f"{len(hit)} rows that our IWOA" in notes
    assert f"{hit['printed IWOA s'].mean():.3f} s for the authors' IWOA" in notes
    assert widest(sheets) <= 120


@pytest.mark.slow
def test_the_first_command_certifies_what_the_solver_finds_from_scratch(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "open_runs", OPEN_RUNS)
    output = cli("reproduce", "albp/table3-certified", "--out", tmp_path)
    lines = output.out.splitlines()
    assert output.status == 0 and max(map(len, lines)) <= 100
    assert len(lines) <= 22  # standard error may add two lines on compiling and one of progress
    rows = [line.split() for line in lines[4:16]]
    assert [row[9] for row in rows] == ["yes"] * 12 and "HiGHS proved 12 of 12" in output.out
    assert all(row[4:6] == row[6:8] == row[10:12] for row in rows)  # printed, HiGHS and IWOA
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db:
        solves = db.execute("SELECT proofs, milp FROM runs WHERE method = 'paper'").fetchall()
        (files,) = db.execute("SELECT count(*) FROM certificate_files").fetchone()
    assert files == 2 * len(solves) == 24  # one for each level
    for proofs, milp in (map(json.loads, solve) for solve in solves):
        assert proofs[0] == "highs" and milp["model"] == "paper" and not milp["warm_started"]


def test_a_solver_that_is_cut_short_is_not_called_certified(monkeypatch):
    def stopped(request):
        if request.method == "tight":
            proofs = ["highs", "certificate"][: 1 + request.case.label.endswith("01")]
            return Run("tight", "optimal", objective=(9, 20), bound=(9, 20), proofs=proofs)
        value = (9, 21) if request.case.label.endswith("01") else (9, 20)
        milp = MilpRun("highs", "feasible", value, (9, 0), 1)
        return Run(request.method, "feasible", objective=value, milp=milp, seconds=1)

    batch = nullcontext(lambda requests: list(map(stopped, requests)))
    monkeypatch.setattr(runner, "open_runs", lambda out, jobs: batch)
    (table,) = optgap.reproduce("albp/table3-certified")
    assert set(table.frame["HiGHS on the paper's MILP certified"]) == {"no"}
    assert table.frame["IWOA gap %"][0] == 5 and "HiGHS proved 0 of 12" in str(table)


@pytest.mark.slow
def test_ipad_table9_divides_by_the_heuristic_value_and_compares_the_same_rows(monkeypatch):
    monkeypatch.setattr(ipad_table9, "_SMALL_AND_MEDIUM", 4)
    (sheet,) = optgap.reproduce("ipad/table9", runs=2, evaluations=5)
    frame = sheet.frame
    assert list(frame["reference"]) == ["proven optimum"] * 4
    assert list(frame["HiGHS Z"]) == list(frame["tight Z"]) == list(frame["Z"])
    assert frame["I J E V L"][0] == "2 3 3 1 2"
    gap = 100 * (frame["woa Z"] - frame["Z"]) / frame["woa Z"]
    assert list(frame["woa Gap %"]) == pytest.approx(list(gap), abs=0.01) and gap.max() > 1
    assert f"woa {frame['woa Gap %'].mean():.2f} ({(1.53 + 3.48) / 4:.2f})" in " ".join(sheet.notes)
    assert widest([sheet]) <= 120 and sheet.pages() == [sheet]
    _, methods, _, _, ours, printed, *_ = str(sheet).splitlines()
    assert methods.split()[3:6] == ["woa", "iwoa", "ga"] and ours.split()[:2] == ["1", "ours"]
    assert printed.split()[:7] == ["printed", "2468.1", "1.02", "-", "2468.1", "0.69", "0.00"]
    assert "Too few runs for a test against random" in str(sheet) and "Lower is" in str(sheet)


@pytest.mark.slow
def test_a_reproduction_stores_its_runs_and_resumes(cli, tmp_path, monkeypatch):
    def stored():
        with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
            rows = db.execute("SELECT key, seconds FROM runs ORDER BY key").fetchall()
            db.execute("DELETE FROM runs WHERE key = ?", rows[0][:1])
        return rows

    monkeypatch.setattr(runner, "open_runs", OPEN_RUNS)
    first = cli("reproduce", "ipad/table16", "--out", tmp_path, "--json").json
    before = stored()
    second = cli("reproduce", "ipad/table16", "--out", tmp_path, "--jobs", 2, "--json").json
    after = stored()
    assert len(before) == 9 and after[1:] == before[1:] and after[0] != before[0]
    costs = [[row["cost"] for sheet in run for row in sheet["rows"]] for run in (first, second)]
    assert costs[0] == costs[1]
    assert list(pd.read_csv(tmp_path / "tables" / "ipad-table16-1.csv")["cost"]) == costs[0][:5]
    assert (tmp_path / "plots" / "ipad-figure17.png").stat().st_size > 5000


@pytest.mark.parametrize("option", [("--jobs", 0), ("--runs", 0), ("--instance", "ipad/example")])
def test_a_bad_option_is_named(cli, option):
    output = cli("reproduce", "albp/table3", *option)
    assert output.status == 2 and option[0][2:] in output.err


@pytest.mark.parametrize(
    ("cause", "error"), [(None, optgap.VerificationError), ("bad input", optgap.InputError)]
)
def test_a_failed_run_leaves_no_table(monkeypatch, cause, error):
    @contextmanager
    def failing(out, jobs):
        yield lambda asked: [Run("tight", "failed", note="bad input", cause=cause)] * len(asked)

    monkeypatch.setattr(runner, "open_runs", failing)
    with pytest.raises(error, match="ipad/example: tight: bad input"):
        optgap.reproduce("ipad/table16")


def test_a_solvers_column_has_only_its_own_figures():
    own = MilpRun("highs", "feasible", 12, 8, 3)
    run = Run("paper", "optimal", objective=(10,), bound=(10,), seconds=5, plan={"ours": 1})
    alone = runner.solver_alone(run._replace(milp=own))
    assert (alone.status, alone.value, alone.bound) == ("feasible", 12, (8,))
    assert (alone.seconds, alone.plan) == (3, None)
    for milp in None, own._replace(warm_started=True):
        alone = runner.solver_alone(run._replace(milp=milp))
        assert (alone.value, alone.bound, pd.isna(alone.seconds)) == (None, (), True)


def test_the_map_recovers_places_that_lie_in_a_plane():
    true = np.array([[0, 0], [30, 0], [30, 40], [-20, 35], [5, -30]])
    times = np.linalg.norm(true[:, None] - true, axis=2)
    points = places(optgap.generate("ipad", customers=4).replace(travel_time=times))
    drawn = np.linalg.norm(points[:, None] - points, axis=2)
    assert drawn * times.max() / drawn.max() == pytest.approx(times, abs=0.1)


def test_ipad_tables_14_to_17_on_a_given_instance():
    times, costs = optgap.reproduce("ipad/table14", instance="ipad/example")
    assert list(times.frame["C2"][:2]) == pytest.approx([0, 122.4])
    assert costs.frame["total"][0] == pytest.approx(2397.4) and costs.frame["total"][2] >= 0
    setup, capacity = optgap.reproduce("ipad/table16")
    assert setup.frame["cost"].is_monotonic_increasing and set(capacity.frame["cost"]) == {2397.4}


def test_ipad_table15_gives_no_saving_over_an_unproven_plan(monkeypatch):
    cut_short = replace(ipad.two_step(optgap.read("ipad/example")), status="feasible")
    monkeypatch.setattr(ipad, "two_step", lambda *arguments: cut_short)
    _, costs = optgap.reproduce("ipad/table15", instance="ipad/example")
    assert len(costs.frame) == 2 and "cut short" in costs.notes[0]


def test_batch_table3_measures_against_proven_optima():
    table, by_size = optgap.reproduce("tsasp-batch/table3", runs=1, evaluations=40)
    frame = table.frame
    deviation = 100 * (frame["hsea Mean"] / frame["Opt."] - 1)
    assert len(frame) == 24 and list(frame["hsea RPD"]) == pytest.approx(list(deviation), abs=0.02)
    assert by_size.frame.set_index(["L", "method"])["printed RPD"][12, "shs"] == 19.8 / 2
    assert widest([table, by_size]) <= 120


def test_figure10_measures_from_the_best_of_the_papers_five():
    small = tsasp_batch._TABLE4._replace(instances=2, exact_seconds=0.05)
    *tables, picture = tsasp_batch._tables(
        small, runner.Runner(runner.Options(runs=1, evaluations=100))
    )
    five = tables[-1].frame[list(tsasp_batch_printed.METHODS)]
    assert list(five.min(axis=1)) == [0, 0] and (five.max(axis=1) > 0).all()
    with drawing() as figure:
        picture.draw(figure)
    assert list(figure.axes[0].lines[0].get_ydata()) == list(five["sga"])


@pytest.mark.slow
@pytest.mark.parametrize("study", ["integration", "permutation"])
def test_parts_studies_find_savings_and_name_the_reconstruction(study):
    (sheet,) = optgap.reproduce(f"tsasp-parts/{study}")
    assert set(sheet.frame["both proven"]) == {"yes"} and "reconstruction" in str(sheet)
    assert sheet.frame["saving %"].min() >= 0 < sheet.frame["saving %"].max()


def test_ahfs_tables_show_that_a_gap_to_a_bound_overstates(monkeypatch):
    monkeypatch.setattr(ahfs, "_sample", lambda: [1, 6, 41])
    by_products, *_, times = sheets = optgap.reproduce("ahfs/tables", **QUICK)
    (row,) = by_products.frame.to_dict("records")
    assert row["proven"] == 3 and row["ga best"] <= row["ga ave"] <= row["ga worst"]
    assert 0 <= row["h2 true"] < row["h2 on those"]
    assert (row["printed h2 RPD"], row["printed aco-a worst"]) == (12.5, 5.44)
    assert 0 < times.frame["ga evaluations"][0] <= 100 and "figure3" in times.notes[-1]
    assert widest(sheets) <= 120


def test_table9_is_transcribed_to_its_printed_means():
    means = pd.DataFrame(ipad_printed.TABLE9).mean()
    printed = {"woa Gap %": 0.82, "iwoa Gap %": 0.48, "ga Gap %": 14.5, "iwoa Z": 1153416.531}
    assert dict(means[list(printed)]) == pytest.approx(printed, abs=0.011)


@pytest.mark.parametrize("table", [albp_printed.TABLE6, albp_printed.TABLE7])
def test_each_printed_row_has_a_best_method(table):
    assert list(table) == list(range(13, 45))
    for row in table.values():
        assert [min(column) for column in zip(*row.values(), strict=True)] == [0, 0]


@pytest.mark.parametrize("table", ["albp/table4", "albp/table6", "albp/table7"])
def test_the_tables_ask_for_their_data(cli, table, monkeypatch):
    monkeypatch.delenv("OPTGAP_DATA", raising=False)
    output = cli("reproduce", table)
    assert (output.status, "--data" in output.err) == (2, True)


@needs_data
def test_table4_sets_our_means_beside_the_printed_ones():
    trials, effects = optgap.reproduce("albp/table4", runs=1, evaluations=30, data=DATA)
    assert (trials.frame["mean CT1"] >= 1394).all()  # the known optimum
    chosen = effects.frame.sort_values("printed CT1").drop_duplicates("parameter")
    choice = dict(zip(chosen["parameter"], chosen["value"], strict=True))
    assert choice == albp_printed.TABLE4_CHOICE


@needs_data
@pytest.mark.parametrize(("table", "methods"), [("albp/table6", 8), ("albp/table7", 7)])
def test_a_comparison_states_its_sample(table, methods):
    rows, _ = optgap.reproduce(table, **QUICK, data=DATA)
    theirs = rows.frame[rows.frame["method"] != "random"]
    assert (len(theirs), len(rows.frame)) == (4 * methods, 4 * methods + 4)
    assert (theirs.groupby("case")[["avg RPD %", "min RPD %"]].min() == 0).all(axis=None)
    assert "are a sample of the paper's 32" in rows.notes[0]
