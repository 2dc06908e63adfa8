"""The user's --columns, divided between task tables and tables of results or best values."""

import re
from collections.abc import Collection

from optgap.core.errors import InputError
from optgap.files.cells import plain_words
from optgap.files.heading_rows import HeadingWords
from optgap.files.headings import IGNORE, Vocabulary, bare_heading, choice_pairs, listed
from optgap.files.records import Records, read_records
from optgap.studies.design.reading.headings import INSTANCE_HEADINGS, is_measure
from optgap.studies.design.study import Study

RESULT_ROLES = ("instance", "method", "objective", "seed", "seconds", "status", IGNORE)
PUBLISHED_ROLES = ("instance", "value", "bound", "status", IGNORE)
_ROLES = list(dict.fromkeys([*RESULT_ROLES, *PUBLISHED_ROLES]))

Chosen = dict[str, list[int]]
"""The columns that the user gave to each role."""


def task_table_columns(study: Study) -> dict[str, list[str]] | None:
    """The part of the `study`'s --columns that is about its instances."""
    return _split_roles(study)[0] or None


def _split_roles(study: Study) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The headings by role: those for task tables, and those for results and best values."""
    given: dict[str, list[str]] = {}
    for role, name in choice_pairs(study.columns):
        given.setdefault(plain_words(role), []).append(name)
    if not (study.results or study.best_known):
        return given, {}
    if not study.instances:
        return {}, given
    imported = given.keys() & set(_ROLES) - {IGNORE}
    has_table = any(str(one).lower().endswith((".csv", ".tsv", ".xlsx")) for one in study.instances)
    if given.keys() <= {*imported, IGNORE} and (imported or not has_table):
        return {}, given
    for_tasks = {role: names for role, names in given.items() if role not in imported}
    return for_tasks, {role: names for role, names in given.items() if role in imported}


class Choices:
    """Reads tables with the roles that the user gave to headings.

    A role applies in every file that has the heading, and at least one file must have it.
    """

    def __init__(self, study: Study) -> None:
        self._chosen = Vocabulary({}, []).choosing(_split_roles(study)[1], _ROLES).chosen
        self._given = [f"{role.strip()}={name}" for role, name in choice_pairs(study.columns)]
        self._not_found = {name: None for names in self._chosen.values() for name in names}
        # In a study with instances, --sheet names the sheet of their workbooks.
        self._sheet = None if study.instances else study.sheet
        self._seen: list[str] = []
        self.has_best_known = study.best_known is not None

    def read(self, path: str, roles: Collection[str]) -> tuple[Records, Chosen]:
        """The table at `path`, and the columns that were chosen in it for any of these `roles`."""
        own = [re.escape(bare_heading(name)) for name in self._chosen.get("instance", ())]
        key = "|".join([*(name for name in own if len(name) > 2), *INSTANCE_HEADINGS])
        table = read_records(path, HeadingWords(key, is_measure, "instance,value"), self._sheet)
        table.given = self._given
        self._seen += filter(None, table.headings.values())
        chosen: Chosen = {}
        for role in roles:
            for name in self._chosen.get(role, ()):
                if columns := table.find(name):
                    chosen[role] = list(dict.fromkeys([*chosen.get(role, ()), *columns]))
                    self._not_found.pop(name, None)
        return table, chosen

    def check_all_found(self) -> None:
        """Raise if no table that was read has one of the user's headings."""
        for name in self._not_found:
            raise InputError(
                f"--columns: no table has the heading {name!r}. Name one of "
                f"{listed([repr(heading) for heading in dict.fromkeys(self._seen)], 20) or 'none'}"
            )
