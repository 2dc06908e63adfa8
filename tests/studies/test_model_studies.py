"""Studies on problems that a model defines."""

import pulp
import pytest

import optgap

LP = "{}\n obj: 3 x + 2 y\nSubject To\n c: x + y <= 3.5\n d: x + y >= 1\nGeneral\n x y\nEnd\n"


def test_model_files_keep_each_its_own_sense(cli, tmp_path, monkeypatch, no_report):
    monkeypatch.chdir(tmp_path)
    for sense in "Maximize", "Minimize":
        (tmp_path / f"{sense}.lp").write_text(LP.format(sense))
    (tmp_path / "r.csv").write_text("instance,method,objective\nmaximize,a,6\nminimize.lp,a,3\n")
    options = "--results", "r.csv", "--no-confirm", "--out", "out", "--json"
    runs = cli("gap", "Maximize.lp", "Minimize.lp", *options).json
    assert [run["reference_value"] for run in runs] == [9, 9, 2, 2]
    assert [round(run["gap"]) for run in runs] == [0, 33, 0, 50]
    assert "the optimum of your model" in (tmp_path / "out" / "report.html").read_text()
    legend = (tmp_path / "out" / "tables" / "gaps.md").read_text().splitlines()[-1]
    assert legend.startswith("value: the objective. reference:") and "proofs: what" in legend


@pytest.mark.slow
def test_data_objects_are_instances(own_problems, capsys, real_workers):
    def model(data):
        best = pulp.LpProblem("largest", pulp.LpMaximize)
        x, y = (best.add_variable(name, 0, data["most"], cat="Integer") for name in "xy")
        best += x + y
        return best

    def timid(data, rng, time_limit):
        return {"x": 1}

    optgap.register_model("largest", model)
    runs = optgap.gap([{"most": 2}], timid, confirm=False)
    assert runs[["instance", "objective", "gap"]].to_numpy().tolist() == [
        ["largest-1", 4, 0],
        ["largest-1", 3, 25],
    ]
    assert "timid on largest-1: filled in by the solver: y." in capsys.readouterr().err
