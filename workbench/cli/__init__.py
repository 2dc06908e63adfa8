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

_WHOLE_PROCESS = "whole process"
"""Marks a command that is all that this process does, unlike one that a script or test calls."""

app = typer.Typer(
    help="Prove optima with MILP models, and measure heuristics against them.",
    epilog=(
        "Results go to standard output, and all else to standard error. The exit status is 0 when "
        "done, 1 for a fault, 2 for bad input, 3 if there is no plan, and 130 after Ctrl-C."
    ),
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
    context: typer.Context,
    problem_file: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE.py",
            help="A file that registers your own problem. Give it before the command, once "
            "for each file, or list the files in OPTGAP_PROBLEMS.",
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    if context.obj == _WHOLE_PROCESS and context.invoked_subcommand == "solve":
        from optgap.engine.worker import start_ahead

        # One process solves, and another builds a user's model.
        start_ahead(2 if problem_file or os.environ.get("OPTGAP_PROBLEMS") else 1)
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
    alone = arguments is None and "numpy" not in sys.modules and "--help" not in sys.argv
    try:
        app(arguments, prog_name="optgap", obj=_WHOLE_PROCESS if alone else None)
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
