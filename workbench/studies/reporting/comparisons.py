"""The statistical tables of a study."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from optgap.studies.analysis.rows import at_level
from optgap.studies.analysis.standings import Standings
from optgap.studies.reporting.remarks import unreferenced_notes
from optgap.studies.reporting.tables import rounded
from optgap.tables import ResultTable
from optgap.tables.columns import plain_groups
from optgap.validation.statistics import Comparison, Pair, gap_interval, tukey


def comparison_tables(levels: Sequence[Standings]) -> dict[str, ResultTable]:
    """By file name, for each level on which methods can be compared."""
    tables = {}
    for standings in levels:
        if comparison := standings.comparison:
            tables[at_level("ranks", standings.level)] = _ranks(standings, comparison)
            if not comparison.all_tie:
                tables[at_level("pairs", standings.level)] = _pairs(standings, comparison)
    return tables


def _basis(standings: Standings) -> Iterator[str]:
    """Notes on which instances and runs a comparison rests on."""
    yield f"Based on {len(standings.gaps)} of {len(standings.findings.instances)} instances."
    if standings.failed.to_numpy().any():
        yield "A run without a value is worse than any with one."
    if standings.level:
        yield "A run that misses an earlier level is worse than any that meets it."


def _ranks(standings: Standings, comparison: Comparison) -> ResultTable:
    """The table of each method's mean gap, confidence interval and mean rank, the best first."""
    rows, partial = list[dict[str, object]](), list[int]()
    for position in np.argsort(comparison.mean_ranks, kind="stable"):
        method = standings.methods[position]
        gaps, lacks_runs = standings.referenced_gaps(method)
        low, high = gap_interval(gaps) or (None, None)
        mean, rank = np.mean(gaps) if gaps else None, comparison.mean_ranks[position]
        cells = {"mean gap %": mean, "95% from": low, "95% to": high, "mean rank": rank}
        partial += [len(rows)] * lacks_runs
        rows.append(
            {"method": method}
            | {name: rounded(cell) for name, cell in cells.items()}
            | {"instances in the mean": len(gaps)}
        )
    notes = [
        *_basis(standings),
        "Lower is better, and rank 1 is the best. The mean gap and its interval, which is "
        "Student's, are over the instances on which all the method's runs have a gap.",
        *unreferenced_notes(standings.findings),
    ]
    if (friedman := comparison.friedman) is not None:
        caveat = ", a rough value with so few instances" if comparison.too_few else ""
        notes.append(f"Friedman's test that all rank alike: p = {friedman:.3g}{caveat}.")
    frame, level = pd.DataFrame(rows), standings.findings.levels[standings.level]
    layout = plain_groups(frame, dict.fromkeys(("mean gap %", "95% from", "95% to"), partial))
    return ResultTable(f"Mean gap and rank on {level}", frame, tuple(notes), layout=layout)


def _pairs(standings: Standings, comparison: Comparison) -> ResultTable:
    """The table of tests between each two methods."""

    def verdict(pair: Pair) -> str:
        if win := standings.win_in(pair):
            return f"{win.winner} is better{', on fewer runs' * bool(standings.fewer_runs(win))}"
        return "too few instances" if comparison.too_few else "no difference shown"

    # Tukey's test compares means, so it has no way to count a failure.
    lacking = standings.lacking.any() | standings.gaps.isna().any()
    tukey_p = None if lacking.any() else tukey(standings.gaps.to_numpy())
    rows, partial = list[dict[str, object]](), list[int]()
    for pair in comparison.pairs:
        first, second = standings.methods[pair.first], standings.methods[pair.second]
        difference, _ = standings.difference(first, second)
        win = standings.win_in(pair)
        if lacking[first] or lacking[second] or (win and standings.fewer_runs(win)):
            partial.append(len(rows))
        rows.append(
            {
                "A": first,
                "B": second,
                "A - B": rounded(difference),
                "A wins": pair.wins,
                "B wins": pair.losses,
                "Wilcoxon p": rounded(pair.wilcoxon, 3),
                "Holm p": rounded(pair.holm, 3),
                "Tukey p": None
                if tukey_p is None
                else rounded(tukey_p[pair.first, pair.second], 3),
                "verdict": verdict(pair),
            }
        )
    notes = (
        *_basis(standings),
        "A - B is the difference of mean gaps, in percentage points. Lower is better, so below 0 "
        "it favours A. The verdict follows the Wilcoxon signed-rank test with Holm's correction. "
        "Tukey's HSD ignores the pairing, and is left out if any run is missing or lacks a gap.",
    )
    frame, level = pd.DataFrame(rows), standings.findings.levels[standings.level]
    layout = plain_groups(frame, {"A - B": partial})
    return ResultTable(f"Pairs of methods on {level}", frame, notes, layout=layout)
