"""A sparse matrix in compressed rows, with the few operations that a solve needs.

Importing `scipy.sparse` takes longer than solving a small model. The fields have SciPy's names,
and `to_scipy` converts the matrix for anything else.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.problems.linear.cancellation import Terms


@dataclass(frozen=True, eq=False)
class SparseRows:
    """A matrix whose row r has the entries from `indptr[r]` up to `indptr[r + 1]`.

    Matrices share their arrays, so these must never be changed. A row may hold zeros, and may name
    a column more than once, in which case the entries add up.
    """

    data: Floats
    indices: Ints
    """The column of each entry."""
    indptr: Ints
    width: int
    """The number of columns."""

    @classmethod
    def of(cls, matrix: object) -> Self:
        """Convert anything that SciPy takes for a matrix, adding up repeated entries."""
        from scipy.sparse import csr_array

        rows = csr_array(matrix, dtype=float, copy=True)
        rows.sum_duplicates()
        return cls(rows.data, rows.indices, rows.indptr, rows.shape[1])

    def to_scipy(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.data, self.indices, self.indptr), self.shape, copy=True)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.indptr) - 1, self.width

    @property
    def nnz(self) -> int:
        return len(self.data)

    @cached_property
    def entry_rows(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(self.shape[0]), np.diff(self.indptr))

    @cached_property
    def terms(self) -> Terms:
        """The entries that are not 0. All callers share them, so they are read-only."""
        terms = Terms(self.entry_rows, self.indices, self.data).where(self.data != 0)
        for array in terms:
            array.flags.writeable = False
        return terms

    def max(self) -> float:
        """The largest entry, or 0 if none is positive."""
        return float(self.data.max(initial=0))

    def __abs__(self) -> Self:
        return replace(self, data=np.abs(self.data))

    def __matmul__(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            products = self.data * values[self.indices]
        return np.bincount(self.entry_rows, products, self.shape[0]).astype(float)

    def __getitem__(self, rows: Ints | Flags) -> Self:
        """These rows, in this order."""
        starts, lengths = self.indptr[:-1][rows], np.diff(self.indptr)[rows]
        indptr = np.append(0, np.cumsum(lengths))
        entries = np.repeat(starts - indptr[:-1], lengths) + np.arange(indptr[-1])
        return replace(self, data=self.data[entries], indices=self.indices[entries], indptr=indptr)

    def where(self, kept: Flags) -> Self:
        """A copy with only the flagged entries."""
        indptr = np.append(0, np.cumsum(kept))[self.indptr]
        return replace(self, data=self.data[kept], indices=self.indices[kept], indptr=indptr)

    def in_columns(self, kept: Flags) -> Self:
        """A copy with only the flagged columns, renumbered from 0."""
        part, number = self.where(kept[self.indices]), np.cumsum(kept) - 1
        return replace(part, indices=number[part.indices], width=int(kept.sum()))

    def scaled(self, by_row: Floats, by_column: Floats) -> Self:
        """A copy with each entry times the factors of its row and its column, and without zeros."""
        data = by_row[self.entry_rows] * self.data * by_column[self.indices]
        return replace(self, data=data).where(data != 0)

    def summed(self) -> Self:
        """The same matrix with repeated entries added up, as solvers demand."""
        repeats = (np.diff(np.sort(self._places())) == 0).any()
        return self.of(self.to_scipy()) if repeats else self

    def with_values(self, row: Ints, column: Ints, values: Floats) -> Self:
        """A copy with new values at these places, each of which must hold exactly one entry."""
        places = self._places()
        order, data = np.argsort(places), self.data.copy()
        data[order[np.searchsorted(places, row * self.width + column, sorter=order)]] = values
        return replace(self, data=data)

    def _places(self) -> Ints:
        """Each entry's row and column as one number."""
        return self.entry_rows * self.width + self.indices
