"""Prepares the root of the tree, and starts the search anew when a much tighter root is at hand."""

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.cuts import Separator
from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.relaxation import Relaxation, Status
from optgap.bounds.certificates.shrinking import shrunk
from optgap.bounds.certificates.steps import Step
from optgap.bounds.certificates.tree import RestartError, Tree

_SHRINKING_ROUNDS = 3
_LPS_BEFORE_CUTS = 200
"""Most small models are done by then, and cuts would only cost them time."""
_CUT_ROUNDS = 20
_ROUND_GAIN, _TOTAL_GAIN = 0.02, 0.2
"""Shares of the gap: a round of cuts must close the first, and all rounds the second."""
_LONGEST_CUT = 100
_MOST_ENTRIES = 50_000
"""In a larger model, adding up rows exactly for cuts takes longer than the search."""


def search(model: Box, incumbent: Incumbent) -> Step:
    """A contradiction or a bound on the goal, which rests on the model and the cutoff alone.

    `model` holds the model's rows and bounds. Better solutions go to `incumbent` on the way.
    """
    root, rows = model.copy(), list(model.rows)
    while incumbent.goal or not incumbent.point:
        try:
            if contradiction := _tighten(root, rows, incumbent):
                return contradiction
            tree = Tree(root, rows, incumbent)
            if conclusion := tree.search(_LPS_BEFORE_CUTS):
                return conclusion
            if incumbent.point and (cuts := _cuts(root, rows, incumbent)):
                rows += cuts
                if contradiction := _tighten(root, rows, incumbent):
                    return contradiction
                tree = Tree(root, rows, incumbent)
            while not (conclusion := tree.search(_LPS_BEFORE_CUTS)):
                pass
            return conclusion
        except RestartError:
            continue
    return incumbent.cutoff  # every solution is optimal, so the claim needs no step


def _tighten(root: Box, rows: list[Step], incumbent: Incumbent) -> Step | None:
    """Propagate the bounds and shrink the rows, both in place. Returns any contradiction."""
    cutoff = [incumbent.cutoff] if incumbent.point else []
    for _ in range(_SHRINKING_ROUNDS):
        root.set_rows(rows + cutoff)
        if contradiction := root.propagate():
            return contradiction
        before = set(rows)
        rows[:] = shrunk(root, rows)
        if before.issuperset(rows):
            break
    root.set_rows(rows + cutoff)
    return None


def _cuts(root: Box, rows: list[Step], incumbent: Incumbent) -> list[Step]:
    """The cuts that bind after some rounds. Empty, if they close too little of the gap."""
    if sum(len(row.terms) for row in rows) > _MOST_ENTRIES:
        return []
    lp = Relaxation(root, rows, incumbent.goal)
    own, target = len(lp.sides), lp.level(incumbent.enough)
    gaps: list[float] = []
    while lp.solve(root) is Status.OPTIMAL:
        gaps.append(target - lp.value)
        stalled = len(gaps) > 2 and gaps[-1] > (1 - 2 * _ROUND_GAIN) * gaps[-3]
        done = stalled or gaps[-1] <= 0 or len(gaps) > _CUT_ROUNDS
        cuts = [] if done else Separator(root, lp).cuts(own, _LONGEST_CUT)
        lp.drop_slack_rows(own)
        if not cuts:
            if gaps[-1] > (1 - _TOTAL_GAIN) * gaps[0]:
                return []
            break
        lp.add_rows(cuts)
    return [side for sides in lp.sides[own:] for side in sides if side]
