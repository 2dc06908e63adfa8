"""A study's instances. Each is made when it is needed, since a suite may not fit in memory."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from optgap.catalog import get_problem, problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.data.suite import Maker
from optgap.display import tracked
from optgap.files.text import quietly
from optgap.loading import Source, data_folder, is_suite, read
from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance
from optgap.studies.design.reading.choices import task_table_columns
from optgap.studies.design.study import Study


@dataclass(frozen=True)
class Case:
    """One instance of a study: what identifies it, and how to make it again."""

    label: str
    problem: str
    fingerprint: str
    make: Callable[[], Instance]
    maximize: bool = False
    decoder: str = ""
    """A digest of the user's decoder, if the instance has one."""

    def load(self) -> Instance:
        """Make the instance. Raises InputError if its file has changed since the study began."""
        with quietly():  # the first reading has said what it found
            instance = self.make()
        if instance.fingerprint != self.fingerprint:
            raise InputError(f"{self.label} changed while the study ran: start the study again")
        return instance


def cases_of(study: Study) -> list[Case]:
    """Read every instance once, so that a bad file stops the study before its first run."""
    sources = dict(_sources(study))
    cases: list[Case] = []
    paths = []
    for origin, make in tracked(sources.items(), "reading", len(sources)):
        instance = make()
        name = instance.name or instance.problem
        if isinstance(instance, ModelInstance) and instance.problem != FILE_PROBLEM:
            make = partial(read, instance)  # the user's code builds it, so once is enough
            name = instance.name or f"{instance.problem}-{len(cases) + 1}"
        maximize = problem_of(instance).maximize
        encoding = instance.encoding if isinstance(instance, ModelInstance) else None
        decoder = encoding.digest if encoding else ""
        cases.append(Case(name, instance.problem, instance.fingerprint, make, maximize, decoder))
        paths.append(origin if isinstance(origin, str) else name)
    if not cases:
        raise InputError(
            "instances: name at least one suite, bundled instance or file, or give --results"
        )
    for case in cases:
        if case.problem != cases[0].problem:
            raise InputError(
                f"{cases[0].label} is of the problem {cases[0].problem} and {case.label} of "
                f"{case.problem}: a study compares methods on one problem"
            )
    return _with_unique_labels(cases, paths)


def _sources(study: Study) -> Iterator[tuple[str | int, Callable[[], Instance]]]:
    """For each instance, its origin and a function that reads it.

    The origin is a name, a path or an object's id, so that a source that is given twice counts
    once.
    """
    folder, columns = data_folder(study.data), task_table_columns(study)

    def load(source: Source) -> Instance:
        return read(
            source,
            data=study.data,
            stations=study.stations,
            maintenance=study.maintenance,
            weights=study.weights,
            layout=study.layout,
            sheet=study.sheet,
            columns=columns,
            problem=study.problem,
        )

    def load_member(name: str, make: Maker, folder: Path | None) -> Instance:
        return load(make(folder).replace(name=name))

    for source in study.instances:
        if not isinstance(source, str | os.PathLike):
            yield id(source), partial(load, source)
        elif is_suite(name := os.fspath(source)) and not os.path.isfile(name):
            members = get_problem(name.partition("/")[0]).suites[name].cases(folder)
            for member, make in members.items():
                yield member, partial(load_member, member, make, folder)
        else:
            yield os.path.normpath(name), partial(load, source)


def _with_unique_labels(cases: list[Case], paths: list[str]) -> list[Case]:
    """Instances that share a name are labelled by their paths, and failing that get a number."""
    uses = Counter(case.label for case in cases)
    labelled: dict[str, Case] = {}
    for case, path in zip(cases, paths, strict=True):
        label = base = case.label if uses[case.label] == 1 else path
        number = 1
        while label in labelled:
            number += 1
            label = f"{base} #{number}"
        labelled[label] = replace(case, label=label)
    return list(labelled.values())
