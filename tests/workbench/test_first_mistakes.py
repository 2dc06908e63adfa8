"""What the command line says to a newcomer's mistakes, and does with unusual standard streams."""

import os
import subprocess
import sys

import pytest

from optgap.engine.plugins.faults import Finding, PluginFault

LP = "Maximize\n gain: x\nSubject To\n room: 2 x <= 7\nGeneral\n x\nEnd\n"
TALKATIVE = """
import optgap
print("loading")
optgap.register_model("talkative", lambda data: None)
"""

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses sh and /dev/full")


def python(folder, redirection, *arguments, **variables):
    words = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, *arguments]
    environment = os.environ | variables
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


@needs_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("-m", "optgap", "solve", "s.lp"),
        # The open file takes the number of a closed stream, and the worker does not inherit it.
        ("-c", "import optgap; kept = open('s.lp'); print(optgap.solve('s.lp').status)"),
    ],
    ids=["command", "script"],
)
def test_a_solve_needs_no_standard_error(tmp_path, arguments):
    (tmp_path / "s.lp").write_text(LP)
    done = python(tmp_path, "2>&-", *arguments)
    assert (done.returncode, "optimal" in done.stdout, "optgap:" in done.stdout) == (0, True, False)


@needs_linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_is_a_plain_error(tmp_path, unbuffered):
    done = python(tmp_path, ">/dev/full", "-m", "optgap", "--version", PYTHONUNBUFFERED=unbuffered)
    assert done.stderr == "optgap: error: cannot write the output: No space left on device\n"
    assert done.returncode == 2


@pytest.mark.parametrize(
    ("kind", "headline"),
    [
        ("crash", "YOUR CODE CRASHED"),
        ("hang", "YOUR CODE DID NOT ANSWER IN TIME"),
        ("output flood", "YOUR CODE PRINTED TOO MUCH"),
        ("illegal plan", "VERIFICATION FAILED"),
    ],
)
def test_the_headline_tells_a_crash_from_a_refuted_answer(cli, monkeypatch, kind, headline):
    def fail(*arguments, **options):
        raise PluginFault.of(Finding(kind, "details"))

    monkeypatch.setattr("optgap.loading.sources.classify", fail)
    output = cli("solve", "data.txt")
    assert (output.status, output.err.startswith(f"optgap: {headline}, ")) == (1, True)


@pytest.mark.parametrize("option", [("--problem-file", "own.py"), ("--problem-file=own.py",)])
def test_a_problem_file_after_the_command_is_shown_its_place(cli, option):
    output = cli("solve", "a.json", *option)
    assert (output.status, "optgap --problem-file FILE.py solve" in output.err) == (2, True)


@pytest.mark.parametrize("text", ['{"depots": 3}', '{"problem": "depots"}', LP])
def test_data_of_no_known_problem_point_to_the_problem_file(cli, tmp_path, text):
    (tmp_path / "data.txt").write_text(text)
    output = cli("solve", tmp_path / "data.txt")
    assert (output.status, "--problem-file FILE.py before the command" in output.err) == (2, True)
    assert ("the ending .lp or .mps" in output.err) == (text == LP)


@pytest.mark.parametrize("by_variable", [False, True])
def test_what_a_problem_file_prints_is_no_result(
    cli, tmp_path, monkeypatch, own_problems, by_variable
):
    file = tmp_path / "talkative.py"
    file.write_text(TALKATIVE)
    monkeypatch.setenv("OPTGAP_PROBLEMS", str(file) if by_variable else "")
    output = cli(*([] if by_variable else ["--problem-file", file]), "generate", "albp")
    assert (output.json["problem"], output.err) == ("albp", "loading\n")
