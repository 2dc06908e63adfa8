"""Enumerating the loads of the next station, for many partial lines at once.

A load is the set of tasks on one station. It is left out only if no line within the cycle time
follows from it, or if another load is at least as good:

- It leaves more idle time than the line can afford, or leaves out a task that is due at this
  station, or leaves more packing weight than the other stations can hold (`packing.py`).
- A further task still fits (the maximal load rule).
- One of its tasks can be swapped for one that is no shorter and has all its successors (Jackson
  1956).

A search that is cut short for any other reason says so, and then proves nothing.
"""

from typing import NamedTuple

import numpy as np

from optgap.bounds.albp.candidates import (
    PLACED,
    SCRATCH_ROWS,
    WORD,
    LineEnd,
    has_sum,
    list_candidates,
    tabulate_sums,
)
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

_STEPS_PER_CALL, _WORK_PER_CALL = 300_000, 30_000_000
"""After this much, a call starts on no further line, so that its caller can look at the clock."""
_MOST_WORDS = 500_000
"""The largest table of subset sums. A line that would need more is searched without one."""
_WORDS_PER_STEP = 100
"""A line's sums are tabulated once its search has cost about as much as they will."""


class LineLimits(NamedTuple):
    """What every station must keep to, and how lines are ranked."""

    cycle: int
    weights: Ints
    """`[row, task]`: the bin-packing weights of `packing.py`."""
    capacities: Ints
    """By row, the most weight that one station can hold."""
    merit: Floats
    """How much placing each task counts in a partial line's favour, against idle time."""


class Effort(NamedTuple):
    """Where the search for one line's loads is cut short."""

    steps: int
    """Tasks that are tried, and tasks in the loads that are checked."""
    loads: int
    """After so many, only fuller loads are written, up to twice as many."""
    work: int
    """Unlike steps, this counts every task and arc that is looked at."""


class PartialLines(NamedTuple):
    """Lines whose first stations are filled, one in each row."""

    placed: Ints
    """`[line, word]`: a bit set of tasks. Task t is bit `t & 63` of word `t >> 6`."""
    slack: Ints
    """The idle time that the remaining stations can still afford."""
    score: Floats
    """The idle time so far less the merit of the placed tasks. Lower is better."""
    parent: Ints
    """The row of the line, one station shorter, that this one extends."""

    def take(self, rows: Ints) -> "PartialLines":
        return PartialLines(
            self.placed[rows], self.slack[rows], self.score[rows], self.parent[rows]
        )


class _Workspace(NamedTuple):
    """The arrays of one line's depth-first search. A slot is a position in `candidates`."""

    waiting: Ints
    """By task, how many of its predecessors are not placed; or PLACED."""
    candidates: Ints
    past: Ints
    """By slot, the next one to try if its task is passed over."""
    taken: Ints
    """By depth, the slot of the task that was put into the load."""
    shortest: Ints
    """By depth, the time of the shortest task that fitted but was passed over."""
    least_weight: Ints
    """By row of packing weights, what the load must take for the rest to fit later stations."""
    sums: Ints
    """Room for `tabulate_sums`."""


@kernel
def extend(
    lines: PartialLines,
    first: int,
    end: LineEnd,
    limits: LineLimits,
    station: int,
    stations_left: int,
    effort: Effort,
    out: PartialLines,
) -> tuple[int, int, int, bool]:
    """Add a station to the lines from `first` on, until `out` is full or some time has passed.

    Returns the next line, the count written, the steps taken, and whether no load was missed.
    """
    tasks, words = len(end.times), limits.cycle // WORD + 1
    waiting, candidates, past = np.empty((3, tasks), np.int64)
    taken, shortest = np.empty((2, tasks + 1), np.int64)
    least_weight = np.empty(len(limits.capacities), np.int64)
    sums = np.empty((min(tasks + 1, _MOST_WORDS // words), min(words, _MOST_WORDS)), np.int64)
    space = _Workspace(waiting, candidates, past, taken, shortest, least_weight, sums)
    scratch = np.empty((SCRATCH_ROWS, tasks), np.int64)
    line, written, total_steps, total_work, complete = first, 0, 0, 0, True
    while line < len(lines.slack) and total_steps < _STEPS_PER_CALL and total_work < _WORK_PER_CALL:
        if written + 2 * effort.loads > len(out.slack):
            break
        due = _set_up(lines.placed[line], end, limits, station, stations_left, space)
        count = list_candidates(end, waiting, limits.cycle, candidates, past, scratch)
        found, steps, work, missed_none = _search_loads(
            lines, line, end, limits, station, due, count, effort, space, out, written
        )
        line, written, complete = line + 1, written + found, complete and missed_none
        total_steps += steps + tasks // 4  # setting up counts too
        total_work += work
    return line, written, total_steps, complete


@kernel
def _search_loads(
    lines: PartialLines,
    line: int,
    end: LineEnd,
    limits: LineLimits,
    station: int,
    due: int,
    count: int,
    effort: Effort,
    space: _Workspace,
    out: PartialLines,
    first_row: int,
) -> tuple[int, int, int, bool]:
    """Take or pass over each of `count` candidates in turn, and write the loads that result.

    `due` counts the tasks that no later station can take and that are not yet in the load.
    Returns the loads written, the steps, the work, and whether no load was missed.
    """
    waiting, candidates, past, taken, shortest, _, sums = space
    times, latest, first_arc, successors = end.times, end.latest, end.first_arc, end.successors
    depth, slot, free, steps, found = 0, 0, limits.cycle, 0, 0
    work, table_size = 4 * len(times) + 2 * len(successors), count * sums.shape[1]
    most_idle = least_idle_found = lines.slack[line]
    shortest[0], use_jackson, has_table = limits.cycle + 1, True, False
    while depth >= 0:
        while slot < count and (waiting[candidates[slot]] or times[candidates[slot]] > free):
            slot = count if latest[candidates[slot]] <= station else past[slot]
            work += 1
        if not has_table and count < len(sums) and steps * _WORDS_PER_STEP > table_size:
            tabulate_sums(end, candidates, past, count, station, sums)
            has_table, work = True, work + table_size // 2
        # The idle time must end up affordable, and too short for any task that was passed over.
        must_add = free - min(most_idle, shortest[depth] - 1)
        if slot < count and (not has_table or has_sum(sums, slot, must_add, free)):
            steps += 1
            if steps > effort.steps or work > effort.work:
                return found, steps, work, False
            task = candidates[slot]
            work += 1 + _place(first_arc, successors, waiting, task)
            free, due = free - times[task], due - (latest[task] <= station)
            taken[depth], shortest[depth + 1] = slot, shortest[depth]
            depth, slot = depth + 1, slot + 1
            continue

        if slot == count and must_add <= 0 and due == 0:
            steps += depth
            # Among many ready tasks, the steps can run out before an undominated load turns up.
            use_jackson &= found > 0 or (2 * steps < effort.steps and 2 * work < effort.work)
            rivals = count if use_jackson else 0
            work += rivals * depth
            if _is_heavy_enough(limits, space, depth) and not _has_better_swap(
                end, space, depth, rivals, free
            ):
                _write(lines, line, limits, space, depth, free, out, first_row + found)
                found, least_idle_found = found + 1, min(least_idle_found, free)
                if found >= effort.loads:  # from here on only fuller stations count
                    most_idle = least_idle_found - 1
                    if most_idle < 0 or found == 2 * effort.loads:
                        break

        depth -= 1
        if depth >= 0:  # the task that was taken last is now passed over
            task, slot = candidates[taken[depth]], past[taken[depth]]
            _unplace(first_arc, successors, waiting, task)
            free, shortest[depth] = free + times[task], min(shortest[depth], times[task])
            if latest[task] <= station:  # no load can do without it
                due, slot = due + 1, count
    return found, steps, work, found < effort.loads


@kernel
def _place(first_arc: Ints, successors: Ints, waiting: Ints, task: int) -> int:
    """Returns the number of the task's direct successors, which now wait for one task less."""
    for arc in range(first_arc[task], first_arc[task + 1]):
        waiting[successors[arc]] -= 1
    waiting[task] = PLACED
    return first_arc[task + 1] - first_arc[task]


@kernel
def _unplace(first_arc: Ints, successors: Ints, waiting: Ints, task: int) -> None:
    for arc in range(first_arc[task], first_arc[task + 1]):
        waiting[successors[arc]] += 1
    waiting[task] = 0


@kernel
def _set_up(
    placed: Ints,
    end: LineEnd,
    limits: LineLimits,
    station: int,
    stations_left: int,
    space: _Workspace,
) -> int:
    """Fill in `waiting` and `least_weight` for one line. Returns how many tasks are due here."""
    waiting, weight = space.waiting, space.least_weight
    for task in range(len(waiting)):
        waiting[task] = PLACED if placed[task >> 6] >> (task & 63) & 1 else 0
    for row in range(len(weight)):
        weight[row] = -(stations_left - 1) * limits.capacities[row]
    due = 0
    for task in range(len(waiting)):
        if waiting[task] >= 0:
            due += end.latest[task] <= station
            for row in range(len(weight)):
                weight[row] += limits.weights[row, task]
            for arc in range(end.first_arc[task], end.first_arc[task + 1]):
                waiting[end.successors[arc]] += waiting[end.successors[arc]] >= 0
    return due


@kernel
def _is_heavy_enough(limits: LineLimits, space: _Workspace, depth: int) -> bool:
    """Whether the later stations can hold the packing weight that this load leaves them."""
    for row in range(len(space.least_weight)):
        weight = 0
        for level in range(depth):
            weight += limits.weights[row, space.candidates[space.taken[level]]]
        if weight < space.least_weight[row]:
            return False
    return True


@kernel
def _has_better_swap(end: LineEnd, space: _Workspace, depth: int, rivals: int, free: int) -> bool:
    """Jackson's rule: whether a ready task in the first `rivals` slots can replace a taken one."""
    for slot in range(rivals):
        other = space.candidates[slot]
        if space.waiting[other] == 0:
            for level in range(depth):
                task = space.candidates[space.taken[level]]
                if end.replaced_by[task, other] and end.times[other] - end.times[task] <= free:
                    return True
    return False


@kernel
def _write(
    lines: PartialLines,
    line: int,
    limits: LineLimits,
    space: _Workspace,
    depth: int,
    free: int,
    out: PartialLines,
    row: int,
) -> None:
    """Make a row of `out` the line with this load added."""
    for word in range(out.placed.shape[1]):
        out.placed[row, word] = lines.placed[line, word]
    out.slack[row], out.parent[row] = lines.slack[line] - free, line
    out.score[row] = lines.score[line] + free
    for level in range(depth):
        task = space.candidates[space.taken[level]]
        out.placed[row, task >> 6] |= 1 << (task & 63)
        out.score[row] -= limits.merit[task]
