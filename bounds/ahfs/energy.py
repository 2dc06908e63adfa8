"""Decides whether some parts can meet their deadlines, by narrowing and splitting start windows.

Windows narrow along each part's stages and by energetic reasoning (Baptiste, Le Pape and Nuijten
1999): the work that must fall into an interval cannot exceed what the machines offer there.
Narrowing removes only starts that no schedule has, and the two sides of a split cover its window,
so a tree whose leaves all fail refutes the deadlines.
Splits that led to failure before are tried first (Vilim, Laborie and Shaw 2015).
Times are whole numbers; `window[0]` and `window[1]` are the earliest and latest `[stage, part]`.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

SPLITS = 32
REFUTED, FOUND, OPEN = 0, 1, 2
_MOST_PASSES = 2000
"""Over a stage, in one call. With times of many digits, windows can creep shut a unit a pass."""


class Workload(NamedTuple):
    times: Ints
    machines: Ints
    scratch: Ints
    """Four rows of twice the part count."""
    passes: Ints
    """One counter of the passes over a stage."""


class SplitTree(NamedTuple):
    windows: Ints
    """The stack of nodes to visit."""
    notes: Ints
    """For each node: the stage, part, split and side that made it, and its depth."""
    points: Ints
    """`[stage, part, split]`: a split asks whether the start is at most this."""
    ratings: Floats
    """`[stage, part, split, side]`: low where that side failed or narrowed much."""
    usual: Floats
    """By depth, the mean rating."""


@kernel
def narrow(load: Workload, window: Ints, changed: int) -> bool:
    """Narrow to a fixed point, from the stages in the bit mask. False if no schedule is left.

    It may stop short of that point, which leaves windows too wide and so refutes less.
    """
    stages, parts = load.times.shape
    last_pass = load.passes[0] + _MOST_PASSES
    while changed and load.passes[0] < last_pass:
        for part in range(parts):
            for stage in range(1, stages):
                arrival = window[0, stage - 1, part] + load.times[stage - 1, part]
                if arrival > window[0, stage, part]:
                    window[0, stage, part] = arrival
                    changed |= 1 << stage
            for stage in range(stages - 2, -1, -1):
                latest = window[1, stage + 1, part] - load.times[stage, part]
                if latest < window[1, stage, part]:
                    window[1, stage, part] = latest
                    changed |= 1 << stage
            for stage in range(stages):
                if window[0, stage, part] > window[1, stage, part]:
                    return False
        for stage in range(stages):
            if changed >> stage & 1:
                outcome = _narrow_stage(load, stage, window[0, stage], window[1, stage])
                if outcome < 0:
                    return False
                if outcome:
                    break
                changed ^= 1 << stage
    return True


@kernel
def _narrow_stage(load: Workload, stage: int, early: Ints, late: Ints) -> int:
    """Returns -1 on overload, 1 if a window narrowed, and else 0."""
    times, parts = load.times[stage], len(early)
    machines = min(load.machines[stage], parts)
    load.passes[0] += 1
    opens, closes, starts, ends = load.scratch[0], load.scratch[1], load.scratch[2], load.scratch[3]
    longest = 0
    for part in range(parts):
        _insert(opens, part, early[part])
        _insert(closes, part, -late[part] - times[part])
        for extra, start in enumerate((early[part], late[part])):
            _insert(starts, 2 * part + extra, start)
            _insert(ends, 2 * part + extra, start + times[part])
        longest = max(longest, min(times[part], late[part] - early[part]))
    narrowed = 0
    for first in range(2 * parts):
        left = starts[first]
        for last in range(2 * parts - 1, -1, -1):
            right = ends[last]
            if right <= left or (first and left == starts[first - 1]):
                break
            if last and right == ends[last - 1]:
                continue
            # The k-th machine has no work before the k-th release or after the k-th last deadline.
            spare = 0
            for k in range(machines):
                spare += max(0, min(right, -closes[k]) - max(left, opens[k]))
            for part in range(parts):
                inside = min(early[part] + times[part] - left, right - late[part])
                spare -= max(0, min(inside, min(times[part], right - left)))
            if spare < 0:
                return -1
            for part in range(parts if spare < longest else 0):
                most = min(times[part], right - left)
                if_early, if_late = early[part] + times[part] - left, right - late[part]
                room = spare + max(0, min(most, min(if_early, if_late)))
                if min(most, min(if_early, right - early[part])) > room:
                    early[part], narrowed = right - room, 1
                if min(most, min(if_late, late[part] + times[part] - left)) > room:
                    late[part], narrowed = left + room - times[part], 1
                if early[part] > late[part]:
                    return -1
    return narrowed


@kernel
def _insert(items: Ints, count: int, value: int) -> None:
    while count and items[count - 1] > value:
        items[count] = items[count - 1]
        count -= 1
    items[count] = value


@kernel
def shave(load: Workload, window: Ints, stage: int, part: int) -> tuple[int, int]:
    """Cut off each end of one window as far as trying it fails (Martin and Shmoys 1996).

    Returns what `_narrow_stage` does, and the count of trials.
    """
    outcome, trials, last_pass = 0, 0, load.passes[0] + _MOST_PASSES
    for side in range(2):
        step = 1
        while step and window[0, stage, part] < window[1, stage, part]:
            if load.passes[0] >= last_pass:
                break
            trial, inward = window.copy(), 1 - 2 * side
            step = min(step, window[1, stage, part] - window[0, stage, part])
            trial[1 - side, stage, part] = window[side, stage, part] + inward * (step - 1)
            trials += 1
            if narrow(load, trial, 1 << stage):
                step //= 4
                continue
            window[side, stage, part] += inward * step
            step, outcome = 2 * step, 1
            if not narrow(load, window, 1 << stage):
                return -1, trials
    return outcome, trials


@kernel
def explore(load: Workload, tree: SplitTree, size: int, nodes: int) -> tuple[int, int]:
    """Visit nodes from the stack. Returns the verdict, and the size or the solution's place."""
    last_pass = load.passes[0] + 2 * _MOST_PASSES
    for _ in range(nodes):
        if size == 0 or load.passes[0] >= last_pass:
            break
        size -= 1
        window, notes = tree.windows[size], tree.notes[size]
        stage, part, split, side, depth = notes[0], notes[1], notes[2], notes[3], notes[4]
        before = _freedom(window)
        alive = narrow(load, window, 1 << stage)
        if split >= 0:
            rating = 1 + math.exp(_freedom(window) - before) if alive else 0.0
            level = min(depth, len(tree.usual) - 1)
            tree.usual[level] += 0.02 * (rating - tree.usual[level])
            old = tree.ratings[stage, part, split, side]
            new = rating / max(tree.usual[level], 0.05)
            tree.ratings[stage, part, split, side] = old + 0.1 * (new - old)
        if not alive:
            continue
        stage, part, split, point = _best_split(load, tree, window)
        if stage < 0:
            return FOUND, size
        if size + 2 > len(tree.windows):
            return OPEN, -1
        ratings = tree.ratings[stage, part, max(split, 0)]
        flat, twin = window.reshape(-1), tree.windows[size + 1].reshape(-1)
        for entry in range(len(flat)):
            twin[entry] = flat[entry]
        for slot in range(2):
            side = (ratings[1] < ratings[0]) == slot  # the side likelier to fail lies on top
            tree.windows[size, 1 - side, stage, part] = point + side
            for column, value in enumerate((stage, part, split, np.int64(side), depth + 1)):
                tree.notes[size, column] = value  # type: ignore[call-overload]
            size += 1
    return (OPEN, size) if size else (REFUTED, 0)


@kernel
def _freedom(window: Ints) -> float:
    total = 0.0
    for stage in range(window.shape[1]):
        product = 1.0
        for part in range(window.shape[2]):
            product *= window[1, stage, part] - window[0, stage, part] + 1
        total += math.log(min(product, 1e300))
    return total


@kernel
def _best_split(load: Workload, tree: SplitTree, window: Ints) -> tuple[int, int, int, int]:
    best, lowest = (-1, -1, -1, -1), np.inf
    for stage in range(window.shape[1]):
        for part in range(window.shape[2]):
            early, late = window[0, stage, part], window[1, stage, part]
            if early < late and lowest == np.inf:
                best = (stage, part, -1, (early + late) // 2)
            for split in range(SPLITS if early < late else 0):
                point = tree.points[stage, part, split]
                if point >= late:
                    break
                rating = tree.ratings[stage, part, split, 0] + tree.ratings[stage, part, split, 1]
                if point >= early and rating < lowest:
                    best, lowest = (stage, part, split, point), rating
    return best
