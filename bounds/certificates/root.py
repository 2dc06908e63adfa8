"""Presolve and cutting planes at the root, and restarts when a much better solution is found."""

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.cuts import Separator
from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.relaxation import LpStatus, Relaxation
from optgap.bounds.certificates.steps import Step
from optgap.bounds.certificates.strengthening import strengthened
from optgap.bounds.certificates.tree import RestartError, Tree

_PRESOLVE_ROUNDS = 3
"""Propagation and coefficient strengthening feed each other, for at most this many rounds."""
_LPS_BEFORE_CUTS = 200
"""Cuts are tried only after this many LPs. Most small models are done by then."""
_CUT_ROUNDS = 20
_ROUND_GAIN, _TOTAL_GAIN = 0.02, 0.2
"""Shares of the root gap. Cutting stops when a round closes less than the first on average, and
the cuts are discarded if all rounds together close less than the second."""
_LONGEST_CUT = 100
"""The most terms in a cut. Denser ones slow every LP and lengthen the file."""
_MOST_ENTRIES = 50_000
"""With more nonzeros than this, adding up rows exactly for cuts takes longer than the search."""


def search(model: Box, incumbent: Incumbent) -> Step:
    """Search the whole tree, and return a contradiction or a bound on the incumbent's goal.

    That step rests only on `model`, which holds the rows and bounds, and on the objective cutoff.
    Better solutions go to `incumbent` on the way.
    """
    root, rows = model.copy(), list(model.rows)
    while incumbent.goal or not incumbent.point:
        try:
            if contradiction := _presolve(root, rows, incumbent):
                return contradiction
            tree = Tree(root, rows, incumbent)
            if conclusion := tree.search(_LPS_BEFORE_CUTS):
                return conclusion
            if incumbent.point and (cuts := _cuts(root, rows, incumbent)):
                rows += cuts
                if contradiction := _presolve(root, rows, incumbent):
                    return contradiction
                tree = Tree(root, rows, incumbent)
            while not (conclusion := tree.search(_LPS_BEFORE_CUTS)):
                pass
            return conclusion
        except RestartError:
            continue
    return incumbent.cutoff  # the objective is constant, so any solution is optimal


def _presolve(root: Box, rows: list[Step], incumbent: Incumbent) -> Step | None:
    """Propagate the bounds and strengthen the rows, in place. Returns any contradiction."""
    cutoff = [incumbent.cutoff] if incumbent.point else []
    for _ in range(_PRESOLVE_ROUNDS):
        root.set_rows(rows + cutoff)
        if contradiction := root.propagate():
            return contradiction
        before = set(rows)
        rows[:] = strengthened(root, rows)
        if before.issuperset(rows):
            break
    root.set_rows(rows + cutoff)
    return None


def _cuts(root: Box, rows: list[Step], incumbent: Incumbent) -> list[Step]:
    """The cuts that bind after some rounds. Empty, if they close too little of the gap."""
    if sum(len(row.terms) for row in rows) > _MOST_ENTRIES:
        return []
    lp = Relaxation(root, rows, incumbent.goal)
    model_rows, target = len(lp.sides), lp.level(incumbent.closing_bound)
    gaps: list[float] = []
    while lp.solve(root) is LpStatus.OPTIMAL:
        gaps.append(target - lp.value)
        stalled = len(gaps) > 2 and gaps[-1] > (1 - 2 * _ROUND_GAIN) * gaps[-3]
        done = stalled or gaps[-1] <= 0 or len(gaps) > _CUT_ROUNDS
        cuts = [] if done else Separator(root, lp).cuts(model_rows, _LONGEST_CUT)
        lp.drop_slack_rows(model_rows)
        if not cuts:
            if gaps[-1] > (1 - _TOTAL_GAIN) * gaps[0]:
                return []
            break
        lp.add_rows(cuts)
    return [side for sides in lp.sides[model_rows:] for side in sides if side]
