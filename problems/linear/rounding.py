"""How a solution file rounded its values, and so how far they may lie from the solver's own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.errors import InputError

ROUNDED_TO = "rounded to"
"""The key under which a plan from a file carries its `Rounding`, beside "values"."""

_DIGITS = range(6, 16)
"""The significant digits that suggest rounding. C prints six by default. A shorter number is taken
as exact, and a longer one as a float in full."""
_DECIMALS = range(4, 16)
"""The decimal places that suggest rounding, if all numbers have equally many."""
_LARGEST_ERROR = 0.6
"""In units of the last digit: one half, and a little for the solver's own error."""
_NOISE = 1e-9
"""Solvers omit smaller values or print them as 0, so any value may be off by this much."""


class Rounding(NamedTuple):
    """The number of digits to which a file's values were rounded."""

    digits: int
    after_point: bool = False
    """Whether the digits are decimal places. Otherwise they are significant digits."""

    def __str__(self) -> str:
        return f"{self.digits} {'decimals' if self.after_point else 'digits'}"

    @classmethod
    def of(cls, words: Sequence[str]) -> "Rounding | None":
        """Infer the rounding from numbers as they are written. None if they look exact."""
        if not any("." in word for word in words):
            return None
        decimals = {len(tail) if (tail := w.partition(".")[2]).isdigit() else 0 for w in words}
        if len(decimals) == 1 and (places := decimals.pop()) in _DECIMALS:
            return cls(places, after_point=True)
        mantissas = (word.lower().partition("e")[0].replace(".", "") for word in words)
        digits = max(len(mantissa.lstrip("+-0")) for mantissa in mantissas)
        return cls(digits) if digits in _DIGITS else None

    @classmethod
    def from_json(cls, data: object) -> "Rounding":
        match data:
            case [int(digits), bool(after_point)] if digits in (
                _DECIMALS if after_point else _DIGITS
            ):
                return cls(digits, after_point)
        raise InputError(f"{ROUNDED_TO}: expected digits and a flag, found {data!r:.40}")

    def reach(self, values: Floats) -> Floats:
        """How far each value may be from the one that was rounded to it."""
        if self.after_point:
            return np.full(len(values), _LARGEST_ERROR * 10.0**-self.digits + _NOISE)
        leading = np.floor(np.log10(np.maximum(np.abs(values), _NOISE)))
        return _LARGEST_ERROR * 10.0 ** (leading + 1 - self.digits) + _NOISE
