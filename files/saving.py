"""Writing a file so that a failure leaves the old one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from optgap.core import system
from optgap.core.errors import InputError


@contextmanager
def saving(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path in a temporary folder to write to, and then move that file to `path`."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a device or pipe must not be replaced
            yield target
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with system.draft_folder(target.parent) as folder:
            draft = folder / target.name
            yield draft
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None
