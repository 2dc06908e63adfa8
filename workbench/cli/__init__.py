"""The command line. Commands import their work lazily, so that --help answers at once."""

import logging
import os
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import optgap
from optgap.cli import explain, instances, new, reproduce, solve, studies, validate, verify
from optgap.cli.common import BAD_INPUT, FAULT, INTERRUPTED, warn
from optgap.core import system
from optgap.core.errors import InputError, VerificationError

__all__ = ["main"]

_WHOLE_PROCESS = "whole process"
"""Marks a command that is all that this process does, unlike one that a script or test calls."""

_HEADLINES = {
    "crash": "YOUR CODE CRASHED",
    "hang": "YOUR CODE DID NOT ANSWER IN TIME",
    "output flood": "YOUR CODE PRINTED TOO MUCH",
}
"""By kind, the faults in which the user's code gave no answer that could have been verified."""


class _Commands(TyperGroup):
    """Says where an option of the whole program belongs if it is given after the command."""

    def invoke(self, ctx: Any) -> object:
        try:
            return super().invoke(ctx)
        except Exception as error:  # the class of "No such option" depends on typer's version
            option = getattr(error, "option_name", None)
            if option == "--problem-file":
                example = f"optgap {option} FILE.py {ctx.invoked_subcommand} ..."
                raise InputError(f"{option} goes before the command: {example}") from None
            raise


app = typer.Typer(
    cls=_Commands,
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
        print(f"optgap {optgap.__version__}")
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
    if problem_file or os.environ.get("OPTGAP_PROBLEMS"):
        _load_problems(problem_file or [])


def _load_problems(files: list[Path]) -> None:
    """Import these files and those of OPTGAP_PROBLEMS, keeping their prints out of the results."""
    from optgap.catalog import load_problem_file, problem_names

    with redirect_stdout(sys.stderr):
        for file in files:
            load_problem_file(file)
        with suppress(InputError):  # it is raised again if the command needs these problems
            problem_names()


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
    system.fill_closed_streams()
    system.tolerate_any_text()
    logging.getLogger("optgap").addHandler(_WARNINGS)
    alone = arguments is None and "numpy" not in sys.modules and "--help" not in sys.argv
    try:
        try:
            app(arguments, prog_name="optgap", obj=_WHOLE_PROCESS if alone else None)
        finally:
            _flush_results()
    except InputError as error:
        warn(f"error: {error}{_advice(error)}")
        sys.exit(BAD_INPUT)
    except VerificationError as error:
        warn(f"{_headline(error)}, so no result is reported: {error}")
        sys.exit(FAULT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        if system.is_failed_write(error):
            warn(f"error: cannot write {error.filename or 'the output'}: {error.strerror}")
            sys.exit(BAD_INPUT)
        if not system.is_closed_pipe(error):
            raise


def _flush_results() -> None:
    """Write what is buffered now, since a failure as Python exits cannot be reported plainly."""
    try:
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try again
        if not system.is_closed_pipe(error):  # a reader such as `head` may have seen enough
            raise


def _advice(error: InputError) -> str:
    if "unknown problem " in str(error):
        return ". For a problem of your own, put --problem-file FILE.py before the command"
    return ""


def _headline(error: VerificationError) -> str:
    from optgap.engine.plugins.faults import PluginFault

    kind = error.finding.kind if isinstance(error, PluginFault) else ""
    return _HEADLINES.get(kind, "VERIFICATION FAILED")
