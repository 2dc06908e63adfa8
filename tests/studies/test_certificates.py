import shutil
from pathlib import Path

import pytest

import optgap

pytestmark = pytest.mark.usefixtures("no_report")
LP = "Maximize\n obj: 3 x + 2 y\nSubject To\n c: 2 x + 2 y <= {}\nGeneral\n x y\nEnd\n"


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, room in ("a", 7), ("b", 9):
        Path(f"{name}.lp").write_text(LP.format(room))
    return ["a.lp", "b.lp"]


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


@pytest.mark.slow
def test_asking_later_proves_anew_and_reuses_the_heuristics(cli, tmp_path, launcher):
    command = "gap", "albp/table3-01", "--method", "iwoa", "--evaluations", 10, "--no-confirm"
    command += "--out", tmp_path / "out", "--json"
    before = cli(*command).json
    assert (before[0]["certified"], before[0]["certificates"]) == (False, None)
    tight, iwoa = cli(*command, "--certificate", tmp_path / "proofs").json
    files = sorted((tmp_path / "proofs").iterdir())
    assert [file.name for file in files] == tight["certificates"].split()
    assert [file.suffixes[-2] for file in files] == [".level1", ".level2"]
    assert [cli("verify", file).status for file in files] == [0, 0]
    assert (iwoa["seconds"], iwoa["certified"]) == (before[1]["seconds"], True)
    assert len(launcher.stored(tmp_path / "out")) == 3
    assert "and certified for 1." in (tmp_path / "out" / "report.html").read_text()


def test_a_resumed_study_keeps_its_certificates_and_restores_their_files(models, launcher):
    optgap.gap(models, certificate="proofs", confirm=False, out="out")
    stored, files = launcher.stored("out"), contents("proofs")
    first, second = sorted(Path("proofs").iterdir())
    first.unlink(), second.write_text("damaged")
    for options in {}, {"certificate": False}, {"seed": 5}, {"certificate": Path("proofs")}:
        assert optgap.gap(models, out="out", **options)["certified"].all()
    assert (launcher.stored("out"), contents("proofs")) == (stored, files)


def test_by_default_a_solvers_claim_is_certified_and_no_file_is_left(cli, models):
    command = "gap", *models, "--no-confirm", "--out", "out"
    words = " ".join(cli(*command, "--no-certificate").out.split())
    assert "On the word of HiGHS alone: a, b." in words
    text = cli(*command).out
    assert "Certified in exact arithmetic: 2 of 2." in " ".join(text.split()) and "word" not in text
    assert not list(Path().rglob("*.vipr"))


def test_a_vain_search_is_named_and_repeated_only_with_more_time(models, monkeypatch, capsys):
    asked = []

    def uncertified(*arguments, certificate, **options):
        asked.append(options["time_limit"])
        return optgap.solve(*arguments, certificate=False, **options)

    monkeypatch.setattr("optgap.studies.execution.attempt.solve", uncertified)
    for limit in 50, 50, 40, 60:
        optgap.gap("a.lp", certificate="proofs", confirm=False, exact_time_limit=limit, out="out")
        assert "No certificate was found for a." in capsys.readouterr().err
    assert asked == [50, 60]


@pytest.mark.slow
def test_workers_need_no_access_to_the_folder(models, real_workers):
    Path("elsewhere").mkdir()
    for model in models:
        shutil.move(model, "elsewhere")
    Path("elsewhere/study.toml").write_text(f"instances = {models}\ncertificate = 'proofs'")
    runs = optgap.gap("elsewhere/study.toml", confirm=False, jobs=2)
    assert sorted(contents("elsewhere/proofs")) == list(runs["certificates"])


def test_a_calibration_seeks_none(models):
    def fixed(data, rng, time_limit, x=0):
        return {"x": x, "y": 0}

    found = optgap.calibrate("a.lp", fixed, {"x": [1, 2]}, reference="model", confirm=False)
    assert (found.best, found.runs["proofs"][0]) == ({"x": 2}, "highs")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.lp"], "cannot write to the folder a.lp: it is a file"),
        (["a.lp/proofs"], "cannot write to the folder a.lp/proofs"),
        ([""], "certificate: expected true, false or a folder"),
        (["proofs", "--no-certificate"], "not both"),
        (["proofs", "--reference", "none"], "the reference must be a model, tight or paper"),
        (["proofs", "--reference", "enumerate"], "the reference must be a model"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(cli, models, arguments, message):
    output = cli("gap", "albp/table3-01", "--out", "out", "--certificate", *arguments)
    assert (output.status, message in output.err) == (2, True), output.err
    assert sorted(path.name for path in Path().iterdir()) == models
