"""A table of tasks, times and predecessors, from a delimited file or a workbook."""

import math
import re
import unicodedata
from typing import Any

from optgap.problems.errors import InputError
from optgap.problems.files.cells import GROUPED_LIST, Cell, Grid, Row, decimal_marks, quoted
from optgap.problems.files.delimited import find_separator, read_delimited
from optgap.problems.files.formats import TextFormat
from optgap.problems.limits import (
    MAX_ELEMENTS,
    MAX_LIST_ENTRIES,
    MAX_NAME_LENGTH,
    MAX_PREDECESSOR_COLUMNS,
    check_limit,
)

_HEADINGS = {
    "task": r"(task|operation|activity|(work )?element)s?",
    "number": r"((task|operation|activity) ?)?(id|no|nr|number|#)",
    "name": r"((task|operation|activity) ?)?name",
    "time": r"((task|processing|operation|standard) ?)?(time|duration)s?"
    r"( (in )?(s|sec|seconds|min|minutes|h|hours))?",
    "predecessors": r"((immediate|direct) ?)?(predecessors?|preds?|preceded by|depends on)( ?\d+)?",
}
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[.:*]")
_NOTHING = {"-", "--", "\u2013", "\u2014", "none", "n/a", "na", "0"}
_TOTAL = re.compile(r"(grand |sub ?)?totals?( time)?:?|sum:?|summe:?|gesamt:?")
_SEPARATORS = (r"[;|\n]", ",", r"\s+")
_EXPECTED = "expected a row with the headings task, time and predecessors"


def parse_text(text: str) -> dict[str, Any]:
    separator = find_separator(text, _likeness)
    if separator is None:
        raise InputError(f"{_EXPECTED}, separated by commas, semicolons or tabs")
    return _parse(read_delimited(text, separator))


def parse_sheets(grids: list[Grid]) -> dict[str, Any] | None:
    best = max(map(_likeness, grids), default=0)
    tables = [grid for grid in grids if _likeness(grid) == best]
    if not best:
        return None
    if len(tables) > 1 and best == 3:
        raise InputError(
            f"the sheets {tables[0].sheet!r} and {tables[1].sheet!r} both hold tasks: keep one"
        )
    return _parse(tables[0])


def _recognises(text: str, suffix: str) -> bool:
    return suffix in (".csv", ".tsv") or find_separator(text, _likeness) is not None


def _roles(row: Row) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for column, cell in row.items():
        heading = " ".join(_UNIT.sub("", cell.heading[:100]).replace("-", " ").split())
        for role, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, heading):
                roles.setdefault(role, []).append(column)
    return roles


def _lacking(row: Row) -> list[str]:
    roles = {"task" if role in ("number", "name") else role for role in _roles(row)}
    return [role for role in ("task", "time", "predecessors") if role not in roles]


def _header(grid: Grid) -> int:
    return min(list(grid.rows)[:100], key=lambda row: len(_lacking(grid.rows[row])))


def _likeness(grid: Grid) -> int:
    """How many of the three headings the best row has; one alone may be chance."""
    found = 3 - len(_lacking(grid.rows[_header(grid)])) if grid.rows else 0
    return found if found > 1 else 0


def _parse(grid: Grid) -> dict[str, Any]:
    header = _header(grid)
    columns = _columns(grid, header)
    # With two columns that identify a task, predecessors may use either.
    identifying = [columns[role][0] for role in ("number", "task", "name") if role in columns]
    rows = grid.rows_under(header)
    if not rows:
        raise grid.cell(header, identifying[0]).error("there are no tasks under the headings")
    check_limit(len(rows), MAX_ELEMENTS, "tasks")

    cells = {row: grid.cell(row, columns["time"][0]) for row in rows}
    marks = decimal_marks(cells.values(), grid.usual_decimal_mark)
    keys = {row: grid.cell(row, identifying[0]) for row in rows}
    times = {row: _time(keys[row], cells[row], marks) for row in rows}
    if _is_total(keys[rows[-1]], list(times.values())):
        rows.pop()
    numbered = {_loose(keys[row].text()) for row in rows} == {str(n + 1) for n in range(len(rows))}
    if numbered:
        rows.sort(key=lambda row: int(_loose(keys[row].text())))

    tasks = _Tasks([[grid.cell(row, column) for row in rows] for column in identifying])
    arcs: list[list[int]] = []
    for task, row in enumerate(rows):
        listed = [grid.cell(row, column) for column in columns["predecessors"]]
        before = {other for cell in listed for other in tasks.listed_in(cell, task)}
        arcs += [[other + 1, task + 1] for other in before]
        check_limit(3 * len(arcs), MAX_LIST_ENTRIES, "list entries", listed[0].place)
    fields = {"times": [times[row] for row in rows], "precedence": sorted(arcs)}
    return fields if numbered and len(identifying) == 1 else fields | {"task_names": tasks.names}


def _columns(grid: Grid, header: int) -> dict[str, list[int]]:
    row = grid.rows[header]
    if lacking := _lacking(row):
        found = ", ".join(quoted(cell.heading) for cell in list(row.values())[:8])
        raise row[min(row)].error(f"{_EXPECTED}; {lacking[0]!r} is not among {found}")
    columns = _roles(row)
    check_limit(len(columns["predecessors"]), MAX_PREDECESSOR_COLUMNS, "columns of predecessors")
    for role, (_, *more) in columns.items():
        if more and role != "predecessors":
            raise row[more[0]].error(f"a second column gives the {role}: rename or remove one")
    return columns


def _time(task: Cell, time: Cell, marks: str) -> float:
    if not task.text():
        raise task.error("the task has no name or number")
    if time.blank:
        raise time.error(f"task {quoted(task.text())} has no time")
    return time.amount(marks, f"the time of task {quoted(task.text())}")


def _is_total(last: Cell, times: list[float]) -> bool:
    """A row of totals is passed over only when its figure confirms the rows above."""
    if not _TOTAL.fullmatch(last.heading) or len(times) == 1:
        return False
    if not math.isclose(total := math.fsum(times[:-1]), times[-1]):
        raise last.error(
            f"this looks like a total, but the times above add up to {total:g}: "
            "remove the row, or rename the task"
        )
    return True


def _loose(name: str) -> str:
    """A name without its letter case and spacing; a number without padding zeros."""
    name = " ".join(unicodedata.normalize("NFC", name).casefold().split())
    number = re.fullmatch(r"([0-9]{1,9})(\.0)?", name)
    return str(int(number[1])) if number else name


class _Tasks:
    """Finds tasks by what the table calls them."""

    def __init__(self, columns: list[list[Cell]]) -> None:
        first_use: dict[str, Cell] = {}
        for cell in columns[0]:
            check_limit(len(cell.text()), MAX_NAME_LENGTH, "characters", cell.place)
            if (first := first_use.setdefault(cell.text(), cell)) is not cell:
                raise cell.error(f"task {quoted(cell.text())} is also at {first.place}")
        texts = [[cell.text() for cell in column] for column in columns]
        self.names = texts[-1]
        if len(set(self.names) - {""}) < len(self.names):
            self.names = [" ".join(parts).strip() for parts in zip(*texts, strict=True)]
        self.exact: dict[str, set[int]] = {}
        self.loose: dict[str, set[int]] = {}
        for column in texts:
            for task, text in enumerate(column):
                self.exact.setdefault(text, set()).add(task)
                self.loose.setdefault(_loose(text), set()).add(task)

    def listed_in(self, cell: Cell, successor: int) -> list[int]:
        if cell.grouped and all(map(self._named, f"{cell.value:,}".split(","))):
            raise cell.error(GROUPED_LIST)
        if _loose(cell.text()) in _NOTHING and not self._named(cell.text()):
            return []
        tasks = self._find(cell, cell.text(), _SEPARATORS)
        if len(set(tasks)) < len(tasks):  # a spreadsheet that took 1,10 for a number saves 1,1
            raise cell.error(f"{quoted(cell.text())} lists a task twice")
        if successor in tasks:
            raise cell.error(f"task {quoted(self.names[successor])} is its own predecessor")
        return tasks

    def _named(self, text: str) -> set[int]:
        return self.exact.get(text) or self.loose.get(_loose(text), set())

    def _find(self, cell: Cell, text: str, separators: tuple[str, ...]) -> list[int]:
        """A name may hold a separator, so the whole text is tried before its pieces."""
        found = self._named(text) if text else set()
        pieces = [p.strip() for p in re.split(r"[;|\n,]", text) if p.strip()]
        if len(found) > 1 or (found and len(pieces) > 1 and all(map(self._named, pieces))):
            raise cell.error(f"{quoted(text)} can mean different tasks: rename one of them")
        if found or not text:
            return list(found)
        if not separators:
            advice = ""
            if re.fullmatch(r"\d+ ?[.-] ?\d+", cell.text()):
                advice = "; list each predecessor, as in 1; 2, in a cell formatted as text"
            raise cell.error(f"the predecessor {quoted(text)} is not a task{advice}")
        pieces = [piece.strip() for piece in re.split(separators[0], text)]
        if len(separators) == 1 and not any(map(self._named, pieces)):
            pieces = [text]  # a mistyped name of several words is reported whole
        return [task for piece in pieces for task in self._find(cell, piece, separators[1:])]


TASK_TABLE = TextFormat("task table", _recognises, parse_text, parse_sheets=parse_sheets)
