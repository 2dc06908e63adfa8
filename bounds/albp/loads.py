"""Enumerating the loads of the next station, for many partial lines at once.

A load is left out only if no line within the cycle time follows from it, or if another load is
at least as good: one with a further task that fits (the maximal load rule), or one in which a
longer task with the same successors and more replaces one of its own (Jackson 1956).
"""

from typing import NamedTuple

import numpy as np

from optgap.bounds.albp.candidates import WORD, LineEnd, has_sum, list_candidates, tabulate_sums
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

_STEPS_PER_CALL, _WORK_PER_CALL = 300_000, 30_000_000
_MOST_WORDS = 500_000
_WORDS_PER_STEP = 100
"""A line's sums are tabulated once its search has cost about as much as they will."""


class LineLimits(NamedTuple):
    cycle: int
    weights: Ints
    capacities: Ints
    merit: Floats
    """How much placing each task counts in a partial line's favour, against idle time."""


class Effort(NamedTuple):
    """Where the search for one line's loads is cut short."""

    steps: int
    loads: int
    work: int
    """Unlike steps, this counts every task and arc that is looked at."""


class PartialLines(NamedTuple):
    placed: Ints
    """A bit set of tasks in each row."""
    slack: Ints
    """The idle time that the remaining stations can still afford."""
    score: Floats
    parent: Ints

    def take(self, rows: Ints) -> "PartialLines":
        return PartialLines(
            self.placed[rows], self.slack[rows], self.score[rows], self.parent[rows]
        )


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
    tasks, cycle, times = len(end.times), limits.cycle, end.times
    waiting, candidates, past = np.empty((3, tasks), np.int64)
    # For each depth of the search: the slot of the task taken, and the shortest one passed over.
    at, shortest = np.empty((2, tasks + 1), np.int64)
    excess, scratch = np.empty(len(limits.capacities), np.int64), np.empty((5, tasks), np.int64)
    words = cycle // WORD + 1
    sums = np.empty((min(tasks + 1, _MOST_WORDS // words), min(words, _MOST_WORDS)), np.int64)
    line, written, total_steps, complete = first, 0, 0, True
    most_steps, most_loads, total_work = effort.steps, effort.loads, 0
    while line < len(lines.slack) and total_steps < _STEPS_PER_CALL and total_work < _WORK_PER_CALL:
        if written + 2 * most_loads > len(out.slack):
            break
        due = _open(lines.placed[line], end, limits, station, waiting, excess)
        count = list_candidates(end, waiting, cycle, candidates, past, scratch)
        for row in range(len(excess)):
            excess[row] -= (stations_left - 1) * limits.capacities[row]
        depth, slot, free, steps, found, choosy, tabled = 0, 0, cycle, 0, 0, True, False
        work = 4 * tasks + 2 * len(end.successors)
        allowed = least_free = lines.slack[line]
        shortest[0] = cycle + 1
        while depth >= 0:
            while slot < count and (waiting[candidates[slot]] or times[candidates[slot]] > free):
                slot, work = (
                    count if end.latest[candidates[slot]] <= station else past[slot],
                    work + 1,
                )
            if not tabled and count < len(sums) and steps * _WORDS_PER_STEP > count * words:
                tabulate_sums(end, candidates, past, count, station, sums)
                tabled, work = True, work + count * words // 2
            least = free - min(allowed, shortest[depth] - 1)
            if slot < count and (not tabled or has_sum(sums, slot, least, free)):
                steps += 1
                if steps > most_steps or work > effort.work:
                    complete = False
                    break
                task = candidates[slot]
                for arc in range(end.first_arc[task], end.first_arc[task + 1]):
                    waiting[end.successors[arc]] -= 1
                work += 1 + end.first_arc[task + 1] - end.first_arc[task]
                free -= times[task]
                due -= end.latest[task] <= station
                waiting[task] = -1
                at[depth], shortest[depth + 1] = slot, shortest[depth]
                depth, slot = depth + 1, slot + 1
                continue

            if slot == count and least <= 0 and due == 0:
                steps += depth
                # Among many ready tasks, the steps can run out before an undominated load turns up.
                choosy &= found > 0 or (2 * steps < most_steps and 2 * work < effort.work)
                rivals = count if choosy else 0
                work += rivals * depth
                if _is_worthwhile(
                    end, limits, candidates, waiting, at, depth, rivals, free, excess
                ):
                    _write(lines, line, limits, candidates, at, depth, free, out, written)
                    written, found, least_free = written + 1, found + 1, min(least_free, free)
                    if found >= most_loads:  # from here on only fuller stations count
                        complete, allowed = False, least_free - 1
                        if allowed < 0 or found == 2 * most_loads:
                            break

            depth -= 1
            if depth >= 0:
                task, slot = candidates[at[depth]], past[at[depth]]
                for arc in range(end.first_arc[task], end.first_arc[task + 1]):
                    waiting[end.successors[arc]] += 1
                free += times[task]
                waiting[task] = 0
                shortest[depth] = min(shortest[depth], times[task])
                if end.latest[task] <= station:  # it cannot be passed over
                    due, slot = due + 1, count
        line, total_steps, total_work = (
            line + 1,
            total_steps + steps + tasks // 4,
            total_work + work,
        )
    return line, written, total_steps, complete


@kernel
def _open(
    placed: Ints, end: LineEnd, limits: LineLimits, station: int, waiting: Ints, weight: Ints
) -> int:
    """Set up one line's search. Returns how many tasks are due here."""
    for task in range(len(waiting)):
        waiting[task] = -1 if placed[task >> 6] >> (task & 63) & 1 else 0
    for row in range(len(weight)):
        weight[row] = 0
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
def _is_worthwhile(
    end: LineEnd,
    limits: LineLimits,
    candidates: Ints,
    waiting: Ints,
    at: Ints,
    depth: int,
    rivals: int,
    free: int,
    excess: Ints,
) -> bool:
    for row in range(len(excess)):
        weight = 0
        for level in range(depth):
            weight += limits.weights[row, candidates[at[level]]]
        if weight < excess[row]:
            return False
    for slot in range(rivals):
        other = candidates[slot]
        if waiting[other] == 0:
            for level in range(depth):
                task = candidates[at[level]]
                if end.replaced_by[task, other] and end.times[other] - end.times[task] <= free:
                    return False
    return True


@kernel
def _write(
    lines: PartialLines,
    line: int,
    limits: LineLimits,
    candidates: Ints,
    at: Ints,
    depth: int,
    free: int,
    out: PartialLines,
    row: int,
) -> None:
    for word in range(out.placed.shape[1]):
        out.placed[row, word] = lines.placed[line, word]
    out.slack[row], out.parent[row] = lines.slack[line] - free, line
    out.score[row] = lines.score[line] + free
    for level in range(depth):
        task = candidates[at[level]]
        out.placed[row, task >> 6] |= 1 << (task & 63)
        out.score[row] -= limits.merit[task]
