"""Matches the names that others gave to instances."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from optgap.files.cells import Cell

_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]{0,4})+$")


class InstanceNames:
    """Finds a study's instance by the name that somebody else gave it.

    Letter case, folders and suffixes such as .mps.gz count only where they tell instances apart.
    """

    def __init__(self, labels: Iterable[str]) -> None:
        self._labels: dict[tuple[int, str], list[str]] = defaultdict(list)
        for label in labels:
            for form in enumerate(_forms(label)):
                self._labels[form].append(label)

    def find(self, cell: Cell) -> str | None:
        name = cell.text()
        for form in enumerate(_forms(name)):
            fitting = [label for label in self._labels.get(form, ()) if _may_be(name, label)]
            if len(fitting) > 1:
                raise cell.error(f"{name} may be {fitting[0]} or {fitting[1]}: write it in full")
            if fitting:
                return fitting[0]
        return None


def folded(name: str) -> str:
    """A name without its letter case, and with accents in one Unicode form."""
    return unicodedata.normalize("NFKC", name).casefold()


def _forms(name: str) -> tuple[str, ...]:
    """A name in ever looser forms: as written, without case, without suffixes, without folders."""
    path = folded(name).replace("\\", "/")
    stem = _SUFFIXES.sub("", path)
    return name, path, stem, stem.rpartition("/")[2]


def _may_be(name: str, label: str) -> bool:
    """Whether two names may mean one file.

    Either may leave out leading folders and suffixes, but small/a is not large/a, nor is a.x a.y.
    """
    given, known = _forms(name), _forms(label)
    short, long = sorted((f"/{given[2]}", f"/{known[2]}"), key=len)
    endings = sorted((given[1][len(given[2]) :], known[1][len(known[2]) :]), key=len)
    return long.endswith(short) and endings[1].startswith(endings[0])
