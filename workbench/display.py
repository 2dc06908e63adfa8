"""Values, messages and progress in a terminal. Nothing here reads users' text as markup."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def show(value: object) -> str:
    """A value as text for a table or message: at most six decimals, and "-" for a missing one.

    Control characters are written as escapes, so that a user's name cannot steer the terminal.
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        if abs(value) < 1e-4:  # six decimals would leave too few digits
            return f"{value + 0:.3g}"  # adding 0 turns -0.0 into 0.0
        return f"{value:.6f}".rstrip("0").rstrip(".")
    if isinstance(value, tuple | list):
        return ", ".join(map(show, value))
    if (text := str(value)).isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listed(names: Sequence[str], most: int = 3) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def say(text: str) -> None:
    """Print a remark on standard error, where it does not mix with results."""
    print(f"optgap: {show(text)}", file=sys.stderr)


def tracked(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate with a progress bar on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    console = Console(stderr=True)
    quiet = not console.is_terminal
    yield from track(items, escape(label), total, console=console, transient=True, disable=quiet)
