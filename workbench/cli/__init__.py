"""The command line. Commands import their work lazily, so that --help answers at once."""

import logging
import os
import sys

import typer

from optgap.cli import explain, instances, reproduce, solve, studies, validate
from optgap.cli.common import BAD_INPUT, FAULT, INTERRUPTED, warn
from optgap.problems.errors import InputError, VerificationError

__all__ = ["main"]

app = typer.Typer(
    help="Prove optima with MILP models, and measure heuristics against them.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.callback()(validate.options)
app.command("list")(instances.list_all)
for command in (
    solve.solve,
    solve.check,
    studies.gap,
    studies.report,
    studies.calibrate,
    validate.validate,
    validate.audit,
    validate.new,
    *explain.COMMANDS.values(),
    reproduce.reproduce,
    reproduce.sweep,
    instances.generate,
    instances.export,
    instances.schema,
):
    app.command()(command)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(f"warning: {record.getMessage()}")


_WARNINGS = _Warnings(logging.WARNING)


def main(arguments: list[str] | None = None) -> None:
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
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
