"""A study's certificates. They travel from the worker to the store, and from there to the folder.

So a worker needs no access to the folder, and a file that goes missing is written again.
"""

import zlib
from collections.abc import Iterable
from pathlib import Path

from optgap.core.errors import InputError
from optgap.files.saving import saving

FILES, NONE = "files", "none"
"""The values of a task's option `certificate`: keep the files, or seek no certificate. Without the
option, a run tries briefly and keeps no file."""


def packed(paths: Iterable[str]) -> dict[str, bytes]:
    """The compressed files, by name."""
    return {Path(path).name: zlib.compress(Path(path).read_bytes()) for path in paths}


def write_files(files: Iterable[tuple[str, bytes]], folder: str) -> int:
    """Write the packed files that the folder lacks or has changed. Returns how many it holds."""
    count = 0
    for name, content in files:
        path = Path(folder, Path(name).name)  # a store from elsewhere must not choose the folder
        try:
            text = zlib.decompress(content)
        except zlib.error:
            raise InputError(f"the store's copy of {name} is damaged: use another --out") from None
        if not _holds(path, text):
            with saving(path) as draft:
                draft.write_bytes(text)
        count += 1
    return count


def _holds(path: Path, text: bytes) -> bool:
    try:
        return path.stat().st_size == len(text) and path.read_bytes() == text
    except OSError:
        return False
