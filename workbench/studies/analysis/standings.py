"""How the methods stand against each other on one level, and the verdict in words."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optgap.display import listed
from optgap.studies.analysis.findings import Findings
from optgap.studies.analysis.rows import at_level
from optgap.validation.statistics import ALPHA, Comparison, Pair, compare_methods

_WINNERS = 5
"""How many winners the report names."""
_JUST_OVER = 1 + 1e-6
"""Widens a rounding slack, so that 100.25 still agrees with 100.3 in floating point."""


class Win(NamedTuple):
    """A difference that the test shows, from the winner's side."""

    winner: str
    loser: str
    wins: int
    losses: int
    p_value: float


class Standings:
    """The comparison of a study's methods on one level of the objective.

    Each frame has a row for each instance that takes part, and a column for each method. Leaving
    out the runs without a value would favour the method that fails on the hard instances, so they
    count as worse than any run with one.
    """

    def __init__(self, findings: Findings, level: int) -> None:
        self.findings = findings = findings.marked
        self._unmarked = {marked: label for label, marked in findings.unchecked_names.items()}
        self.level, self.methods = level, findings.methods
        instances = _taking_part(findings, level)

        def grid(cells: pd.Series) -> pd.DataFrame:
            return cells.unstack().reindex(index=instances, columns=self.methods).astype(float)

        cells = findings.by_instance_and_method
        gap, excess, measured = (cells[at_level(n, level)] for n in ("gap", "excess", "measured"))
        counts = findings.counts
        self.lacking = findings.lacking(level).loc[instances]
        self._made = counts.made.loc[instances]
        self.failed = counts.share_not_among(counts.valued).loc[instances]
        """The share of runs without a value. Imported results that omit an instance have none."""
        self.gaps = grid(gap.where(measured == cells["runs"]))
        """The mean gap, where every run has one."""
        # A run that misses an earlier level stands between a failure and a run with a gap.
        self._shortfall = (
            self.failed + counts.share_not_among(counts.measured[level]).loc[instances]
        )
        # Where the reference is 0 there are no percentages, but the excess still orders the runs.
        at_zero = grid(gap.isna() & excess.notna()).eq(1).any(axis=1)
        self._scores = grid(gap).mask(at_zero, grid(excess), axis=0).fillna(0)
        runs = findings.compared
        runs = runs[runs[at_level("excess", level)].notna()]
        keys = [runs["instance"], runs["method"]]
        rounding = findings.details[at_level("rounding", level)][runs.index].fillna(0)
        self._values = grid(runs[at_level("objective", level)].groupby(keys).mean()).to_numpy()
        self._rounding = grid(rounding.groupby(keys).mean()).to_numpy()

    def _agree(self, first: int, second: int) -> NDArray[np.bool_]:
        """By instance, whether two methods' values may differ only in how they were printed."""
        slack = np.maximum(self._rounding[:, first], self._rounding[:, second])
        return np.abs(self._values[:, first] - self._values[:, second]) < slack * _JUST_OVER

    @cached_property
    def comparison(self) -> Comparison | None:
        """The ranks and tests, or None unless two methods can be compared on some instance."""
        if len(self.methods) < 2 or self.gaps.empty:
            return None
        # A paper's best of many runs says nothing against a mean or a single run.
        kinds = [self.findings.statistics.get(method) for method in self.methods]
        pairs = combinations(range(len(kinds)), 2)
        alike = [(a, b) for a, b in pairs if _are_alike(kinds[a], kinds[b])]
        if not alike:
            return None
        return compare_methods(
            self._scores.to_numpy(), self._shortfall.to_numpy(), alike, self._agree
        )

    def referenced_gaps(self, method: str) -> tuple[list[float], bool]:
        """The gaps that make a method's mean, and whether that mean lacks any runs."""
        gaps = self.gaps[method].drop(self.findings.unreferenced, errors="ignore")
        lacking = self.lacking[method][gaps.index]
        return gaps.dropna().tolist(), bool(lacking.any() or gaps.isna().any())

    def fewer_runs(self, win: Win) -> tuple[int, int] | None:
        """The winner's and the loser's runs, on the instances where an imported winner has fewer.

        Its missing runs may have been failures. None if there is no such instance.
        """
        if win.winner not in self.findings.imported or win.winner in self.findings.statistics:
            return None
        winner_runs, loser_runs = self._made[win.winner], self._made[win.loser]
        short = (winner_runs > 0) & (
            winner_runs < loser_runs
        )  # an instance without any run counts as lost
        return (
            (int(winner_runs[short].sum()), int(loser_runs[short].sum())) if short.any() else None
        )

    def difference(self, first: str, second: str) -> tuple[float, int]:
        """The difference of two mean gaps where both have all their gaps, and on how many
        instances.
        """
        differences = self.gaps[first] - self.gaps[second]
        return differences.mean(), differences.count()

    def win_in(self, pair: Pair) -> Win | None:
        """Who wins in a pair, or None if the test shows no difference."""
        if pair.holm >= ALPHA:
            return None
        first, second = self.methods[pair.first], self.methods[pair.second]
        if pair.rank_balance < 0:
            return Win(first, second, pair.wins, pair.losses, pair.holm)
        return Win(second, first, pair.losses, pair.wins, pair.holm)

    def winners(self, most: int) -> list[str]:
        """A sentence for each of the `most` best ranked methods that are better than another."""
        if self.comparison is None:
            return []
        ranks = dict(zip(self.methods, self.comparison.mean_ranks, strict=True))
        wins = filter(None, map(self.win_in, self.comparison.pairs))
        by_winner: dict[str, list[Win]] = {}
        for win in sorted(wins, key=lambda win: (ranks[win.winner], ranks[win.loser])):
            by_winner.setdefault(win.winner, []).append(win)
        sentences = [" ".join(self._sentences(wins)) for wins in by_winner.values()]
        if sentences[most:]:
            sentences[most:] = ["The report's table of pairs names further winners."]
        return list(map(self._on_level, sentences))

    def verdicts(self) -> list[str]:
        """The winners, and what the test leaves open."""
        return [*self.winners(_WINNERS), *map(self._on_level, self._caveats())]

    def _caveats(self) -> Iterator[str]:
        if (found := self.comparison) is None:
            if self.gaps.empty:
                yield "There are too few instances to conclude: none has all that a test takes."
            else:
                yield "A best value is tested only against another, so there is nothing to compare."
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

    def _sentences(self, wins: list[Win]) -> Iterator[str]:
        """Sentences on one method's wins: over whom, how often, and by how much."""
        marked = [wins[0].winner, *(win.loser for win in wins)]
        winner, *losers = (self._unmarked.get(name, name) for name in marked)
        leads = [self.difference(loser, marked[0]) for loser in marked[1:]]
        known = [lead for lead, shared in leads if shared]
        by_rank = any(lead < 0 for lead in known)
        count = len(self.gaps)
        opening = f"{winner} is better than {listed(losers, 5)}{' by rank' * by_rank}"
        fewer = [
            f"{runs[0]} runs where {loser} has {runs[1]}"
            for win, loser in zip(wins, losers, strict=True)
            if (runs := self.fewer_runs(win))
        ]
        if fewer:
            opening += f" only if its missing runs did not fail ({listed(fewer, 5)})"
        if wins[1:]:
            fewest = min(win.wins for win in wins)
            yield f"{opening}: against each it wins on at least {fewest} of {count} instances."
        else:
            *_, won, lost, p_value = wins[0]
            chance = f"p = {p_value:.2g}" if p_value >= 0.001 else "p < 0.001"
            score = f"it wins on {won} of {count} instances and loses on {lost}"
            yield f"{opening}: {score} ({chance})."
            if failures := int((self.failed[marked[1]] > 0).sum()):
                instances = f"{failures} instance{'s' * (failures > 1)}"
                yield f"On {instances}, {losers[0]} lacks a value in some or all runs."
        if known:
            everywhere = all(shared == count for _, shared in leads)
            where = "its" if everywhere else "where both have all their gaps, its"
            start = f"but {where}" if by_rank else where
            yield f"{start.capitalize()} mean gap is {_points(min(known), max(known))}."
        if any(name in self._unmarked for name in marked):
            yield "This rests on unchecked values."

    def _on_level(self, sentence: str) -> str:
        levels = self.findings.levels
        return f"{levels[self.level]}: {sentence}" if levels[1:] else sentence


def standings_of(findings: Findings) -> list[Standings]:
    """One for each level of the objective."""
    return [Standings(findings, level) for level in range(len(findings.levels))]


def _are_alike(first: str | None, second: str | None) -> bool:
    """Whether two imported statistics can be compared.

    None means plain runs, which are averaged.
    """
    return first == second or (None in (first, second) and "best" not in (first, second))


def _points(least: float, most: float) -> str:
    """The range of a method's leads, in words."""
    low, high = (f"{abs(n):.3g}" if abs(n) < 100 else f"{abs(n):.0f}" for n in (least, most))
    if least < 0 < most:
        return f"from {low} percentage points higher to {high} lower"
    sizes = " to ".join(dict.fromkeys((low, high) if least >= 0 else (high, low)))
    return f"{sizes} percentage point{'s' * (sizes != '1')} {'lower' if least >= 0 else 'higher'}"


def _taking_part(findings: Findings, level: int) -> pd.Index:
    """The instances that have a reference value, and on which no run is still to be made."""
    runs = findings.compared
    valued = runs["instance"][runs[at_level("reference_value", level)].notna()]
    left_out = set(findings.unfinished_instances)
    if level:  # a run that meets the earlier levels but does not state this one is no worse for it
        met = runs[at_level("excess", level - 1)] == 0
        left_out |= set(runs["instance"][met & runs[at_level("objective", level)].isna()])
    return pd.Index([instance for instance in valued.unique() if instance not in left_out])
