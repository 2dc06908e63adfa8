"""Narrows the windows in which parts can start, removing only starts that no schedule has.

`window[EARLIEST]` and `window[LATEST]` are `[stage, part]` start times, in whole numbers. Windows
narrow along each part's stages, and by energetic reasoning (Baptiste, Le Pape and Nuijten 1999):
the work that must fall into an interval of time cannot exceed what the machines offer there.
"""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Ints
from optgap.core.jit import kernel

EARLIEST, LATEST = 0, 1
INFEASIBLE, UNCHANGED, NARROWED = -1, 0, 1
MOST_PASSES = 2000
"""Over a stage, in one call. With times of many digits, windows can shrink by one unit a pass."""


class Workload(NamedTuple):
    """The parts to be scheduled, and room to work in."""

    times: Ints
    """`[stage, part]`"""
    machines: Ints
    """By stage."""
    scratch: Ints
    passes: Ints
    """One entry, which counts the passes over a stage."""


def workload_of(times: Ints, machines: Ints) -> Workload:
    scratch = np.zeros((4, 2 * times.shape[1]), np.int64)  # the sorted lists of `_narrow_stage`
    return Workload(times, machines, scratch, np.zeros(1, np.int64))


@kernel
def narrow(load: Workload, window: Ints, changed: int) -> bool:
    """Narrow to a fixed point, from the stages in the bit mask. False if no schedule is left.

    It may stop short of that point, which leaves windows too wide and so refutes less.
    """
    stages, parts = load.times.shape
    last_pass = load.passes[0] + MOST_PASSES
    while changed and load.passes[0] < last_pass:
        for part in range(parts):
            for stage in range(1, stages):
                arrival = window[EARLIEST, stage - 1, part] + load.times[stage - 1, part]
                if arrival > window[EARLIEST, stage, part]:
                    window[EARLIEST, stage, part] = arrival
                    changed |= 1 << stage
            for stage in range(stages - 2, -1, -1):
                latest = window[LATEST, stage + 1, part] - load.times[stage, part]
                if latest < window[LATEST, stage, part]:
                    window[LATEST, stage, part] = latest
                    changed |= 1 << stage
            for stage in range(stages):
                if window[EARLIEST, stage, part] > window[LATEST, stage, part]:
                    return False
        for stage in range(stages):
            if changed >> stage & 1:
                outcome = _narrow_stage(load, stage, window[EARLIEST, stage], window[LATEST, stage])
                if outcome == INFEASIBLE:
                    return False
                if outcome == NARROWED:
                    break
                changed ^= 1 << stage
    return True


@kernel
def _narrow_stage(load: Workload, stage: int, early: Ints, late: Ints) -> int:
    """One pass of energetic reasoning. Returns INFEASIBLE, UNCHANGED or NARROWED.

    Any interval from `left` to `right` gives a valid test. Those are tried that begin where a part
    starts, and end where one ends, at either edge of its window.
    """
    times, parts = load.times[stage], len(early)
    machines = min(load.machines[stage], parts)
    load.passes[0] += 1
    # Sorted: the releases, the negated deadlines, and the starts and ends at both edges.
    opens, closes, starts, ends = load.scratch[0], load.scratch[1], load.scratch[2], load.scratch[3]
    longest = 0  # the most that any part's work in an interval can depend on its start
    for part in range(parts):
        _insert(opens, part, early[part])
        _insert(closes, part, -late[part] - times[part])
        for extra, start in enumerate((early[part], late[part])):
            _insert(starts, 2 * part + extra, start)
            _insert(ends, 2 * part + extra, start + times[part])
        longest = max(longest, min(times[part], late[part] - early[part]))
    outcome = UNCHANGED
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
            # A part has the least work inside when it starts at one edge of its window.
            for part in range(parts):
                inside = min(early[part] + times[part] - left, right - late[part])
                spare -= max(0, min(inside, min(times[part], right - left)))
            if spare < 0:
                return INFEASIBLE
            for part in range(parts if spare < longest else 0):
                most = min(times[part], right - left)
                if_early, if_late = early[part] + times[part] - left, right - late[part]
                room = spare + max(0, min(most, min(if_early, if_late)))  # left by the others
                # If it would need more at one edge, all but `room` must lie past the other end.
                if min(most, min(if_early, right - early[part])) > room:
                    early[part], outcome = right - room, NARROWED
                if min(most, min(if_late, late[part] + times[part] - left)) > room:
                    late[part], outcome = left + room - times[part], NARROWED
                if early[part] > late[part]:
                    return INFEASIBLE
    return outcome


@kernel
def _insert(items: Ints, count: int, value: int) -> None:
    """Add a value to the first `count` items, which are sorted."""
    while count and items[count - 1] > value:
        items[count] = items[count - 1]
        count -= 1
    items[count] = value


@kernel
def shave(load: Workload, window: Ints, stage: int, part: int) -> tuple[int, int]:
    """Cut off each end of one window as far as starting there fails (Martin and Shmoys 1996).

    Each trial confines the start to `step` values at that end. Returns INFEASIBLE, UNCHANGED or
    NARROWED, and the number of trials.
    """
    outcome, trials, last_pass = UNCHANGED, 0, load.passes[0] + MOST_PASSES
    for side in range(2):  # EARLIEST, and then LATEST
        step = 1
        while step and window[EARLIEST, stage, part] < window[LATEST, stage, part]:
            if load.passes[0] >= last_pass:
                break
            trial, inward = window.copy(), 1 - 2 * side
            step = min(step, window[LATEST, stage, part] - window[EARLIEST, stage, part])
            trial[1 - side, stage, part] = window[side, stage, part] + inward * (step - 1)
            trials += 1
            if narrow(load, trial, 1 << stage):
                step //= 4
                continue
            window[side, stage, part] += inward * step
            step, outcome = 2 * step, NARROWED
            if not narrow(load, window, 1 << stage):
                return INFEASIBLE, trials
    return outcome, trials
