"""The options that say how to read an instance, declared once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from optgap.cli import common

if TYPE_CHECKING:
    from optgap.core.instances import Instance


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """Each field is an option of the command, and a keyword of `optgap.read`."""

    data: common.Data = None
    stations: Annotated[
        int | None,
        Option(
            metavar="M",
            help="Line balancing: the number of stations. It overrides the instance's, and is "
            "needed for a file that has none.",
        ),
    ] = None
    maintenance: Annotated[
        str | None,
        Option(
            metavar="2,3",
            help="Line balancing: the closed station of each maintenance scenario, counted from 1. "
            "Default: the instance's, or else none.",
        ),
    ] = None
    weights: Annotated[
        str | None,
        Option(
            metavar="normalized|unit",
            help="Line balancing: whether the second objective divides cycle times and moved tasks "
            "by their maxima, or adds them as they are. Default: the instance's, or else "
            "normalized.",
        ),
    ] = None
    layout: Annotated[
        str | None,
        Option(
            metavar="stages|jobs",
            help="Flow shops: what a row of the table of times stands for. Only a square table "
            "needs it.",
        ),
    ] = None
    sheet: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The sheet of a workbook that holds the task table, if several could. "
            '"Tasks,Arcs" also names a sheet of precedence arcs.',
        ),
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="ROLE=HEADING,...",
            help="The headings of a task table that are not recognised, as in "
            "task=Job,time=Duration,predecessors=After. Further roles are successors and ignore. "
            "A column's letter or number serves as its heading too.",
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options as `optgap.read` and `optgap.gap` take them."""
        if self.maintenance is None:
            return dict(vars(self))
        return vars(self) | {"maintenance": common.numbers(self.maintenance, "--maintenance")}

    def read(self, source: str) -> "Instance":
        from optgap.loading import read

        return read(source, **self.keywords())


@dataclass(frozen=True, kw_only=True)
class StudyReadingOptions(ReadingOptions):
    """In a study, two of the options also apply to tables of results and of published values."""

    sheet: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The sheet of a workbook that holds the task table, if several could. In a study "
            "without instances, the sheet of the imported table.",
        ),
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="ROLE=HEADING,...",
            help="Headings that are not recognised, as in instance=Model; a column's letter or "
            "number serves too. Tables of results and published values have the roles instance, "
            "method, objective, value, bound, seed, seconds, status and ignore. Task tables have "
            "task, time, predecessors and successors.",
        ),
    ] = None


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter `reading` into one option for each field of its class.

    typer makes a command's options from its signature, and has no groups of options.
    """
    parameters = dict(inspect.signature(command).parameters)
    group = parameters.pop("reading").annotation
    options = inspect.signature(group).parameters
    parameters |= options

    @functools.wraps(command)
    def expanded(**arguments: object) -> None:
        reading = group(**{name: arguments.pop(name) for name in options})
        command(**arguments, reading=reading)

    expanded.__signature__ = inspect.Signature([*parameters.values()])  # type: ignore[attr-defined]
    expanded.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return expanded
