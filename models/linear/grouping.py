"""Recovers indexed families, such as x[i, j], from a library that keeps only variables' names."""

import os
import re
from collections.abc import Hashable, Iterable

from optgap.problems.linear.families import stem
from optgap.problems.linear.program import Index

_FIRST_WORD = re.compile(r".[^\d(\[_]*", re.DOTALL)
_INDEX_WORD = re.compile(r"[^()\[\],'_ ]+")


def grouped(variables: Iterable[tuple[str, Hashable]]) -> dict[str, list[int]]:
    """The positions of the variables under their common names.

    Each variable is a name and an origin, such as the statement that made it. Those without an
    origin, None, go by their names alone.
    """
    alike: dict[Hashable, dict[int, str]] = {}
    for position, (name, origin) in enumerate(variables):
        key = stem(name) if origin is None else origin, _FIRST_WORD.findall(name)[0]
        alike.setdefault(key, {})[position] = name
    groups: dict[str, list[int]] = {}
    for members in alike.values():
        groups.setdefault(_common_name(members.values()), []).extend(members)
    return groups


def index_in(group: str, name: str) -> Index:
    """The index that a name adds to its group's: ("1", "2") for x[1,2] or x_1_2 in the group x."""
    rest = name.removeprefix(group)
    if rest.startswith("[") and rest.endswith("]") and rest.count("[") == 1:
        return tuple(label.strip() for label in rest[1:-1].split(","))
    return tuple(_INDEX_WORD.findall(rest))


def _common_name(names: Iterable[str]) -> str:
    """x for x_1 and x_2, and open for open_Paris and open_Porto."""
    stems = set(map(stem, names))
    if len(stems) == 1:
        return stems.pop()
    shared = os.path.commonprefix([each + "_" for each in stems])  # noqa: RUF071  not paths
    return shared.rpartition("_")[0] or shared
