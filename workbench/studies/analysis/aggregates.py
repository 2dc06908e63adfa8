"""Sums up runs, by instance and method or by method alone, for every table, test and plot."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optgap.studies.analysis.rows import at_level

GAP_MEASURES = ("gap", "gap_to_bound", "excess")


def aggregated(runs: pd.DataFrame, by: Sequence[str], levels: int) -> pd.DataFrame:
    """A row for each group of runs, in their order.

    Its columns are the counts `runs`, `plans` and `timed`; the means `hit` and `seconds`; the
    median `time_to_target`; and on each level the count `measured` of the runs that can be compared
    with the reference, and the means of `objective` and of the `GAP_MEASURES`. A mean that
    would hide a run with an undefined percentage is itself undefined.
    """
    groups = runs.groupby(list(by), sort=False)
    columns = {
        "runs": groups.size(),
        "plans": groups["objective"].count(),
        "timed": groups["seconds"].count(),
        "hit": groups["hit"].mean(),
        "seconds": groups["seconds"].mean(),
        "time_to_target": groups["time_to_target"].median(),
    }
    for level in range(levels):
        objective = at_level("objective", level)
        columns[objective] = groups[objective].mean()
        measured = columns[at_level("measured", level)] = groups[at_level("excess", level)].count()
        for name in (at_level(measure, level) for measure in GAP_MEASURES):
            columns[name] = groups[name].mean().where(groups[name].count() >= measured)
    return pd.DataFrame(columns)


def best_first(runs: pd.DataFrame, levels: int) -> pd.DataFrame:
    """The runs that have a value, in the order of their values, level by level.

    They gain `compared_value` on each level: the value, or the reference's where the two differ
    by rounding alone.
    """
    names = ("objective", "reference_value", *GAP_MEASURES)
    kept = [at_level(name, level) for name in names for level in range(levels)]
    found = runs.loc[runs["objective"].notna(), ["instance", "method", "maximize", *kept]]
    values = {
        at_level("compared_value", level): found[at_level("objective", level)].mask(
            found[at_level("excess", level)] == 0, found[at_level("reference_value", level)]
        )
        for level in range(levels)
    }
    keys = [value.mask(found["maximize"], -value) for value in values.values()]
    return found.assign(**values).iloc[np.lexsort(keys[::-1])]
