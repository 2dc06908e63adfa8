"""Options and output that several commands share."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from optgap.core.errors import InputError

if TYPE_CHECKING:
    from optgap.core.instances import Instance

FAULT, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130
_SWITCHES = {"true": "1", "false": "0"}

InstanceName = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, or a bundled name such as albp/table3-01.")
]
Data = Annotated[Path | None, Option(metavar="DIR", help="The folder of third-party files.")]
Stations = Annotated[int | None, Option(metavar="M", help="Line balancing: how many stations.")]
Maintenance = Annotated[
    str | None, Option(metavar="2,3", help="Line balancing: the closed station of each scenario.")
]
Weights = Annotated[str | None, Option(help="Line balancing: normalized or unit.")]
Layout = Annotated[
    str | None, Option(help="Square flow-shop tables: what a row is, stages or jobs.")
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="Tables: the sheet of a workbook to read.")
]
Columns = Annotated[
    str | None,
    Option(
        metavar="task=NAME,...",
        help="Task tables: your headings for task, time and predecessors or successors.",
    ),
]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Seconds for each run.")]
Evaluations = Annotated[int | None, Option(metavar="N", help="A heuristic's evaluation budget.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same random numbers.")]
Runs = Annotated[int | None, Option(metavar="N", help="Runs of each heuristic, one a seed.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter; repeatable.")
]


def read_instance(
    name: str,
    data: Path | None,
    stations: int | None,
    maintenance: str | None,
    weights: str | None,
    layout: str | None,
    sheet: str | None = None,
    columns: str | None = None,
) -> "Instance":
    from optgap.loading import read

    closed = None if maintenance is None else numbers(maintenance, "--maintenance")
    return read(
        name,
        data=data,
        stations=stations,
        maintenance=closed,
        weights=weights,
        layout=layout,
        sheet=sheet,
        columns=columns,
    )


def numbers(text: str, option: str) -> list[Any]:
    """Parse a list such as 2,3."""
    try:
        return [float(word) for word in text.split(",") if word.strip()]
    except ValueError:
        raise InputError(f"{option}: expected numbers separated by commas, not {text!r}") from None


def assignments(texts: list[str] | None) -> dict[str, float]:
    values = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        try:
            values[name.strip().replace("-", "_")] = float(_SWITCHES.get(value.lower(), value))
        except ValueError:
            raise InputError(f"--set: expected NAME=NUMBER, not {text!r}") from None
    return values


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


def warn(text: str) -> None:
    print(f"optgap: {text}", file=sys.stderr)
