import inspect
import json
from importlib.metadata import version

import highspy
import pytest
import typer.main

import optgap
from optgap.catalog import problem_names
from optgap.cli import app
from support import REFERENCE

LINE = {"problem": "albp", "times": [4, 3, 2], "precedence": [[1, 2], [2, 3]], "stations": 2}


def test_check_takes_the_output_of_solve_or_its_plan(cli, tmp_path):
    solved = cli("solve", "albp/table3-03", "--json").json
    assert (solved["status"], solved["bound"]) == ("optimal", solved["objective"])
    for content in (solved, solved["plan"]):
        (tmp_path / "plan.json").write_text(json.dumps(content))
        checked = cli("check", "albp/table3-03", tmp_path / "plan.json", "--json")
        assert (checked.status, checked.json["objective"]) == (0, solved["objective"])
    checked = cli("check", "albp/table3-04", tmp_path / "plan.json", "--json")
    assert (checked.status, checked.json["feasible"], checked.json["objective"]) == (1, False, None)
    assert "closed" in checked.json["violations"][0]


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"precedence": [[1, 2], [2, 3], [3, 1]]}, "2 -> 3 -> 1 -> 2 form a cycle"),
        ({"times": [4, -3, 2]}, "times[2]"),
        ({"times": [4, 3, float("nan")]}, "times[3]"),
        ({"times": [float("inf"), 3, 2]}, "times[1]"),
        ({"statons": 2}, "statons: unknown field"),
        ({"maintenance": [3]}, "maintenance[1]: unknown station 3"),
        ({"stations": 4}, "4 stations are more than the 3 tasks"),
    ],
)
def test_a_bad_instance_exits_2_and_names_the_place(cli, tmp_path, changes, place):
    (tmp_path / "line.json").write_text(json.dumps(LINE | changes))
    output = cli("solve", tmp_path / "line.json")
    assert (output.status, output.out) == (2, "") and place in output.err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve albp/table3-01 --method annealing", "no method"),
        ("solve albp/table3-01 --solver nothing", "unknown solver"),
        ("solve albp/table3-01 --time-limit nan", "time limit"),
        ("solve albp/table3-01 --seed -1", "seed"),
        ("solve albp/table3-01 --method woa --set herd=3", "no parameter"),
        ("solve albp/table3-01 --plot plan.doc", ".png"),
        ("solve albp/table3", "is a suite"),
        ("solve tsasp_batch/example", "spelt tsasp-batch"),
        ("solve albp/table3-01 --method woa --warm-start", "only a model"),
        ("export albp/table3-01 --out model.lp --level 3", "must be 1 to 2"),
        ("solve ipad/example --stations 3", "does not apply"),
        ("export albp/table3-01 --out model.txt", ".lp or .mps"),
        ("reproduce albp/table99", "unknown table"),
        ("reproduce ipad/table14 --instance albp/table3-01", "not about albp"),
        ("sweep ipad/example allowed", "cannot scale"),
        ("sweep tsasp-parts/idling-pays processing", "rescale"),
    ],
)
def test_bad_usage_exits_2(cli, command, words):
    output = cli(*command.split())
    assert output.status == 2 and words in output.err


def test_an_infeasible_instance_exits_3_with_nulls(cli, tmp_path):
    optgap.write(optgap.read("ipad/example").replace(capacity=[1]), tmp_path / "case.json")
    output = cli("solve", tmp_path / "case.json", "--json")
    assert (output.status, output.json["status"]) == (3, "infeasible")
    assert output.json["objective"] is output.json["bound"] is output.json["plan"] is None


def test_list_names_methods_suites_and_the_reconstruction(cli):
    text = cli("list").out
    assert all(
        name in text for name in ("woa-ld-cr", "hsea", "aco-b", "ipad/table9", "ipad/example")
    )
    assert text.count("Yavari") == text.count("our reconstruction of Yavari") > 0


@pytest.mark.parametrize("problem", problem_names())
def test_a_generated_instance_is_solved_and_drawn(cli, tmp_path, problem):
    case, picture = tmp_path / "$case^$.json", tmp_path / "plan.png"
    assert cli("generate", problem, "--seed", 7, "--out", case).status == 0
    assert optgap.read(case) == optgap.generate(problem, seed=7) != optgap.generate(problem, seed=8)
    optgap.write(optgap.read(case).replace(name=r"$\notlatex$"), case)
    assert (
        cli("solve", case, "--method", "best", "--evaluations", 500, "--plot", picture).status == 0
    )
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("instance", "options", "optimum"),
    [
        ("albp/table3-03", ["--formulation", "paper"], 9),
        ("albp/table3-03", ["--level", 2], 0.487619),
        (REFERENCE / "ipad-example.json", [], 2397.4),
        ("tsasp-parts/idling-pays", [], 46),
    ],
)
def test_an_exported_model_has_the_same_optimum(cli, tmp_path, suffix, instance, options, optimum):
    assert cli("export", instance, "--out", tmp_path / f"model.{suffix}", *options).status == 0
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, abs=1e-5)


def test_sweep_solves_each_scaled_instance(cli, tmp_path):
    picture = tmp_path / "sweep.svg"
    arguments = ("ipad/example", "fixed_cost", "--factors", "0,1,2", "--plot", picture, "--json")
    assert [row["cost"] for row in cli("sweep", *arguments).json] == [2347.4, 2397.4, 2447.4]
    assert picture.stat().st_size
    rows = cli("sweep", "ipad/example", "capacity", "--factors", "0.1,1", "--json").json
    assert [(row["status"], row["cost"]) for row in rows] == [
        ("infeasible", None),
        ("optimal", 2397.4),
    ]


def test_a_switch_may_be_set_in_words(cli):
    assert cli("generate", "tsasp-parts", "--set", "permutation=True").json["permutation"] is True


def test_version(cli):
    assert cli("--version").out == f"optgap {version('optgap')}\n"


def test_the_package_knows_its_version():
    assert optgap.__version__ == version("optgap")


def test_every_command_option_and_argument_has_help():
    """The manual's command reference is made from these texts."""
    for name, command in typer.main.get_command(app).commands.items():
        assert command.help, name
        assert not [parameter.name for parameter in command.params if not parameter.help], name


def test_assert_valid_takes_what_validate_takes():
    assert inspect.signature(optgap.assert_valid) == inspect.signature(optgap.validate)
