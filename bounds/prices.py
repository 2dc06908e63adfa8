"""Dual prices from small linear programmes, and the bound that any prices give.

Nothing rests on the solver. It only suggests a price for each row. For any prices y and any x with
A x = b, the cost c x equals y b + (c - y A) x, so a bound follows from the reduced costs c - y A
and from limits on x. Poor prices give a poor bound, never a false one.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import highspy
import numpy as np

from optgap.core.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csc_array

ROUNDING = 1e-11
"""A sum of up to 50,000 floats errs by less than this share of the sum of their magnitudes."""


class LpSolution(NamedTuple):
    """What the solver reports. None of it is trusted."""

    values: Floats
    """By column."""
    prices: Floats
    """By row, its dual value."""
    objective: float
    solved: bool
    """Whether the solver calls it optimal."""


class LinearProgramme:
    """Minimises over columns that are at least 0, and that may be added between solves."""

    def __init__(self, row_lower: Floats, row_upper: Floats, method: str = "choose") -> None:
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "solver": method}.items():
            self._highs.setOptionValue(name, value)
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, nothing, nothing, np.zeros(0))

    def add_columns(self, costs: Floats, columns: "csc_array") -> None:
        limits = np.zeros(len(costs)), np.full(len(costs), np.inf)
        entries = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32)
        self._highs.addCols(len(costs), costs, *limits, columns.nnz, *entries, columns.data)

    def solve(self, seconds: float) -> LpSolution | None:
        """None if the solver has no prices to offer."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        # HiGHS fixes its number of threads for each calling thread. On one of our own, we neither
        # depend on nor change what the caller has set.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(highs.run).result()
        found = highs.getSolution()
        values, prices = np.array(found.col_value), np.array(found.row_dual)
        if not found.dual_valid or not np.isfinite(prices).all():
            return None
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return LpSolution(values, prices, highs.getInfo().objective_function_value, solved)
