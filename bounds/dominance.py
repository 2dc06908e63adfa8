"""Dropping the partial plans that another one dominates.

Each partial plan is a row of keys and costs. The caller chooses them so that whatever completes a
row also completes, at no greater cost, any row with the same keys and no larger costs. A row is
dropped only in favour of one that is kept. So a best completion survives, unless the limit of
`most` rows is reached, which the caller must check.
"""

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

_MIXER = 0x2545F4914F6CDD1D
"""A large odd multiplier for the hash, which wraps around. Any other would only be slower."""
_NONE = -1


@kernel
def undominated(keys: Ints, costs: Floats, order: Ints, most: int) -> Ints:
    """The first `most` rows in `order` that no earlier row dominates.

    A row dominates another if it has the same key and no larger cost in any column. Keys are
    compared in full, so a clash of hashes cannot drop a row.
    """
    slots = 4
    while slots < 2 * min(most, len(order)):
        slots *= 2
    # A hash table of the kept rows, with a linked list in each slot.
    newest, older = np.full(slots, _NONE), np.empty(len(keys), np.int64)
    kept, count = np.empty(min(most, len(order)), np.int64), 0
    for row in order:
        if count == most:
            break
        code = 0
        for column in range(keys.shape[1]):
            code = (code ^ keys[row, column]) * _MIXER
            code ^= code >> 29
        slot = code & (slots - 1)
        rival = newest[slot]
        while rival != _NONE:
            dominates = True
            for column in range(costs.shape[1]):
                if costs[rival, column] > costs[row, column]:
                    dominates = False
                    break
            for column in range(keys.shape[1] if dominates else 0):
                dominates = dominates and keys[rival, column] == keys[row, column]
            if dominates:
                break
            rival = older[rival]
        if rival == _NONE:
            older[row], newest[slot] = newest[slot], row
            kept[count] = row
            count += 1
    return kept[:count]
