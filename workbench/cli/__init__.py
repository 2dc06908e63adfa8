"""The command line. Commands import their work lazily, so that --help answers at once."""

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
app.command("list")(instances.list_all)
app.command()(solve.solve)
app.command()(solve.check)
app.command()(instances.generate)
app.command()(instances.export)
app.command()(reproduce.reproduce)
app.command()(reproduce.sweep)
for name, command in (studies.COMMANDS | explain.COMMANDS | validate.COMMANDS).items():
    app.command(name)(command)
validate_callback = getattr(validate, "options", None)
if validate_callback:
    app.callback()(validate_callback)


def main(arguments: list[str] | None = None) -> None:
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
