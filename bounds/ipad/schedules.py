"""Lists, for each Cmax, the production schedule of least holding cost.

Routes depend on a schedule only through its Cmax, so no other schedule is needed. Every job order
and every choice of assembly machines is tried. A partial choice is dropped only if, in every cell
of Cmax that it can still reach, a lower bound on its holding cost passes what that cell allows.
"""

import numpy as np

from optgap.bounds.giving_up import TooLargeError
from optgap.bounds.ipad.listing import CELLS, MOST_COLUMNS, cell_of, prefixes
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.ipad.arrays import IpadData
from optgap.problems.ipad.columns import Production

_MOST_EFFORT = 20_000_000
"""Assignments of a job to a machine that one call may try."""
_SAME_TIME = 2e-15
"""Values of Cmax this close differ only in the order of their additions."""
_LOOK_BACK = 200
"""Rows that are searched for the same Cmax. Any other duplicates are removed later."""
_MAKESPAN, _HOLDING, _CHOICES = range(3)
"""The columns of `out`. From `_CHOICES` on come the sequence, and each job's assembly machine."""
_TOO_MANY = -1


def list_productions(
    data: IpadData, edges: Floats, allowance: Floats, search: Search
) -> list[Production]:
    """For each Cmax the least holding cost, where that is within its cell's allowance."""
    jobs = len(data.holding)
    cheapest: dict[float, Production] = {}
    out = np.empty((MOST_COLUMNS, _CHOICES + 2 * jobs))
    # A time past the last cell, such as 10^9 for "forbidden", is part of no listed schedule.
    slowest = data.assembly.max(axis=1, where=data.assembly <= edges[-1], initial=0)
    for prefix in prefixes(jobs, search):
        count = _try_sequences(data, prefix, slowest, edges, allowance, out)
        if count == _TOO_MANY or len(cheapest) > MOST_COLUMNS:
            raise TooLargeError
        for makespan, holding, *rest in out[:count].tolist():
            if makespan not in cheapest or holding < cheapest[makespan].holding:
                choices = tuple(map(int, rest))
                cheapest[makespan] = Production(makespan, holding, choices[:jobs], choices[jobs:])
    distinct: list[Production] = []
    for production in sorted(cheapest.values()):
        if not distinct or production.makespan > distinct[-1].makespan * (1 + _SAME_TIME):
            distinct.append(production)
        elif production.holding < distinct[-1].holding:
            distinct[-1] = production
    return distinct


@kernel
def _try_sequences(
    data: IpadData, prefix: Ints, slowest: Floats, edges: Floats, allowance: Floats, out: Floats
) -> int:
    """Write to `out` the schedules whose job order begins with `prefix`. Returns their number.

    `ready[position]` is the time at which all components of that job are made.
    """
    jobs = len(data.holding)
    sequence, placed = np.full(jobs + 1, -1), np.zeros(jobs + 1, np.int64)
    clocks, ready = np.zeros((jobs + 1, data.steps.shape[2])), np.zeros(jobs)
    depth, count, effort = 0, 0, np.zeros(1, np.int64)
    while depth >= 0 and count != _TOO_MANY:
        sequence[depth] += 1
        job = sequence[depth]
        if job == jobs:
            depth -= 1
        elif not placed[depth] >> job & 1 and (depth >= len(prefix) or job == prefix[depth]):
            previous, ready[depth] = sequence[depth - 1] if depth else jobs, 0.0
            for machine in range(clocks.shape[1]):
                end = clocks[depth, machine] + data.steps[previous, job, machine]
                clocks[depth + 1, machine], ready[depth] = end, max(ready[depth], end)
            if depth + 1 == jobs:
                count = _try_machines(
                    data, sequence, ready, slowest, edges, allowance, out, count, effort
                )
            else:
                placed[depth + 1], sequence[depth + 1] = placed[depth] | 1 << job, -1
                depth += 1
    return count


@kernel
def _try_machines(
    data: IpadData,
    sequence: Ints,
    ready: Floats,
    slowest: Floats,
    edges: Floats,
    allowance: Floats,
    out: Floats,
    count: int,
    effort: Ints,
) -> int:
    """Choose assembly machines from the last job to the first, since the last ones decide Cmax.

    A job is held from the end of its assembly, had it not waited, to Cmax. `makespan[position]` and
    `held[position]` are Cmax and the holding cost of the jobs from there on. The latter is built up
    without subtracting costs, which would lose digits. For the bound, each earlier job ends as late
    as it can, on its slowest machine. Returns the new number of rows in `out`.
    """
    jobs, assemblers = data.assembly.shape
    choice = np.full(jobs, -1)
    # By position: the holding rates of the jobs before it and from it on, and the sum over the
    # earlier jobs of rate times latest end.
    held, makespan, earlier_rate, earlier_credit, later_rate = np.zeros((5, jobs + 1))
    for position in range(jobs):
        job, last = sequence[position], jobs - 1 - position
        earlier_rate[position + 1] = earlier_rate[position] + data.holding[job]
        credit = data.holding[job] * (ready[position] + slowest[job])
        earlier_credit[position + 1] = earlier_credit[position] + credit
        later_rate[last] = later_rate[last + 1] + data.holding[sequence[last]]
    position = jobs - 1
    while position < jobs:
        job = sequence[position]
        choice[job] += 1
        if choice[job] == assemblers:
            choice[job], position = -1, position + 1
            continue
        effort[0] += 1
        if effort[0] > _MOST_EFFORT or count == len(out):
            return _TOO_MANY
        # Cmax is at least this job's ready time plus all that its machine has from it on.
        time, queue = data.assembly[job, choice[job]], 0.0
        for later in range(position + 1, jobs):
            if choice[sequence[later]] == choice[job]:
                queue += data.assembly[sequence[later], choice[job]]
        end = makespan[position] = max(makespan[position + 1], ready[position] + (time + queue))
        if end > edges[-1]:
            continue
        held[position] = held[position + 1] + data.holding[job] * (end - (ready[position] + time))
        held[position] += later_rate[position + 1] * (end - makespan[position + 1])
        first, possible = cell_of(edges, end), False
        for cell in range(first, CELLS if position else first + 1):
            final = max(end, edges[cell])
            earlier = max(0.0, earlier_rate[position] * final - earlier_credit[position])
            if held[position] + later_rate[position] * (final - end) + earlier <= allowance[cell]:
                possible = True
                break
        if possible and position:
            position -= 1
        elif possible:
            count = _record(out, count, end, held[0], sequence, choice)
    return count


@kernel
def _record(
    out: Floats, count: int, makespan: float, holding: float, sequence: Ints, choice: Ints
) -> int:
    """Add a row, or improve a recent one with the same Cmax. Returns the number of rows."""
    row = count
    for other in range(max(0, count - _LOOK_BACK), count):
        if abs(out[other, _MAKESPAN] - makespan) <= _SAME_TIME * makespan:
            if out[other, _HOLDING] <= holding:
                return count
            row = other
    out[row, _MAKESPAN], out[row, _HOLDING] = makespan, holding
    for job in range(len(choice)):
        out[row, _CHOICES + job] = sequence[job]
        out[row, _CHOICES + len(choice) + job] = choice[job]
    return max(count, row + 1)
