"""The tasks that the next station can take, and the amounts of work that they can add up to.

The candidates are listed depth first, as a forest: a task is a child of whichever of its
predecessors was listed last. A load that leaves out a task must leave out its whole subtree. The
subset sums respect only the arcs of that forest, so they include the sum of every legal load.
"""

from typing import NamedTuple

from optgap.core.arrays import Flags, Ints
from optgap.core.jit import kernel

WORD = 32
"""Bits in each entry of a bit set of sums. They can then be shifted without touching the sign."""
_MASK = 2**WORD - 1

PLACED = -1
"""Stands for a placed task, where its count of unplaced predecessors would be."""
SCRATCH_ROWS = 5
_NO_PARENT = -1


class LineEnd(NamedTuple):
    """The precedence graph as seen from the end at which stations are being filled."""

    times: Ints
    first_arc: Ints
    """Task t's direct successors are `successors[first_arc[t] : first_arc[t + 1]]`."""
    successors: Ints
    """Each task's successors in rising priority."""
    replaced_by: Flags
    """`replaced_by[b, a]`: task a is no shorter than b and has all its successors."""
    latest: Ints
    """The last station, counted from this end, that can take each task."""
    by_priority: Ints
    """The tasks in rising priority."""


@kernel
def list_candidates(
    end: LineEnd, waiting: Ints, cycle: int, candidates: Ints, past: Ints, scratch: Ints
) -> int:
    """Fill `candidates`, and `past` with the slot after each one's subtree. Returns their count.

    `waiting` counts each task's predecessors that are not placed, or is PLACED. A task is
    left out if it cannot fit one station together with its longest chain of unplaced predecessors.
    """
    # By task: its predecessors that are not yet listed, and the longest chain among them.
    unlisted, chain = scratch[0], scratch[1]
    # The tasks that are ready to be listed, and their parents' slots. Last, each slot's parent.
    stack, stack_parent, parent = scratch[2], scratch[3], scratch[4]
    count = top = 0
    for task in end.by_priority:
        unlisted[task], chain[task] = waiting[task], 0
        if waiting[task] == 0:
            stack[top], stack_parent[top] = task, _NO_PARENT
            top += 1
    while top:
        top -= 1
        task = stack[top]
        work = chain[task] + end.times[task]
        if work > cycle:
            continue
        candidates[count], parent[count], past[count] = task, stack_parent[top], count + 1
        for arc in range(end.first_arc[task], end.first_arc[task + 1]):
            successor = end.successors[arc]
            chain[successor] = max(chain[successor], work)
            unlisted[successor] -= 1
            if unlisted[successor] == 0:
                stack[top], stack_parent[top] = successor, count
                top += 1
        count += 1
    for slot in range(count - 1, -1, -1):
        if parent[slot] != _NO_PARENT:
            past[parent[slot]] = max(past[parent[slot]], past[slot])
    return count


@kernel
def tabulate_sums(
    end: LineEnd, candidates: Ints, past: Ints, count: int, station: int, sums: Ints
) -> None:
    """Make row k the bit set of the amounts of work that the candidates from slot k on can add.

    They either leave out slot k with its subtree, unless its task is due at this station, or take
    it and go on from the next slot.
    """
    words = sums.shape[1]
    for word in range(words):
        sums[count, word] = word == 0
    for slot in range(count - 1, -1, -1):
        task = candidates[slot]
        row, without, rest = sums[slot], sums[past[slot]], sums[slot + 1]
        optional = _MASK if end.latest[task] > station else 0
        for word in range(words):
            row[word] = without[word] & optional
        shift, row = end.times[task] % WORD, row[end.times[task] // WORD :]
        row[0] |= rest[0] << shift & _MASK
        above, higher = row[1:], rest[1:]  # slices let the loop run on vectors
        for word in range(len(above)):
            above[word] |= (higher[word] << shift | rest[word] >> WORD - shift) & _MASK


@kernel
def has_sum(sums: Ints, slot: int, low: int, high: int) -> bool:
    """Whether the candidates from this slot on can add work from `low` to `high`."""
    word, low = high // WORD, max(low, 0)
    bits = sums[slot, word] & (2 << high % WORD) - 1  # without those above `high`
    while word > low // WORD:
        if bits:
            return True
        word -= 1
        bits = sums[slot, word]
    return low <= high and bits >> low % WORD != 0
