import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import optgap
from optgap.data.albp import CASES
from optgap.studies.storage import formats, legacy
from optgap.studies.storage.store import reading, writing

pytestmark = pytest.mark.usefixtures("no_report")
HERE = Path(__file__).parent
FALSE, TRUE = 60_970_000, 60_800_000


@pytest.fixture
def false_proof(restored):
    return restored("format1_false_proof")


def query(folder, statement):
    with closing(sqlite3.connect(folder / "study.sqlite")) as db, db:
        return db.execute(statement).fetchall()


def reported(folder):
    page = optgap.report(folder).read_text(encoding="utf-8")
    return pd.read_csv(folder / "runs.csv"), page


def test_a_solvers_proof_is_marked_and_the_store_is_not_touched(false_proof):
    before = (false_proof / "study.sqlite").read_bytes()
    runs, page = reported(false_proof)
    assert list(runs["objective"]) == [FALSE, 71_000_000, 297.11, 302.9]
    assert list(runs["reference"][::2]) == ["doubtful optimum", "proven optimum"]
    assert list(runs["reference_proofs"].fillna("")[::2]) == ["", "bound"]
    assert runs["reference_bound"][0] <= TRUE
    assert "may be false" in runs["note"][0]
    assert "bounds on batch-milliseconds are from optgap 0.1.0 and count for nothing" in page
    assert "none (doubtful optimum)" in (false_proof / "tables" / "gaps.csv").read_text()
    assert "optimal (doubtful)" in (false_proof / "tables" / "references.csv").read_text()
    assert (false_proof / "study.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("status = status", f"none beats {FALSE}"),
        ("status = 'infeasible', objective = NULL, bound = NULL", "there is no plan"),
    ],
)
def test_a_store_with_a_refuted_proof_still_opens(false_proof, change, said):
    query(false_proof, f"UPDATE runs SET {change} WHERE proof = 'solver'")
    query(false_proof, "UPDATE runs SET objective = '[60900000]' WHERE objective LIKE '[71%'")
    runs, page = reported(false_proof)
    assert list(runs.loc[0, ["reference", "reference_value"]]) == [
        "best heuristic value",
        60_900_000,
    ]
    assert f"optgap 0.1.0 was wrong that {said}" in page


def test_resuming_proves_anew_reuses_a_sound_proof_and_loses_nothing(false_proof, cli):
    old = query(false_proof, "SELECT * FROM runs")
    instances = shutil.copy(HERE / "batch-milliseconds.json", false_proof), "tsasp-batch/example"
    options = "--method", "sga", "--evaluations", 50, "--no-confirm"
    options += "--seed", 5  # with which the search meets the bound, and spares a long solve
    output = cli("gap", *instances, *options, "--out", false_proof, "--json")
    tight, _, reused, _ = output.json
    assert (output.status, tight["objective"], tight["reference"]) == (0, TRUE, "proven optimum")
    assert [run["key"] in {row[0] for row in old} for run in (tight, reused)] == [False, True]
    assert "runs of an earlier optgap are made anew" in output.err
    assert "count for nothing" not in output.err
    kept = query(false_proof, "SELECT * FROM runs WHERE format = 1")
    assert [row[: len(old[0])] for row in kept] == old
    assert reported(false_proof / "format-1")[0]["objective"][0] == FALSE


def test_a_half_finished_study_keeps_its_enumerations(cli, old_store):
    cases = "albp/table3-03", "albp/table3-08"
    options = "--method", "iwoa,ga", "--runs", 2, "--evaluations", 100, "--reference", "enumerate"
    output = cli("gap", *cases, *options, "--no-confirm", "--out", old_store)
    assert output.status == 0
    assert "8 of 10 runs are left to do" in output.err


@pytest.mark.parametrize("name", ["format1", "format2_batch"])
def test_migration_gives_the_layout_of_a_new_store_or_changes_nothing(restored, name, monkeypatch):
    old_store = restored(name)
    with monkeypatch.context() as patch:
        patch.setattr(formats, "_STEPS", [*formats._STEPS, "SELECT * FROM absent;"])
        with pytest.raises(optgap.InputError), writing(old_store):
            pass
    assert query(old_store, "SELECT value FROM about WHERE name = 'format'") == [(name[6],)]
    before = reported(old_store)[0]
    with writing(old_store), writing(old_store / "new"):
        pass
    for layout in "PRAGMA table_info(runs)", "SELECT name FROM sqlite_master ORDER BY name":
        assert query(old_store, layout) == query(old_store / "new", layout)
    pd.testing.assert_frame_equal(reported(old_store)[0], before)


def test_the_report_names_instances_whose_content_changed(old_store):
    changed = [n for n, case in enumerate(CASES, 1) if case[0] in ("LUTZ3.IN2", "BARTHOL2.IN2")]
    assert [n for n in range(1, 45) if legacy.has_changed(f"albp/table2-{n:02}")] == changed
    query(old_store, "UPDATE design SET instance = 'ipad/table9-02' WHERE instance LIKE '%03'")
    assert "other data went by the names ipad/table9-02." in reported(old_store)[1]


def by_instance(runs, *columns):
    firsts = runs.drop_duplicates("instance").set_index("instance")
    return {
        name: list(row) for name, row in firsts[list(columns)].astype(object).fillna("").iterrows()
    }


def test_the_false_optimum_of_a_late_clock_is_marked_in_every_table(restored):
    folder = restored("format2_ipad")
    before = (folder / "study.sqlite").read_bytes()
    runs, page = reported(folder)
    assert list(runs["objective"][:2]) == [5000, 0]  # the truth is 10 for both
    assert (runs["reference"][0], runs["reference_bound"].isna()[0]) == ("doubtful optimum", True)
    assert runs["proofs"].isna().all()
    assert all("print a wrong value" in note for note in runs["note"][:4])
    assert "print a wrong value" not in str(runs["note"][5])  # a bundled instance can be judged
    assert "proven for 0 of them" in page
    for table in "gaps", "references", "results", "summary":
        for suffix in "md", "tex":
            text = (folder / "tables" / f"{table}.{suffix}").read_text()
            assert "misprinted those of ipad-late-clock, ipad-ordinary." in text
    assert (folder / "study.sqlite").read_bytes() == before


def test_resuming_corrects_it_and_keeps_the_heuristic_runs_on_ordinary_numbers(restored, capsys):
    folder = restored("format2_ipad")
    old = reported(folder)[0]
    ordinary = optgap.read("ipad/example", name="ipad-ordinary")
    instances = [HERE / "ipad-late-clock.json", ordinary, "ipad/table9-02"]
    options = {"evaluations": 20, "confirm": False, "certificate": False, "out": folder}
    runs = optgap.gap(instances, "ga", **options)
    assert "4 runs of an earlier optgap are made anew" in capsys.readouterr().err
    assert list(runs["objective"][:2]) == [10, 10]
    assert set(runs["reference"]) == {"proven optimum"}
    assert list(runs["seconds"][3::2]) == pytest.approx(list(old["seconds"][3::2]))
    assert "earlier optgap" not in reported(folder)[1]
    pd.testing.assert_frame_equal(reported(folder / "format-2")[0], old)
    optgap.gap(instances, "ga", **options)
    assert "0 of 6 runs are left" in capsys.readouterr().err


def test_a_misprinted_value_never_meets_a_new_proof(restored, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("optgap.studies.gap_study._make_missing_runs", interrupt)
    options = {"evaluations": 20, "out": restored("format2_ipad")}
    runs = optgap.gap(HERE / "ipad-late-clock.json", "ga", **options)
    assert (len(runs), runs.attrs["pending"]) == (0, 2)


def test_tiny_units_void_a_proof_and_a_second_proof_on_tight_is_dropped(restored):
    runs, page = reported(restored("format2_batch"))
    assert by_instance(runs, "reference", "reference_proofs", "milp_objective") == {
        "batch-tiny-units": ["doubtful optimum", "", ""],
        "tsasp-batch/example": ["proven optimum", "bound", ""],
    }
    assert runs["gap"][0] == pytest.approx(100 * (2.746174 / 2.26 - 1))
    assert "On tsasp-batch/example, a solver&#39;s second proof or its column is left out" in page


@pytest.mark.slow
@pytest.mark.parametrize(("confirm", "left"), [(False, 0), (60, 1)])
def test_a_first_proof_by_bound_is_reused_unless_it_is_to_be_confirmed(
    restored, capsys, confirm, left
):
    folder = restored("format2_ahfs")
    assert reported(folder)[0]["proofs"][0] == "bound"  # stored as bound+highs, which never ran
    options = {"evaluations": 20, "confirm": confirm, "out": folder}
    runs = optgap.gap(HERE / "ahfs-no-solver-run.json", "h2", **options)
    assert f"{left} of 2 runs are left" in capsys.readouterr().err
    assert ("highs" in runs["proofs"][0]) == (runs["milp_status"][0] == "optimal")


def test_a_solvers_word_on_a_model_file_is_void_and_proven_anew(restored):
    folder = restored("format2_model")
    (run,) = reported(folder)[0].itertuples()
    assert (run.reference, run.objective) == ("doubtful optimum", pytest.approx(-10431.84538))
    assert "word on your model may be false" in run.note
    (run,) = optgap.gap(HERE / "loose-bound.lp", confirm=False, out=folder).itertuples()
    assert (run.reference, run.objective) == ("proven optimum", pytest.approx(-10447.112992))


NO_OPTIONS = "options = json_remove(options, '$.solver_options')"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "proofs", "note"),
    [
        ("note = NULL", "", "solver options"),
        (NO_OPTIONS, "highs", ""),
        (f"{NO_OPTIONS}, method = 'tight'", "highs", ""),
        (f"{NO_OPTIONS}, method = 'tight', nodes = 0", "", "may not have run"),
        (f"""{NO_OPTIONS}, proofs = '["highs", "bound"]'""", "highs+bound", ""),
    ],
)
def test_a_solvers_first_proof_stands_where_it_surely_ran_untuned(restored, change, proofs, note):
    folder = restored("format2_options")
    query(folder, f"UPDATE runs SET {change}")
    (run,) = reported(folder)[0].astype(object).fillna("").itertuples()
    assert (run.reference_proofs, note in run.note, bool(run.note)) == (proofs, True, bool(note))


def test_a_store_whose_confirmation_failed_opens_without_its_other_bounds(restored):
    folder = restored("format2_ahfs")
    failure = "status = 'failed', note = 'VERIFICATION FAILED: x', objective = NULL, bound = NULL"
    query(folder, f"UPDATE runs SET {failure} WHERE method = 'tight'")
    assert set(reported(folder)[0]["reference"]) == {"doubtful optimum"}


def test_a_stored_value_that_its_plan_does_not_have_is_made_anew(restored):
    folder = restored("format2_ahfs")
    query(folder, "UPDATE runs SET objective = '[7.001]' WHERE method = 'h2'")
    options = {"evaluations": 20, "confirm": False, "out": folder}
    runs = optgap.gap(HERE / "ahfs-no-solver-run.json", "h2", **options)
    assert list(runs["objective"]) == [7, 7]


@pytest.mark.parametrize(
    ("note", "cause"),
    [("bad input: x", "bad input"), ("VERIFICATION FAILED: x", "contradiction"), ("crash", None)],
)
def test_an_old_failure_gets_its_cause_with_and_without_migration(old_store, note, cause):
    with closing(sqlite3.connect(old_store / "study.sqlite")) as db, db:
        db.execute("UPDATE runs SET status = 'failed', note = ?", [note])
    for opened in reading, writing:
        with opened(old_store) as store:
            assert {run.cause for run in store.runs()} == {cause}
