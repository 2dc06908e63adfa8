"""Pseudocosts: what a split on each column has gained so far. They steer, and prove nothing."""

import numpy as np

from optgap.core.arrays import Floats, Ints

_RELIABLE = 3
"""Observations in each direction after which a column is no longer probed."""
_NO_GAIN = 1e-6
"""The least gain counted, so that a product of two gains still ranks by the other one."""


class Pseudocosts:
    """The mean gain in the LP's objective from branching each column down and up.

    A column is known by its `place`: its index among the LP's integer columns.
    """

    def __init__(self, columns: int) -> None:
        self._gains = np.zeros((2, columns))
        """Summed gains per unit by which the column had to move. Row 0 is down, row 1 is up."""
        self._counts = np.zeros((2, columns))

    def record(self, place: int, up: bool, value: float, gain: float) -> None:
        distance = 1 - value % 1 if up else value % 1
        self._gains[int(up), place] += gain / max(distance, 0.01)
        self._counts[int(up), place] += 1

    def is_reliable(self, place: int) -> bool:
        return bool(min(self._counts[0, place], self._counts[1, place]) >= _RELIABLE)

    def score(self, down: float, up: float) -> float:
        """The product rule: a column is good if both of its branches gain."""
        return max(down, _NO_GAIN) * max(up, _NO_GAIN)

    def ranked(self, places: Ints, values: Floats) -> tuple[list[int], list[float]]:
        """The columns and their expected scores, the best first."""
        counts = self._counts[:, places]
        usual = (self._gains.sum() + _NO_GAIN) / (self._counts.sum() + 1)
        rates = np.where(counts > 0, self._gains[:, places] / np.maximum(counts, 1), usual)
        parts = values % 1
        scores = np.maximum(rates[0] * parts, _NO_GAIN) * np.maximum(
            rates[1] * (1 - parts), _NO_GAIN
        )
        order = np.argsort(-scores, kind="stable")
        return places[order].tolist(), scores[order].tolist()
