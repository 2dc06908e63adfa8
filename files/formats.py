"""How a problem declares a format of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

SUMMARY = "$summary"
"""Beside the fields, a parser may give under this key one line on what it read and passed over."""
NO_STATIONS = "$no stations"
"""Likewise, what to add if the user has to be asked for --stations."""


@dataclass(frozen=True)
class TextFormat:
    name: str
    recognises: Callable[[str, str], bool]
    """Given the text and the file's suffix in lower case."""
    parse: Callable[..., dict[str, Any]]
    """Turns the text into the fields of the JSON form."""
    options: tuple[str, ...] = ()
    """The keyword arguments of `parse` and `parse_sheets`, which users give as options."""
    parse_sheets: Callable[..., dict[str, Any] | None] | None = None
    """Reads the same table from the grids of a workbook, or gives None if no sheet holds one."""
