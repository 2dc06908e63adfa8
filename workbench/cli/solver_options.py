"""The options that steer a MILP solver."""

from pathlib import Path
from typing import Annotated

from typer import Option

from optgap.core.errors import InputError

Solver = Annotated[
    str, Option(help="highs, cbc, scip, gurobi, cplex, or another solver that Pyomo finds.")
]
SolverOptions = Annotated[
    list[str] | None,
    Option("--solver-option", metavar="NAME=VALUE", help="One of the solver's own; repeatable."),
]
Threads = Annotated[int, Option(metavar="N", help="The solver's threads.")]
Log = Annotated[Path | None, Option(metavar="FILE", help="Append the solver's log to this file.")]
NoCertificate = Annotated[
    bool, Option("--no-certificate", help="Seek no certificates, not even briefly.")
]


def wanted_certificate(folder: str | None, none: bool) -> str | bool | None:
    if none and folder is not None:
        raise InputError("give --certificate or --no-certificate, not both")
    return False if none else folder


def parsed(texts: list[str] | None) -> dict[str, bool | int | float | str]:
    options = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"--solver-option: expected NAME=VALUE, not {text!r}")
        options[name] = _typed(value)
    return options


def _typed(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
