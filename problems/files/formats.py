"""How a problem declares a format of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from optgap.problems.files.cells import Grid


@dataclass(frozen=True)
class TextFormat:
    name: str
    recognises: Callable[[str, str], bool]
    """Given the text and the file's suffix in lower case."""
    parse: Callable[..., dict[str, Any]]
    """Turns the text into the fields of the JSON form."""
    options: tuple[str, ...] = ()
    """The keyword arguments of `parse`, which users give as options."""
    parse_sheets: Callable[[list[Grid]], dict[str, Any] | None] | None = None
    """Reads the same table from a workbook, or gives None if no sheet holds one."""
