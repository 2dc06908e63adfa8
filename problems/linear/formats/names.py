"""Names that every solver reads as names, in MPS and LP files alike."""

import re
from collections.abc import Sequence

from optgap.problems.linear.formats.lp import CONSTANT
from optgap.problems.linear.formats.lp_sections import KEYWORD

_ILLEGAL = re.compile(r"[^A-Za-z0-9_(),.\n]")
_KEYWORDS = (
    rf"{KEYWORD.pattern}|inf(inity)?|nan|free|subject|such|lazy|user|{CONSTANT}"
    # The sections of MPS, and the names that we give to its sets.
    r"|name|objsense?|objname|rows|columns|rhs|ranges|endata|rng|bnd|marker|sets|indicators"
    r"|gencons|lazycons|usercuts|delayedrows|modelcuts|quadobj|qc?matrix|[qc]section|pwl(nam|con)"
)
_RESERVED = re.compile(
    # What begins like a number, or like the exponent of the coefficient before it; or a keyword.
    rf"\n(?=[^a-z_]|$|e([0-9e.(]|$)|(?=[a-z.]++[12]?$)({_KEYWORDS})$)",
    re.IGNORECASE | re.MULTILINE,
)
_LONGEST = 90
"""CBC takes no more than 100 characters, and a name may still get a suffix to make it unique."""


def legal_names(names: Sequence[str]) -> list[str]:
    """Distinct legal names, in the same order: x[1,2] becomes x(1,2), and end becomes _end.

    A name that is already legal is never given to another variable, whose name is changed further
    instead.
    """
    spelt = [name[:_LONGEST] for name in _ILLEGAL.sub("_", _in_lines(names)).split("\n")]
    spelt = _RESERVED.sub("\n_", "\n" + "\n".join(spelt)).split("\n")[1 : len(names) + 1]
    if len(set(spelt)) == len(spelt):
        return spelt
    reserved = {name for name, legal in zip(names, spelt, strict=True) if name == legal}
    taken: dict[str, None] = {}
    for position, (name, legal) in enumerate(zip(names, spelt, strict=True)):
        while legal in taken or (legal != name and legal in reserved):
            legal += f"_{position}"
        taken[legal] = None
    return list(taken)


def constant_name(names: Sequence[str], legal: Sequence[str]) -> str:
    """A name, unlike all these, for the variable that holds an LP file's objective constant."""
    name, taken = CONSTANT, {*names, *legal}
    while name in taken:
        name += "_"
    return name


def _in_lines(names: Sequence[str]) -> str:
    """The names one to a line, with round brackets. One regex pass over all of them is fastest."""
    text = "\n".join(names)
    if text.count("\n") >= len(names):
        text = "\n".join(name.replace("\n", " ") for name in names)
    return text.replace("[", "(").replace("]", ")")
