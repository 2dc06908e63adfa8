"""The benchmark formats of line balancing: Scholl's .IN2, and .alb."""

import math
import re
from contextlib import suppress

from optgap.core.errors import InputError
from optgap.core.limits import MAX_ELEMENTS, check_limit
from optgap.core.values import tidy
from optgap.files.cells import Cell, decimal_marks, quoted, words
from optgap.files.formats import ADVICE, Fields, TextFormat
from optgap.files.text import doubts, lines
from optgap.problems.albp.task_table import ASK_FOR_STATIONS, TASK_TABLE

_Lines = list[tuple[int, str]]

_ARC = re.compile(r"(-?\d{1,9})(?:\s*+[,;]\s*+|[ \t]++)(-?\d{1,9})")
_END_MARK = re.compile(r"-1[\s,;]+-1(?!\d)")
_SECTION = re.compile(r"<([^<>]*)>")
_FIRST_SECTION = re.compile(r"<\s*number\s+of\s+tasks\s*>", re.IGNORECASE)
_IN2_START = re.compile(
    r"\s*+\d{1,9}[ \t]*+\n(\s*+\d[\d.]*+[ \t]*+\n)++\s*+\d++ *+, *+\d++ *+(\n|$)"
)
_END_LINE = re.compile(r"^[ \t]*+" + _END_MARK.pattern, re.MULTILINE)
_UNUSED_SECTIONS = ("cycle time", "order strength")


def parse_in2(text: str) -> Fields:
    """Read the task count (some copies omit it), one time a line, arcs, and an end mark."""
    content = lines(text)
    end = next((at for at, (_, line) in enumerate(content) if _END_MARK.match(line)), None)
    content = content[:end]  # free text follows the end mark
    split = next((at for at, (_, line) in enumerate(content) if _ARC.fullmatch(line)), len(content))
    cells = [Cell(f"line {number}", line) for number, line in content[:split]]
    check_limit(len(cells) - 1, MAX_ELEMENTS, "tasks")
    numbers, arc_lines = [cell.amount(".") for cell in cells], content[split:]
    if not numbers:
        raise InputError(f"line {content[0][0] if content else 1}: expected the number of tasks")

    advice = ""
    if arc_lines:
        number, line = arc_lines[0]
        advice = f". If {line} on line {number} is a time, write it with a decimal point"
    highest = max((max(_arc(*line, advice)) for line in arc_lines), default=0)
    times = numbers[_count_lines(cells[0], numbers, highest, advice) :]
    arcs = _arcs(arc_lines, len(times))
    if end is None:
        doubts.warning(
            f"the .IN2 file stops at line {content[-1][0]} without the end mark -1,-1: "
            "if it was cut short, arcs are missing"
        )
    return {"times": times, "precedence": arcs}


def _count_lines(first: Cell, numbers: list[float], highest: int, advice: str) -> int:
    """How many lines precede the times: 1 if the first is the task count, 0 if it is a time.

    `highest` is the highest task in any arc.
    """
    count, following = numbers[0], len(numbers) - 1
    if count == following and highest != len(numbers):
        return 1
    # A count this near the truth more likely belongs to a file that lost or gained a line.
    if highest == len(numbers) and abs(count - len(numbers)) > 1:
        return 0
    raise first.error(
        f"announces {count:g} tasks, but {following} times follow and the arcs reach task "
        f"{highest}. If this line is itself a time, put the number of tasks above it{advice}"
    )


def parse_alb(text: str) -> Fields:
    """Read the sections of an .alb file, such as <task times>. Unknown ones are refused."""
    sections = _sections(text)
    if "task directions" in sections:
        raise InputError(
            "the file has <task directions>, so it describes a two-sided line: another problem"
        )
    count = _single_number(sections.pop("number of tasks", []), "number of tasks")
    check_limit(count, MAX_ELEMENTS, "tasks", "<number of tasks>")
    fields: Fields = {
        "times": _task_times(sections.pop("task times", []), count),
        "precedence": _arcs(sections.pop("precedence relations", []), count),
    }
    if "number of stations" in sections:
        fields["stations"] = _single_number(
            sections.pop("number of stations"), "number of stations"
        )
    elif "cycle time" in sections:
        fields[ADVICE] = _cycle_time_advice(sections["cycle time"], fields["times"])
    for name, content in sections.items():
        if name not in _UNUSED_SECTIONS:
            raise InputError(f"unknown section {quoted(name)}: it may describe another problem")
        if len(content) > 1:
            raise InputError(f"line {content[1][0]}: <{name}> must hold one number")
    return fields


def _cycle_time_advice(content: _Lines, times: list[float]) -> str:
    """What to tell the user about a file that gives a cycle time in place of the stations."""
    advice = "Its cycle time is not used, since optgap finds the shortest one for given stations"
    with suppress(InputError):  # a value that is not used need not be right
        for number, line in content[:1]:
            if (cycle := Cell(f"line {number}", line).amount(".")) > 0:
                needed = max(math.ceil(tidy(math.fsum(times) / cycle)), 1)
                advice += f"; a cycle time of {cycle} needs at least {needed} station"
                advice += "s" * (needed > 1)
    return advice


def _sections(text: str) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {}
    current: _Lines = []  # a title may stand above the first section
    for number, line in lines(text):
        if heading := _SECTION.fullmatch(line):
            name = " ".join(heading[1].lower().split())
            if name in sections:
                raise InputError(f"line {number}: the section {quoted(name)} appears twice")
            if "end" in sections:
                raise InputError(f"line {number}: the section {quoted(name)} follows <end>")
            current = sections[name] = []
        else:
            current.append((number, line))
    if sections.pop("end", None) is None:
        raise InputError("the file has no <end>, so it may have been cut short")
    return sections


def _task_times(content: _Lines, count: int) -> list[float]:
    cells: dict[int, Cell] = {}
    for number, line in content:
        pair = words(number, line)
        if len(pair) != 2:
            raise InputError(f"line {number}: expected a task and its time, found {quoted(line)}")
        task = pair[0].whole()
        if task in cells or not 1 <= task <= count:
            raise InputError(f"line {number}: task {task} is repeated or not in 1 to {count}")
        cells[task] = pair[1]
    if len(cells) != count:
        raise InputError(f"<task times> lists {len(cells)} of the {count} tasks")
    marks = decimal_marks(cells.values(), ".")
    return [cells[task].amount(marks, f"the time of task {task}") for task in sorted(cells)]


def _single_number(content: _Lines, section: str) -> int:
    if len(content) != 1:
        where = f"line {content[1][0]}: " if content else ""
        raise InputError(f"{where}<{section}> must hold one number")
    number, line = content[0]
    return Cell(f"line {number}", line).whole()


def _arcs(content: _Lines, tasks: int) -> list[list[int]]:
    arcs = []
    for number, line in content:
        arcs.append(_arc(number, line))
        for task in arcs[-1]:
            if not 1 <= task <= tasks:
                raise InputError(f"line {number}: unknown task {task}; the tasks are 1 to {tasks}")
    return arcs


def _arc(number: int, line: str, advice: str = "") -> list[int]:
    if not (arc := _ARC.fullmatch(line)):
        raise InputError(
            f"line {number}: expected an arc such as 1,2 but found {quoted(line)}{advice}"
        )
    return [int(arc[1]), int(arc[2])]


def _is_alb(text: str, suffix: str) -> bool:
    return suffix == ".alb" or bool(_FIRST_SECTION.search(text, 0, 2000))


def _is_in2(text: str, suffix: str) -> bool:
    return suffix == ".in2" or bool(_END_LINE.search(text) or _IN2_START.match(text))


FORMATS = (
    TextFormat(".alb", _is_alb, parse_alb, asks_for=ASK_FOR_STATIONS),
    TextFormat(".IN2", _is_in2, parse_in2, asks_for=ASK_FOR_STATIONS),
    TASK_TABLE,
)
