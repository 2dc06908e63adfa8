"""Puts the blanks into rows such as `c1:3x1-5x2<=4`, so that they can be read in bulk."""

import string

import numpy as np

from optgap.core.arrays import Flags


def _table(characters: str) -> bytes:
    return bytes(chr(code) in characters for code in range(256))


_TABLES = [_table(kind) for kind in (string.whitespace, "+-", "<>=", ":", string.digits + ".")]
_LOWER_CASE = 32
_MARGIN = "   "
"""Lets an exponent be looked for after the last number."""


def spaced_out(text: str) -> str | None:
    """The text with each label, relation and name apart, and each number with its sign.

    None if that adds no blank, or if a minus may belong to a name. A cut through a label or through
    the brackets of a name leaves words that are no regular row.
    """
    raw = f" {text}{_MARGIN}".encode(errors="replace")
    codes = np.frombuffer(raw, np.uint8)
    space, sign, relation, colon, numeric = (np.frombuffer(raw.translate(t), bool) for t in _TABLES)
    operator = sign | relation | colon
    cut = sign | _after(colon) | (relation != _after(relation)) | (_after(sign) & ~numeric)

    edges = np.flatnonzero(numeric[:-1] != numeric[1:]) + 1
    starts, ends = edges[::2], edges[1::2]
    leads = (space | operator)[starts - 1]  # the other runs of digits are in names or exponents
    has_e = leads & (codes[ends] | _LOWER_CASE == ord("e"))
    plain, signed = has_e & numeric[ends + 1], has_e & sign[ends + 1] & numeric[ends + 2]
    cut[ends[(leads & ~plain & ~signed) | _after(plain)]] = True
    cut[ends[signed] + 1] = False
    cut &= ~space & ~_after(space)

    # Beside a sign with blanks around it, `x-y` may be one name.
    joined = np.flatnonzero(cut & (codes == ord("-")) & ~_after(operator))
    lone = np.flatnonzero((sign & _after(space))[:-1] & space[1:])
    if len(joined) and len(lone):
        breaks = np.flatnonzero(codes == ord("\n"))
        if np.isin(breaks.searchsorted(joined), breaks.searchsorted(lone)).any():
            return None
    if not cut.any():
        return None
    return np.insert(codes, np.flatnonzero(cut), ord(" ")).tobytes().decode()


def _after(flags: Flags) -> Flags:
    """Whether the place before each is flagged."""
    return np.append(False, flags)[:-1]
