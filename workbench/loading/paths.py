"""Paths as users give them, and their place in error messages."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from optgap.core.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def errors_prefixed(place: PathLike) -> Iterator[None]:
    """Put a file's or a cell's name before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        # A user's reader may call `optgap.read` on the same file, which has then named it already.
        is_named = str(error).startswith(f"{Path(place).absolute()}: ")
        raise InputError(str(error) if is_named else f"{os.fspath(place)}: {error}") from None
