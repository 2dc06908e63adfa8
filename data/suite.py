"""Named collections of instances, made on demand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from optgap.problems.base import Instance
from optgap.problems.errors import InputError

Maker = Callable[[Path | None], Instance]
"""Makes one instance, given the folder of third-party files if the user named one."""


@dataclass(frozen=True)
class Suite:
    summary: str
    cases: Callable[[Path | None], Mapping[str, Maker]]
    """The members by full name, such as "albp/table3-01", given the folder of third-party files."""
    needs_data: bool = False


def find_file(folder: Path | None, name: str) -> Path:
    """A third-party file in `folder` or up to two levels below, in any letter case."""
    if folder is None:
        raise InputError(f"{name} is a third-party file: name its folder with --data DIR")
    for pattern in ("*", "*/*", "*/*/*"):
        for path in sorted(folder.glob(pattern)):
            if path.name.lower() == name.lower():
                return path
    raise InputError(f"found no {name} in {folder}")
