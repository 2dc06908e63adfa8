"""Puts the blanks into rows such as `c1:3x1-5x2<=4`, so that they can be read in bulk."""

import string

import numpy as np

from optgap.core.arrays import Flags


def _table(characters: str) -> bytes:
    """A table for `bytes.translate` that gives 1 for these characters and 0 for all others."""
    return bytes(chr(code) in characters for code in range(256))


_TABLES = [_table(kind) for kind in (string.whitespace, "+-", "<>=", ":", string.digits + ".")]
_LOWER_CASE = 32
"""The bit that makes an ASCII letter lower case."""
_MARGIN = "   "
"""Lets an exponent be looked for after the last number."""


def spaced_out(text: str) -> str | None:
    """The text with blanks between labels, relations, names and signed numbers.

    None if that adds no blank, or if a minus may belong to a name. A blank may wrongly land inside
    a label or a name's brackets. That is safe: the words then form no regular row, so the original
    text is read word by word.
    """
    raw = f" {text}{_MARGIN}".encode(errors="replace")
    codes = np.frombuffer(raw, np.uint8)
    space, sign, relation, colon, numeric = (np.frombuffer(raw.translate(t), bool) for t in _TABLES)
    operator = sign | relation | colon
    # `cut` marks the bytes before which a blank goes.
    cut = sign | _after(colon) | (relation != _after(relation)) | (_after(sign) & ~numeric)

    # Cut after each number, but not inside an exponent such as 1e5 or 1e-5.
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
