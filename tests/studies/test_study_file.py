import inspect

import pytest

import optgap
from optgap import InputError
from optgap.studies.design.study import Study, make_study

STUDY = """title = "Chaîne"
instances = ["albp/table3", "line.json"]
methods = ["iwoa", "mine.py:search", { name = "ga", parameters = { population = 30 } }]
runs = 5
jobs = 2
out = "results"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_paths_count_from_the_file(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(STUDY, encoding, newline="\r\n")
    study = make_study(tmp_path / "s.toml")
    assert (study.title, study.runs, study.out) == ("Chaîne", 5, str(tmp_path / "results"))
    assert study.instances == ("albp/table3", str(tmp_path / "line.json"))
    assert [m.title for m in study.methods] == ["iwoa", "mine.py:search", "ga(population=30)"]
    assert study.methods[1].name == f"{tmp_path / 'mine.py'}:search"


def test_options_override_the_file(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY, "utf-8")
    study = make_study(tmp_path / "s.toml", runs=2, seed=None, scheduler="tcp://127.0.0.1:1")
    assert (study.runs, study.seed, study.jobs, len(study.methods)) == (2, 0, None, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "instances: missing"),
        ("instances = [", "Invalid value"),
        ("instances = 'a'\nrun = 3", "run: unknown field"),
        ("instances = 'a'\nruns = '3'", "runs: expected a number"),
        ("instances = 'a'\nruns = true", "runs: expected a number"),
        ("instances = ['a', 3]", r"instances\[2\]: expected a name"),
        ("instances = 'a'\nmethods = ['ga', 3]", r"methods\[2\]: expected a method's name"),
        ("instances = 'a'\n[[methods]]\nlabel = 'x'", r"methods\[1\].name: missing"),
        ("instances = 'a'\n[[methods]]\nname = 'ga'\nruns = 3", r"methods\[1\].runs: unknown"),
        ("instances = 'a'\ntime_limit = inf", "time_limit: must be a finite number"),
    ],
)
def test_faults_name_the_file_and_the_place(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml: {message}"):
        make_study(tmp_path / "s.toml")


def test_the_keywords_are_the_keys_of_a_study_file():
    gap, calibrate = (inspect.signature(f).parameters for f in (optgap.gap, optgap.calibrate))
    assert set(gap) == set(Study.model_fields)
    assert set(calibrate) == set(gap) - {"methods"} | {"method", "factors", "design"}
    assert all(calibrate[name] == gap[name] for name in list(gap)[2:])


def test_an_unknown_keyword_is_bad_input():
    with pytest.raises(optgap.InputError, match="bogus: unknown option"):
        optgap.gap("albp/table3-01", "ga", bogus=1)
