"""Our compressed rows against dense arrays."""

import numpy as np
import pytest

from optgap.problems.linear.sparse_rows import SparseRows


def dense(rows):
    return rows.to_scipy().toarray().tolist()


@pytest.mark.parametrize("seed", range(20))
def test_each_operation_agrees_with_numpy(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, 6, 2)
    table = rng.integers(-3, 4, (height, width)) * (rng.random((height, width)) < 0.5) * 1.0
    rows = SparseRows.of(table)
    by_row, by_column = rng.integers(0, 4, height) * 1.0, rng.integers(0, 4, width) * 1.0
    assert (abs(rows) @ by_column).tolist() == (abs(table) @ by_column).tolist()
    assert dense(rows.scaled(by_row, by_column)) == (by_row[:, None] * table * by_column).tolist()
    assert dense(rows.where(rows.data > 0)) == np.maximum(table, 0).tolist()
    assert dense(rows.in_columns(by_column > 1)) == table[:, by_column > 1].tolist()
    for chosen in (by_row > 1, rng.integers(0, height, 4)):
        assert dense(rows[chosen]) == table[chosen].tolist()
    row, column = np.nonzero(table < 0)
    assert dense(rows.with_values(row, column, -table[row, column])) == abs(table).tolist()


def test_repeated_entries_are_added_up_for_the_solver():
    rows = SparseRows(np.array([1.0, 5.0, 2.0]), np.array([1, 0, 1]), np.array([0, 3]), 2).summed()
    assert (rows.indices.tolist(), rows.data.tolist()) == ([0, 1], [5, 3])
