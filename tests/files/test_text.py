"""Encodings, JSON, and files that are none."""

import json
import os
from pathlib import Path

import pytest

import optgap

TABLE = "task,time,predecessors\nGehäuse,2,\nTür €,3,Gehäuse\n"
LINE = {"problem": "albp", "times": [2, 3], "stations": 2}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_encodings_and_line_ends(line, caplog, encoding, ending):
    instance = line("a.csv", TABLE.replace("\n", ending).encode(encoding))
    assert instance.task_names == ("Gehäuse", "Tür €")
    assert ("line 2 is not UTF-8" in caplog.text) == (encoding == "cp1252")


def test_a_code_page_that_touches_no_name_needs_no_warning(line, caplog):
    assert line("a.in2", b"2\n4\n5\n-1,-1\nf\x81r\r\n\x1a").times.tolist() == [4, 5]
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.encode() + b"Caf\xe9,1,\n", "line 4: the byte 0xE9 is not UTF-8"),
        (TABLE.encode("utf-16")[:-1], "line 3: the byte 0x0A is not UTF-16"),
        (TABLE.encode() + b"\x1aPack,1,\n", "line 4: found the control character"),
        (b"", "the file is empty"),
        (b"\xd0\xcf\x11\xe0 old", "save it as a plain .xlsx"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"Dear reader", "none of the known formats"),
    ],
)
def test_bytes_that_are_no_instance(saved, refusal, content, message):
    assert message in refusal(saved("a.txt", content))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"precedence": [[1, 2], [2, 1]]}, "form a cycle"),
        ({"precedence": [[1, 3]]}, "precedence[1]: unknown task 3"),
        ({"times": [2, -3]}, "times[2] (task 2) is -3"),
        ({"times": [2, float("nan")]}, "times[2] (task 2) is nan"),
        ({"times": [2, 10**400]}, "times: values must be at most"),
        ({"time": [1]}, "time: unknown field"),
        ({"maintenance": [3]}, "maintenance[1]: unknown station 3"),
        ({"stations": 3}, "3 stations are more than the 2 tasks"),
        ({"format": 2}, "reads format 1"),
        ({"name": "a\ud800"}, "name: 'a\\ud800' holds half of a surrogate pair"),
        ({"task_names": ["a", "\udc00"]}, "task_names[2]"),
        ({"task_names": ["a", "a"]}, "already names task 1"),
        ({"task_names": ["a"]}, "1 names for 2 tasks"),
        ({"weights": "\ud800"}, "weights"),
        ({"\ud800": 1}, "unprintable"),
    ],
)
def test_bad_json_fields(saved, refusal, changes, message):
    assert message in refusal(saved("a.json", json.dumps(LINE | changes)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"problem": "albp",\n"stations": ' + "9" * 5000 + "}", "line 2: a number has hundreds"),
        ('{"name": "[[[[[[[[[[[[[[[[[[[[",\n\n"times": ' + "[" * 10**5, "line 3: nested too deep"),
        ('{"stations": 1, "stations": 2}', "stations: the field appears twice"),
        ('{"problem": "albp",\n"times": [1,, 2]}', "line 2, column 13"),
    ],
    ids=["digits", "nesting", "repeat", "syntax"],
)
def test_bad_json_text(saved, refusal, text, message):
    assert message in refusal(saved("a.json", text))


def test_a_file_may_name_its_schema(saved):
    instance = optgap.read(saved("a.json", json.dumps(LINE | {"$schema": "albp.json"})))
    plan = saved("plan.json", '{"$schema": "albp-plan.json", "stations": [[1, 2]]}')
    assert optgap.check(instance, plan).objective == (3, 0)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs Unix devices and pipes")
def test_devices_folders_and_silent_pipes(tmp_path, refusal):
    os.mkfifo(tmp_path / "pipe")
    assert "the file is empty" in refusal(tmp_path / "pipe")
    assert "a device" in refusal(Path("/dev/zero"))
    assert "cannot read the file" in refusal(tmp_path)


def test_the_problem_may_be_named_in_any_case(tmp_path):
    (tmp_path / "line.json").write_text('{"problem": " ALBP", "times": [2, 1], "stations": 2}')
    assert optgap.read(tmp_path / "line.json").problem == "albp"
