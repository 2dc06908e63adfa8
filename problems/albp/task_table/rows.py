"""Telling tasks from totals, section titles and notes.

A row with an arc is a task. Any other is judged by how it sits in the table, and by its words
only after that. Where the signs are weak the row is refused, with a way to say what it is.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from optgap.core.errors import InputError
from optgap.core.values import tidy
from optgap.files.cells import Cell, quoted
from optgap.files.headings import listed
from optgap.problems.albp.task_table.names import text_of
from optgap.problems.albp.task_table.words import FIGURE, TOTAL

_GROUPS_REMEMBERED = 8
_LETTERS = 26
_STALE = 0.15
_IDEOGRAPH = "[\u3040-\ud7ff]"


@dataclass
class TaskRow:
    """A row under the headings."""

    row: int
    labels: list[Cell]
    time: float | None
    has_time_cell: bool
    links: str
    """What stands in its columns of predecessors or successors."""
    linked: bool
    block: int
    """Rises at each empty row."""
    is_banner: bool
    """Its label is merged across the time column."""
    words: list[str]
    """Its labels, or all its text if it has none."""
    fits: bool = False
    """It is named like the tasks: E after A to D, or Op 50 after Op 40."""
    odd: bool = False
    """The tasks are named to a pattern, and it is not."""

    @property
    def named_total(self) -> bool:
        return any(map(TOTAL.fullmatch, self.words))

    @property
    def hints_total(self) -> bool:
        return any(map(TOTAL.search, self.words))

    @property
    def named_figure(self) -> bool:
        return any(map(FIGURE.fullmatch, self.words))

    def error(self, what: str) -> InputError:
        return next((cell for cell in self.labels if not cell.blank), self.labels[0]).error(what)


def task_rows(entries: list[TaskRow]) -> list[int]:
    return _RowSorter(entries).task_rows()


class _RowSorter:
    def __init__(self, entries: list[TaskRow]) -> None:
        self.entries = entries
        for entry in entries:
            if entry.is_banner or (entry is entries[-1] and entry.named_total):
                entry.linked = False
        # The rows that show what a task looks like here.
        timed = [entry for entry in entries if entry.time is not None]
        sure = [e for e in timed if e.linked] or timed[: (len(timed) + 1) // 2] or entries
        self.first, self.last = sure[0], sure[-1]
        self.marks_none = any(e.links and not re.search(r"[^\W0]", e.links) for e in sure)
        self.marks_none |= any(e.links.isalpha() for e in sure[:1])
        if sure[0].linked:
            _compare_names(entries, sure, share=0.8)
        else:  # without arcs, titles and totals are among the rows that set the pattern
            _compare_names(entries, timed or entries, share=0.6)
        self.decimals = max((_decimals(entry.time or 0) for entry in sure), default=0)
        self.above = self._sums([entry for entry in entries if not entry.named_figure])
        rest = [e for e in reversed(entries) if e.row not in self.above and not e.named_figure]
        self.below = self._sums(rest)
        self.total, self.count, self.closed = 0.0, 0, False
        if timed and timed[-1].named_total:
            *others, last = timed
            if self._adds_up(math.fsum(e.time or 0 for e in others), len(others), last):
                self.above, self.below, self.last = {}, {}, others[-1]  # it vouches for them all

    def task_rows(self) -> list[int]:
        rows: list[int] = []
        for previous, entry in zip([self.entries[0], *self.entries], self.entries, strict=False):
            if entry.time is None and not entry.linked:
                is_task = not self._is_text(entry, entry.block > previous.block)
            else:
                is_task = entry.linked or not self._is_figure(entry)
            if is_task and entry.time is None:
                return [*rows, entry.row]  # its fault is the one to name, not a sum that it spoils
            if is_task:
                self._check_count(entry)
                rows.append(entry.row)
                self.total, self.count = self.total + (entry.time or 0), self.count + 1
                self.closed = False
        return rows

    def _check_count(self, entry: TaskRow) -> None:
        """Below numbered tasks, a count under the predecessors looks like an arc."""
        label = text_of(entry.labels[0])
        if entry is not self.last or not entry.links.isdigit() or re.search(r"\d", label):
            return
        is_sum = self._adds_up(self.total, self.count, entry) and self.count > 1
        if (is_sum or entry.named_figure) and text_of(self.first.labels[0]).isdigit():
            raise entry.error("this looks like no task: remove the row, or give it a number")

    def _is_text(self, entry: TaskRow, after_gap: bool) -> bool:
        """Whether a row without a time is a title or a note, and no task that lacks one."""
        if entry.is_banner or entry.named_total or entry.named_figure:
            return not entry.fits or entry.is_banner
        if entry.fits:
            return False
        if entry.has_time_cell:
            in_units_row = entry is self.entries[0] and entry.labels[0].blank and not entry.links
            return in_units_row or (entry.row > self.last.row and self._signs(entry) > 1)
        is_prose = any(re.search(r"^(notes?|source)\b|^[#*]|:$", text) for text in entry.words)
        return not entry.links and (entry.odd or after_gap or is_prose or self._is_apart(entry))

    def _is_figure(self, entry: TaskRow) -> bool:
        """Whether a row with a time and no arcs is a total or some other figure."""
        is_whole = self._adds_up(self.total, self.count, entry) and entry.row > self.last.row
        summed = max(self.above.get(entry.row, 0), self.below.get(entry.row, 0))
        summed = max(summed, self.count * is_whole)
        if summed and entry.hints_total:
            self.closed |= is_whole
            return True
        if entry.named_total and not entry.time and not self.total:
            return True
        if entry.named_total:
            raise entry.error(
                f"this looks like a total, but the times above add up to {tidy(self.total)}: "
                "remove the row, or rename the task"
            )
        if entry.links.lower() == "none" and not entry.named_figure:
            return False
        if entry.named_figure:
            if entry.fits:
                raise entry.error("this looks like no task: remove the row, or rename the task")
            return True
        if summed > 1 or entry.row in self.above or entry.row in self.below:
            return self._is_sum(entry, summed, is_whole)
        if self.closed and entry.odd:
            return True
        if not entry.fits and (self._signs(entry) or self._is_near_total(entry)):
            raise _doubt(entry, "has no arcs and stands apart from the tasks")
        return False

    def _is_sum(self, entry: TaskRow, summed: int, is_whole: bool) -> bool:
        if entry.fits and len(entry.labels) == 1:
            return False
        if summed > 1 and not entry.fits and (entry.odd or not entry.links) and self._signs(entry):
            self.closed |= is_whole
            return True
        # Amid the tasks a sum is likely chance, unless the group at the end has one too.
        family = self.above if entry.row in self.above else self.below
        kin = [other for other in self.entries if other.row in family and not other.fits]
        grouped = not entry.fits and any(map(self._is_outside, kin))
        if entry.odd or grouped or self._is_outside(entry):
            others = [other.labels[0].place for other in kin if other is not entry]
            also = f" (so too at {listed(others)})" if others else ""
            raise _doubt(entry, f"has no arcs, and its time is the sum of other rows{also}")
        return False

    def _is_near_total(self, entry: TaskRow) -> bool:
        """A total that was typed in is out of date once a time changes."""
        is_near = math.isclose(entry.time or 0, self.total, rel_tol=_STALE)
        return is_near and self.total > 0 and self.count > 3 and entry.row > self.last.row

    def _is_outside(self, entry: TaskRow) -> bool:
        return not self.first.row < entry.row < self.last.row

    def _is_apart(self, entry: TaskRow) -> bool:
        return self.first.block == self.last.block < entry.block

    def _signs(self, entry: TaskRow) -> int:
        """How many things set a row off from the tasks."""
        signs = [entry.odd]
        if entry.row > self.last.row:
            unmarked = self.marks_none and not entry.links
            signs += [self._is_apart(entry), unmarked, self.closed, entry.hints_total]
        return sum(signs)

    def _sums(self, entries: Sequence[TaskRow]) -> dict[int, int]:
        """The rows whose time is the sum of a group before them, each with the group's size."""
        found: dict[int, int] = {}
        # A row that repeats the one before is a sum only if the group after it has one too.
        repeats: dict[int, int] = {}
        total, count, starts = 0.0, 0, [(0.0, 0)]
        for previous, entry in zip([*entries[:1], *entries], entries, strict=False):
            if entry.time is None or entry.block != previous.block:
                starts.append((total, count))
            if entry.time is None:
                continue
            recent = () if entry.linked else (starts[0], *starts[-_GROUPS_REMEMBERED:])
            sizes = (count - n for t, n in recent if self._adds_up(total - t, count - n, entry))
            size = max(sizes, default=0)
            if size and (entry.hints_total or entry.odd or (size > 1 and not entry.fits)):
                found[entry.row] = size
                if not (entry.hints_total or entry.odd):  # it may yet be a task of its group
                    starts.append((total - 2 * entry.time, count - size - 1))
                if count - size in repeats:
                    found[repeats[count - size]] = 1
            else:
                total, count = total + entry.time, count + 1
                if size and not entry.fits:
                    repeats[count] = entry.row
            if size:
                starts.append((total, count))
        return found

    def _adds_up(self, total: float, count: int, entry: TaskRow) -> bool:
        """A file saved as text holds the times as they were shown, each of them rounded."""
        decimals = max(self.decimals, 2) if not entry.hints_total else self.decimals
        slack = math.sqrt(count) * 10.0**-decimals if self.decimals else 0
        return total > 0 and math.isclose(total, entry.time or 0, abs_tol=slack)


def _compare_names(entries: list[TaskRow], sure: list[TaskRow], share: float) -> None:
    # After Z comes AA, so in a long table two letters make no word.
    shortest = 3 if len(entries) > _LETTERS else 2
    word = re.compile(rf"[^\W\d_]{{{shortest},}}|{_IDEOGRAPH}")

    def stem(entry: TaskRow) -> str:
        return " ".join(word.findall(text_of(entry.labels[0]).casefold()))

    stems = Counter(map(stem, sure))
    usual, uses = stems.most_common(1)[0]
    has_pattern = uses >= share * len(sure) and (not usual or uses > (1 if len(usual) < 5 else 3))
    for entry in entries:
        is_blank = entry.labels[0].blank
        is_usual = has_pattern and stem(entry) == usual
        entry.fits = not is_blank and is_usual and bool(re.search(r"\w", text_of(entry.labels[0])))
        entry.odd = is_blank or (has_pattern and not entry.fits)


def _decimals(time: float) -> int:
    return next((places for places in range(9) if round(time, places) == time), 9)


def _doubt(entry: TaskRow, why: str) -> InputError:
    if entry.labels[0].blank:
        return entry.labels[0].error("the task has no name or number: add one, or remove the row")
    return entry.error(
        f"{quoted(text_of(entry.labels[-1]) or text_of(entry.labels[0]))} {why}. If it is no "
        "task, remove the row. If it is one, write none in its column of predecessors"
    )
