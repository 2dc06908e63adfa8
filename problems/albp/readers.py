"""The benchmark formats of line balancing: Scholl's .IN2, and .alb."""

import re
from typing import Any

from optgap.problems.errors import InputError
from optgap.problems.files.formats import TextFormat

_Lines = list[tuple[int, str]]

_ARC = re.compile(r"(-?\d{1,9})\s*,\s*(-?\d{1,9})")
_SECTION = re.compile(r"<([^<>]*)>")
_UNUSED_SECTIONS = ("cycle time", "order strength")


def parse_in2(text: str) -> dict[str, Any]:
    """The task count (some copies omit it), one time a line, arcs, and an optional end mark."""
    numbers: list[float] = []
    arcs: list[list[int]] = []
    for number, line in _lines(text):
        if _ARC.fullmatch(line):
            arc = _arc(number, line)
            if arc == [-1, -1]:
                break  # free text follows the end mark
            arcs.append(arc)
        elif arcs:
            raise InputError(f"line {number}: expected an arc such as 1,2 but found {line!r:.40}")
        else:
            numbers.append(_number(number, line))
    if not numbers:
        raise InputError("the file holds no task times")
    highest_task = max((task for arc in arcs for task in arc), default=0)
    if highest_task == len(numbers):
        return {"times": numbers, "precedence": arcs}
    if numbers[0] == len(numbers) - 1:
        return {"times": numbers[1:], "precedence": arcs}
    raise InputError(
        f"the first line announces {numbers[0]:g} tasks, but {len(numbers) - 1} times follow"
    )


def parse_alb(text: str) -> dict[str, Any]:
    sections = _sections(text)
    if "task directions" in sections:
        raise InputError(
            "the file has <task directions>, so it describes a two-sided line: another problem"
        )
    count = _single(sections.pop("number of tasks", []), "number of tasks")
    fields: dict[str, Any] = {
        "times": _task_times(sections.pop("task times", []), count),
        "precedence": [_arc(*line) for line in sections.pop("precedence relations", [])],
    }
    if "number of stations" in sections:
        fields["stations"] = _single(sections.pop("number of stations"), "number of stations")
    for name in sections:
        if name not in _UNUSED_SECTIONS:
            raise InputError(f"unknown section <{name}>: the file may describe another problem")
    return fields


def _sections(text: str) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {}
    current: _Lines = []
    for number, line in _lines(text):
        if heading := _SECTION.fullmatch(line):
            name = " ".join(heading[1].lower().split())
            if name == "end":
                return sections
            if name in sections:
                raise InputError(f"line {number}: the section <{name}> appears twice")
            current = sections[name] = []
        else:
            current.append((number, line))
    raise InputError("the file has no <end>, so it may have been cut short")


def _task_times(lines: _Lines, count: float) -> list[float]:
    times: dict[float, float] = {}
    for number, line in lines:
        words = line.split()
        if len(words) != 2:
            raise InputError(f"line {number}: expected a task and its time, found {line!r:.40}")
        task, time = (_number(number, word) for word in words)
        if task in times or not (task.is_integer() and 1 <= task <= count):
            raise InputError(f"line {number}: task {task:g} is repeated or not in 1 to {count:g}")
        times[task] = time
    if len(times) != count:
        raise InputError(f"<task times> lists {len(times)} of the {count:g} tasks")
    return [times[task] for task in sorted(times)]


def _lines(text: str) -> _Lines:
    return [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]


def _single(lines: _Lines, section: str) -> float:
    if len(lines) != 1:
        raise InputError(f"<{section}> must hold one number")
    return _number(*lines[0])


def _number(line_number: int, word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"line {line_number}: expected a number, found {word!r:.40}") from None


def _arc(line_number: int, line: str) -> list[int]:
    if not (arc := _ARC.fullmatch(line)):
        raise InputError(f"line {line_number}: expected an arc such as 1,2 but found {line!r:.40}")
    return [int(arc[1]), int(arc[2])]


FORMATS = (
    TextFormat(
        ".alb",
        lambda text, suffix: suffix == ".alb" or "<number of tasks>" in text[:2000].lower(),
        parse_alb,
    ),
    TextFormat(".IN2", lambda text, suffix: suffix == ".in2", parse_in2),
)
