"""`read_plan`: from a file or parsed JSON to a plan."""

from pathlib import Path
from typing import Any

from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance, Plan
from optgap.files.json_text import parse_json
from optgap.files.schema import SCHEMA_FIELD
from optgap.files.text import read_text
from optgap.loading.models import read_values
from optgap.loading.paths import PathLike, errors_prefixed
from optgap.problems.linear.instance import ModelInstance


def read_plan(instance: Instance, source: PathLike | dict[str, Any]) -> Plan:
    """Read a plan from a file or from parsed JSON. `check` says whether it is legal.

    Parameters
    ----------
    instance
        The instance that the plan is for.
    source
        A path or a dict, with the plan's JSON form or the whole output of ``solve --json``. Both
        count from 1. For a problem that a model defines, it may also be a solver's solution file,
        or a dict of values by the variables' names. The solver fills in any variable of which the
        dict names no entry.

    Returns
    -------
    Plan
        An immutable plan of the problem's own subclass. Its indices count from 0.

    Raises
    ------
    InputError
        If the source cannot be read, or holds no plan of this problem.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.read("albp/table3-01")
    >>> optgap.read_plan(line, {"stations": [[1, 1, 2, 2, 3, 3, 3]]}).stations
    ((0, 0, 1, 1, 2, 2, 2),)
    """
    if isinstance(instance, ModelInstance):
        return read_values(instance, source)
    if isinstance(source, dict):
        return _from_json(instance, source)
    with errors_prefixed(source):
        return _from_json(instance, parse_json(read_text(Path(source))))


def _from_json(instance: Instance, data: object) -> Plan:
    if isinstance(data, dict) and "plan" in data:  # the output of `solve --json`
        if data["plan"] is None:
            raise InputError("plan: the result holds no plan")
        data = data["plan"]
    if isinstance(data, dict):
        data = {name: value for name, value in data.items() if name != SCHEMA_FIELD}
    return problem_of(instance).plan_type.from_json(data)
