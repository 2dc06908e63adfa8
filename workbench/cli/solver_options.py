"""The options that steer a MILP solver."""

from pathlib import Path
from typing import Annotated

from typer import Option

from optgap.core.errors import InputError

Solver = Annotated[
    str,
    Option(
        metavar="NAME",
        help="The MILP solver. highs and cbc come with optgap, scip, gurobi and cplex with the "
        "extras of those names, and any other that Pyomo finds will do.",
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    Option(
        "--solver-option",
        metavar="NAME=VALUE",
        help="An option of the solver, under the solver's own name, with _ for CPLEX's dots; "
        "repeatable. One that cuts off plans is refused. One that is not known to be harmless is "
        "used to find plans, but not for the proof.",
    ),
]
Threads = Annotated[int, Option(metavar="N", help="How many threads the solver may use.")]
Log = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Append the solver's log to this file. It is about the presolved and scaled model, "
        "so its values may differ from the result's.",
    ),
]
NoCertificate = Annotated[
    bool,
    Option(
        "--no-certificate",
        help="Seek no certificate. By default a solver's proof is followed by a search for one, "
        "of 1 to 5 seconds within the time limit.",
    ),
]


def wanted_certificate(folder: str | None, none: bool) -> str | bool | None:
    """The keyword `certificate` for these two flags: a folder, False, or None for the default."""
    if none and folder is not None:
        raise InputError("give --certificate or --no-certificate, not both")
    return False if none else folder


def parsed(texts: list[str] | None) -> dict[str, bool | int | float | str]:
    """Parse the NAME=VALUE of each --solver-option."""
    options = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"--solver-option: expected NAME=VALUE, not {text!r}")
        options[name] = _typed(value)
    return options


def _typed(text: str) -> bool | int | float | str:
    """The truth value or number that the text spells, or else the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
