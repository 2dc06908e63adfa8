"""Telling tasks from totals, section titles and notes.

A row with an arc is a task. Any other is judged first by its place in the table and by whether its
time is a sum of others, and only then by its words. Where the evidence is weak the table is
refused, and the message says how to make the row clear.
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
"""A subtotal is looked for over at most this many of the latest groups of rows."""
_LETTERS = 26
_STALE_TOTAL_TOLERANCE = 0.15
"""A last row within this share of the total may be a total that is out of date."""
_IDEOGRAPH = "[\u3040-\ud7ff]"


@dataclass
class TaskRow:
    """A row under the headings, with the evidence on whether it is a task."""

    row: int
    labels: list[Cell]
    time: float | None
    has_time_cell: bool
    links: str
    """What stands in its columns of predecessors or successors."""
    linked: bool
    """Whether it is at either end of some arc."""
    block: int
    """The number of its block of rows. Empty rows part the blocks."""
    is_banner: bool
    """Its label is merged across the time column."""
    words: list[str]
    """Its labels, or all its text if it has none."""
    fits_pattern: bool = False
    """It is named like the tasks: E after A to D, or Op 50 after Op 40."""
    breaks_pattern: bool = False
    """The tasks are named to a pattern and it is not, or it has no name."""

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
    """The numbers of the rows that are tasks."""
    return _RowClassifier(entries).task_rows()


class _RowClassifier:
    """Goes down the table once, and keeps the running total of the tasks' times.

    Attributes
    ----------
    first, last
        The first and the last of the rows that surely are tasks.
    marks_none
        Whether tasks without predecessors say so, as with a dash. A blank then sets a row apart.
    decimals
        The most decimals in a task's time.
    sums_above, sums_below
        The rows whose time is the sum of the rows above or below them, each with how many it sums.
    total, count
        The time and the number of the tasks so far.
    past_total
        Whether a row that sums all tasks has come since the last task.
    """

    def __init__(self, entries: list[TaskRow]) -> None:
        self.entries = entries
        for entry in entries:
            if entry.is_banner or (entry is entries[-1] and entry.named_total):
                entry.linked = False
        # The rows that show what a task looks like here.
        timed = [entry for entry in entries if entry.time is not None]
        typical = [e for e in timed if e.linked] or timed[: (len(timed) + 1) // 2] or entries
        self.first, self.last = typical[0], typical[-1]
        self.marks_none = any(e.links and not re.search(r"[^\W0]", e.links) for e in typical)
        self.marks_none |= any(e.links.isalpha() for e in typical[:1])
        if typical[0].linked:
            _compare_names(entries, typical, share=0.8)
        else:  # without arcs, titles and totals are among the rows that set the pattern
            _compare_names(entries, timed or entries, share=0.6)
        self.decimals = max((_decimals(entry.time or 0) for entry in typical), default=0)
        self.sums_above = self._find_sums([entry for entry in entries if not entry.named_figure])
        rest = [e for e in reversed(entries) if e.row not in self.sums_above and not e.named_figure]
        self.sums_below = self._find_sums(rest)
        self.total, self.count, self.past_total = 0.0, 0, False
        if timed and timed[-1].named_total:
            # If a final total is the sum of all other rows, then none of those is a subtotal.
            *others, last = timed
            if self._adds_up(math.fsum(e.time or 0 for e in others), len(others), last):
                self.sums_above, self.sums_below, self.last = {}, {}, others[-1]

    def task_rows(self) -> list[int]:
        rows: list[int] = []
        for previous, entry in zip([self.entries[0], *self.entries], self.entries, strict=False):
            if entry.time is None and not entry.linked:
                is_task = not self._is_text(entry, entry.block > previous.block)
            else:
                is_task = entry.linked or not self._is_figure(entry)
            if is_task and entry.time is None:
                # Stop, so that the error names this missing time and not a total that it spoils.
                return [*rows, entry.row]
            if is_task:
                self._refuse_footer_with_count(entry)
                rows.append(entry.row)
                self.total, self.count = self.total + (entry.time or 0), self.count + 1
                self.past_total = False
        return rows

    def _refuse_footer_with_count(self, entry: TaskRow) -> None:
        """Refuse a last row such as "Total, 45, 9", whose count of tasks looks like an arc."""
        label = text_of(entry.labels[0])
        if entry is not self.last or not entry.links.isdigit() or re.search(r"\d", label):
            return
        is_sum = self._adds_up(self.total, self.count, entry) and self.count > 1
        if (is_sum or entry.named_figure) and text_of(self.first.labels[0]).isdigit():
            raise entry.error("this looks like no task: remove the row, or give it a number")

    def _is_text(self, entry: TaskRow, after_gap: bool) -> bool:
        """Whether a row without a time is a title or a note, and no task that lacks one."""
        if entry.is_banner or entry.named_total or entry.named_figure:
            return not entry.fits_pattern or entry.is_banner
        if entry.fits_pattern:
            return False
        if entry.has_time_cell:
            in_units_row = entry is self.entries[0] and entry.labels[0].blank and not entry.links
            return in_units_row or (entry.row > self.last.row and self._count_oddities(entry) > 1)
        is_prose = any(re.search(r"^(notes?|source)\b|^[#*]|:$", text) for text in entry.words)
        return not entry.links and (
            entry.breaks_pattern or after_gap or is_prose or self._is_below_gap(entry)
        )

    def _is_figure(self, entry: TaskRow) -> bool:
        """Whether a row with a time and no arcs is a total or some other figure."""
        is_whole = self._adds_up(self.total, self.count, entry) and entry.row > self.last.row
        summed = max(self.sums_above.get(entry.row, 0), self.sums_below.get(entry.row, 0))
        summed = max(summed, self.count * is_whole)
        if summed and entry.hints_total:
            self.past_total |= is_whole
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
            if entry.fits_pattern:
                raise entry.error("this looks like no task: remove the row, or rename the task")
            return True
        if summed > 1 or entry.row in self.sums_above or entry.row in self.sums_below:
            return self._is_sum(entry, summed, is_whole)
        if self.past_total and entry.breaks_pattern:
            return True
        if not entry.fits_pattern and (self._count_oddities(entry) or self._is_near_total(entry)):
            raise _ambiguity_error(entry, "has no arcs and stands apart from the tasks")
        return False

    def _is_sum(self, entry: TaskRow, summed: int, is_whole: bool) -> bool:
        """Whether a row whose time equals that of `summed` others is a subtotal, and no task.

        `is_whole` says that those are all the tasks so far.
        """
        if entry.fits_pattern and len(entry.labels) == 1:
            return False
        if (
            summed > 1
            and not entry.fits_pattern
            and (entry.breaks_pattern or not entry.links)
            and self._count_oddities(entry)
        ):
            self.past_total |= is_whole
            return True
        # Amid the tasks a sum is likely chance, unless the group at the end has one too.
        sums = self.sums_above if entry.row in self.sums_above else self.sums_below
        alike = [other for other in self.entries if other.row in sums and not other.fits_pattern]
        grouped = not entry.fits_pattern and any(map(self._is_outside, alike))
        if entry.breaks_pattern or grouped or self._is_outside(entry):
            others = [other.labels[0].place for other in alike if other is not entry]
            also = f" (so too at {listed(others)})" if others else ""
            raise _ambiguity_error(
                entry, f"has no arcs, and its time is the sum of other rows{also}"
            )
        return False

    def _is_near_total(self, entry: TaskRow) -> bool:
        """Whether a row below the tasks may be a typed total that a changed time has outdated."""
        is_near = math.isclose(entry.time or 0, self.total, rel_tol=_STALE_TOTAL_TOLERANCE)
        return is_near and self.total > 0 and self.count > 3 and entry.row > self.last.row

    def _is_outside(self, entry: TaskRow) -> bool:
        """Whether a row is not between the first and the last of the sure tasks."""
        return not self.first.row < entry.row < self.last.row

    def _is_below_gap(self, entry: TaskRow) -> bool:
        """Whether the tasks form one block, and an empty row parts this row from it."""
        return self.first.block == self.last.block < entry.block

    def _count_oddities(self, entry: TaskRow) -> int:
        """How many things set a row off from the tasks."""
        signs = [entry.breaks_pattern]
        if entry.row > self.last.row:
            unmarked = self.marks_none and not entry.links
            signs += [self._is_below_gap(entry), unmarked, self.past_total, entry.hints_total]
        return sum(signs)

    def _find_sums(self, entries: Sequence[TaskRow]) -> dict[int, int]:
        """The rows whose time is the sum of a group before them, each with the group's size."""
        found: dict[int, int] = {}
        # A row that repeats the one before is a sum only if the group after it has one too.
        repeats: dict[int, int] = {}
        total, count = 0.0, 0
        starts = [(total, count)]  # the running total and count wherever a group may start
        for previous, entry in zip([*entries[:1], *entries], entries, strict=False):
            if entry.time is None or entry.block != previous.block:
                starts.append((total, count))
            if entry.time is None:
                continue
            recent = () if entry.linked else (starts[0], *starts[-_GROUPS_REMEMBERED:])
            sizes = (count - n for t, n in recent if self._adds_up(total - t, count - n, entry))
            size = max(sizes, default=0)
            if size and (
                entry.hints_total or entry.breaks_pattern or (size > 1 and not entry.fits_pattern)
            ):
                found[entry.row] = size
                if not (
                    entry.hints_total or entry.breaks_pattern
                ):  # it may yet be a task of its group
                    starts.append((total - 2 * entry.time, count - size - 1))
                if count - size in repeats:
                    found[repeats[count - size]] = 1
            else:
                total, count = total + entry.time, count + 1
                if size and not entry.fits_pattern:
                    repeats[count] = entry.row
            if size:
                starts.append((total, count))
        return found

    def _adds_up(self, total: float, count: int, entry: TaskRow) -> bool:
        """Whether a row's time is this `total` of `count` times.

        A sheet saved as text holds the times as they were shown, so each may have been rounded.
        """
        decimals = max(self.decimals, 2) if not entry.hints_total else self.decimals
        slack = math.sqrt(count) * 10.0**-decimals if self.decimals else 0
        return total > 0 and math.isclose(total, entry.time or 0, abs_tol=slack)


def _compare_names(entries: list[TaskRow], typical: list[TaskRow], share: float) -> None:
    """Mark each row as fitting or breaking the pattern of the tasks' names.

    There is a pattern if this `share` of the `typical` rows have the same words, or none, in their
    names.
    """
    # After Z comes AA, so in a long table two letters make no word.
    shortest = 3 if len(entries) > _LETTERS else 2
    word = re.compile(rf"[^\W\d_]{{{shortest},}}|{_IDEOGRAPH}")

    def stem(entry: TaskRow) -> str:
        return " ".join(word.findall(text_of(entry.labels[0]).casefold()))

    stems = Counter(map(stem, typical))
    usual, uses = stems.most_common(1)[0]
    has_pattern = uses >= share * len(typical) and (
        not usual or uses > (1 if len(usual) < 5 else 3)
    )
    for entry in entries:
        is_blank = entry.labels[0].blank
        is_usual = has_pattern and stem(entry) == usual
        entry.fits_pattern = (
            not is_blank and is_usual and bool(re.search(r"\w", text_of(entry.labels[0])))
        )
        entry.breaks_pattern = is_blank or (has_pattern and not entry.fits_pattern)


def _decimals(time: float) -> int:
    return next((places for places in range(9) if round(time, places) == time), 9)


def _ambiguity_error(entry: TaskRow, why: str) -> InputError:
    if entry.labels[0].blank:
        return entry.labels[0].error("the task has no name or number: add one, or remove the row")
    return entry.error(
        f"{quoted(text_of(entry.labels[-1]) or text_of(entry.labels[0]))} {why}. If it is no "
        "task, remove the row. If it is one, write none in its column of predecessors"
    )
