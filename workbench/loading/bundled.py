"""The instances and suites that have a name, such as "albp/table3-01" and "albp/table3"."""

import os
from collections.abc import Iterator
from pathlib import Path

from optgap.catalog import all_problems, get_problem, problem_names
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.data.suite import Maker
from optgap.loading.paths import PathLike


def suite(name: str, *, data: PathLike | None = None) -> Iterator[Instance]:
    """Iterate over the instances of a bundled suite, making each only when it is reached.

    Parameters
    ----------
    name
        A suite such as ``"albp/table3"``. ``optgap list`` shows them all.
    data
        The folder of third-party files, for a suite that is built from them. It is searched two
        levels deep. By default it is the environment variable ``OPTGAP_DATA``.

    Returns
    -------
    Iterator[Instance]
        The instances in order, each under the name by which `read` finds it.

    Raises
    ------
    InputError
        If there is no such suite, or a third-party file that it needs is missing.

    Examples
    --------
    >>> import optgap
    >>> next(optgap.suite("albp/table3")).name
    'albp/table3-01'
    """
    if not is_suite(name):
        known = ", ".join(name for problem in all_problems() for name in problem.suites)
        raise InputError(f"unknown suite {name!r}; there are: {known}")
    folder = data_folder(data)
    cases = get_problem(name.partition("/")[0]).suites[name].cases(folder)
    return (make(folder).replace(name=case) for case, make in cases.items())


def is_suite(name: str) -> bool:
    prefix = name.partition("/")[0]
    return prefix in problem_names() and name in get_problem(prefix).suites


def data_folder(data: PathLike | None) -> Path | None:
    """The folder of third-party files: the one given, or else $OPTGAP_DATA."""
    named = data or os.environ.get("OPTGAP_DATA")
    if data and not Path(data).is_dir():
        raise InputError(f"--data: {data} is not a folder")
    return Path(named) if named else None


def find_bundled(name: str, folder: Path | None) -> Maker | None:
    """The function that makes the instance of this name, or None if no problem's name begins it.

    Raises InputError for a name that was plainly meant as a bundled one, but is none.
    """
    prefix = name.partition("/")[0]
    if prefix not in problem_names():
        if (meant := prefix.lower().replace("_", "-")) in problem_names():
            raise InputError(f"{name} is no file, and the problem's name is spelt {meant}")
        return None
    problem = get_problem(prefix)
    if name in problem.examples:
        return problem.examples[name]
    for suite_name, members in problem.suites.items():
        if name.startswith(suite_name):
            cases = members.cases(folder)
            if name in cases:
                return cases[name]
            what = "is a suite" if name == suite_name else f"is not in {suite_name}"
            raise InputError(f"{name} {what}: name one instance, such as {next(iter(cases))}")
    raise InputError(f"{name} is neither a file nor a bundled instance: see `optgap list`")
