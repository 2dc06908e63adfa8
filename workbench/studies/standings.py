"""How the methods stand against each other on one level, and the verdict in words."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from optgap.display import listed
from optgap.studies.findings import Findings
from optgap.studies.rows import at_level
from optgap.validation.statistics import ALPHA, Comparison, Pair, compare_methods


class Win(NamedTuple):
    """A difference that the test shows, from the winner's side."""

    winner: str
    loser: str
    wins: int
    losses: int
    p_value: float


class Standings:
    """Each frame has a row for each instance that takes part, and a column for each method.

    Leaving out the runs without a value would favour the method that fails on the hard instances,
    so they count as worse than any run with one.
    """

    def __init__(self, findings: Findings, level: int) -> None:
        self.findings = findings = findings.marked
        self.level, self.methods = level, findings.methods
        instances = _taking_part(findings, level)

        def grid(cells: pd.Series) -> pd.DataFrame:
            return cells.unstack().reindex(index=instances, columns=self.methods).astype(float)

        cells = findings.by_instance_and_method
        gap, excess, measured = (cells[at_level(n, level)] for n in ("gap", "excess", "measured"))
        self.failed = grid(1 - cells["plans"] / cells["runs"]).fillna(1)
        """The share of runs without a value. Imported results that omit an instance have none."""
        self.gaps = grid(gap.where(measured == cells["runs"]))
        """The mean gap, where every run has one."""
        # A run that misses an earlier level stands between a failure and a run with a gap.
        self._shortfall = self.failed + grid(1 - measured / cells["runs"]).fillna(1)
        # Where the reference is 0 there are no percentages, but the excess still orders the runs.
        at_zero = grid(gap.isna() & excess.notna()).eq(1).any(axis=1)
        self._scores = grid(gap).mask(at_zero, grid(excess), axis=0).fillna(0)

    @cached_property
    def comparison(self) -> Comparison | None:
        """None without two methods and an instance to compare them on."""
        if len(self.methods) < 2 or self.gaps.empty:
            return None
        return compare_methods(self._scores.to_numpy(), self._shortfall.to_numpy())

    def referenced_gaps(self, method: str) -> tuple[list[float], bool]:
        """The gaps that make a method's mean, and whether that mean lacks any runs."""
        gaps = self.gaps[method].drop(self.findings.unreferenced, errors="ignore")
        lacking = self.findings.lacking(self.level)[method][gaps.index]
        return gaps.dropna().tolist(), bool(lacking.any() or gaps.isna().any())

    def difference(self, first: str, second: str) -> tuple[float, int]:
        """Of mean gaps, over the instances where both have all their gaps; and how many that is."""
        differences = self.gaps[first] - self.gaps[second]
        return differences.mean(), differences.count()

    def win_in(self, pair: Pair) -> Win | None:
        if pair.holm >= ALPHA:
            return None
        first, second = self.methods[pair.first], self.methods[pair.second]
        if pair.rank_balance < 0:
            return Win(first, second, pair.wins, pair.losses, pair.holm)
        return Win(second, first, pair.losses, pair.wins, pair.holm)

    def winners(self) -> list[str]:
        """A sentence for each method that is better than another, the best ranked first."""
        if self.comparison is None:
            return []
        ranks = dict(zip(self.methods, self.comparison.mean_ranks, strict=True))
        wins = filter(None, map(self.win_in, self.comparison.pairs))
        by_winner: dict[str, list[Win]] = {}
        for win in sorted(wins, key=lambda win: (ranks[win.winner], ranks[win.loser])):
            by_winner.setdefault(win.winner, []).append(win)
        return [self._on_level(self._sentence(wins)) for wins in by_winner.values()]

    def verdicts(self) -> list[str]:
        """The winners, and what the test leaves open."""
        return [*self.winners(), *map(self._on_level, self._caveats())]

    def _caveats(self) -> Iterator[str]:
        if (found := self.comparison) is None:
            yield "There are too few instances to conclude: the methods can be compared on none."
            return
        if found.all_tie:
            yield "The methods tie on every instance compared."
        if found.too_few:
            yield (
                f"There are too few instances to conclude: telling {len(self.methods)} methods "
                f"apart takes at least {found.needed}, and this comparison has {found.instances}."
            )
        elif not found.all_tie and (left := [p for p in found.pairs if not self.win_in(p)]):
            names = [f"{self.methods[p.first]} and {self.methods[p.second]}" for p in left]
            which = "; ".join(names) if len(left) <= 3 else f"{len(left)} pairs of methods"
            yield (
                f"Over {found.instances} instances, no difference is shown at the {ALPHA:.0%} "
                f"level between {which}. That does not show them to be equal."
            )

    def _sentence(self, wins: list[Win]) -> str:
        winner, _, won, lost, p_value = wins[0]
        count, opening = len(self.gaps), f"{winner} is better than "
        leads = [self.difference(win.loser, winner) for win in wins]
        known = [lead for lead, shared in leads if shared]
        if wins[1:]:
            fewest = min(win.wins for win in wins)
            text = f"{opening}{listed([win.loser for win in wins], 5)}: against each it wins on "
            text += f"at least {fewest} of {count} instances."
        else:
            text = f"{opening}{wins[0].loser}: it wins on {won} of {count} instances and loses "
            text += f"on {lost} (p {f'= {p_value:.2g}' if p_value >= 0.001 else '< 0.001'})."
            if failures := int((self.failed[wins[0].loser] > 0).sum()):
                text += (
                    f" On {failures} of them, {wins[0].loser} lacks a value in some or all runs."
                )
        if not known:
            return text
        everywhere = all(shared == count for _, shared in leads)
        where = "Its" if everywhere else "Where both have all their gaps, its"
        return f"{text} {where} mean gap is {_points(min(known), max(known))}."

    def _on_level(self, sentence: str) -> str:
        levels = self.findings.levels
        return f"{levels[self.level]}: {sentence}" if levels[1:] else sentence


def standings_of(findings: Findings) -> list[Standings]:
    """One for each level of the objective."""
    return [Standings(findings, level) for level in range(len(findings.levels))]


def _points(least: float, most: float) -> str:
    """The range of a method's leads, in words."""
    low, high = (f"{abs(n):.3g}" if abs(n) < 100 else f"{abs(n):.0f}" for n in (least, most))
    if least < 0 < most:
        return f"from {low} percentage points higher to {high} lower"
    sizes = " to ".join(dict.fromkeys((low, high) if least >= 0 else (high, low)))
    return f"{sizes} percentage points {'lower' if least >= 0 else 'higher'}"


def _taking_part(findings: Findings, level: int) -> pd.Index:
    """The instances with a reference value, but for those where a run is still to be made."""
    runs = findings.compared
    valued = runs["instance"][runs[at_level("reference_value", level)].notna()]
    left_out = set(findings.unfinished_instances)
    if level:  # a run that meets the earlier levels but does not state this one is no worse for it
        met = runs[at_level("excess", level - 1)] == 0
        left_out |= set(runs["instance"][met & runs[at_level("objective", level)].isna()])
    return pd.Index([instance for instance in valued.unique() if instance not in left_out])
