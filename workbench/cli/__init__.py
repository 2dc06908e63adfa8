"""The command line. Commands import their work lazily, so that --help answers at once."""

import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from optgap.cli import explain, instances, new, reproduce, solve, studies, validate, verify
from optgap.cli.common import BAD_INPUT, FAULT, INTERRUPTED, warn
from optgap.core import system
from optgap.core.errors import InputError, VerificationError

__all__ = ["main"]

app = typer.Typer(
    help="Prove optima with MILP models, and measure heuristics against them.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"optgap {version('optgap')}")
        raise typer.Exit


@app.callback()
def _options(
    problem_file: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE.py", help="A file that registers your own problem; repeatable."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    for file in problem_file or ():
        from optgap.catalog import load_problem_file

        load_problem_file(file)


app.command("list")(instances.list_all)
app.command()(solve.solve)
app.command()(solve.check)
app.command()(verify.verify)
app.command()(studies.gap)
app.command()(studies.report)
app.command()(studies.calibrate)
app.command()(validate.validate)
app.command()(validate.audit)
app.command()(new.new)
app.command()(explain.explain)
app.command()(reproduce.reproduce)
app.command()(reproduce.sweep)
app.command()(instances.generate)
app.command()(instances.export)
app.command()(instances.schema)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "" if record.name == "optgap.compiling" else "warning: "
        warn(label + record.getMessage())


_WARNINGS = _Warnings(logging.WARNING)


def main(arguments: list[str] | None = None) -> None:
    system.tolerate_any_text()
    logging.getLogger("optgap").addHandler(_WARNINGS)
    try:
        app(arguments, prog_name="optgap")
    except InputError as error:
        warn(f"error: {error}")
        sys.exit(BAD_INPUT)
    except VerificationError as error:
        warn(f"VERIFICATION FAILED, so no result is reported: {error}")
        sys.exit(FAULT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        if not system.is_closed_pipe(error):
            raise
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
