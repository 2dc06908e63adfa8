"""How a problem declares a text format other than JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class TextFormat:
    name: str
    recognises: Callable[[str, str], bool]
    """Given the text and the file's suffix in lower case."""
    parse: Callable[..., dict[str, Any]]
    """Turns the text into the fields of the JSON form."""
    options: tuple[str, ...] = ()
    """The keyword arguments of `parse`, which users give as options."""
