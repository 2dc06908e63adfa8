"""Options and output that several commands share."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.core.errors import InputError

# The exit statuses other than 0.
FAULT, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130
_TRUTH_VALUES = {"true": "1", "false": "0"}

InstanceName = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A file, or a bundled name such as albp/table3-01. MPS and LP files are instances "
        "too. NAME:FILE says which problem is to read a file.",
    ),
]
Data = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="The folder of third-party files, from which some bundled instances are built. It is "
        "searched two levels deep. Default: the environment variable OPTGAP_DATA.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="S",
        help="Seconds for each run, including its warm start and model building but not "
        "compiling. Default: 60, or 10 for a heuristic of your own. A built-in heuristic ends "
        "earlier at its own budget of evaluations, and has no time limit under --evaluations "
        "alone.",
    ),
]
Evaluations = Annotated[
    int | None,
    Option(
        metavar="N",
        help="How many plans a heuristic or warm start may evaluate. Without a time limit, a "
        "heuristic gives the same plan for the same seed and budget. Default: the method's own "
        "budget, or no limit under --time-limit.",
    ),
]
Seed = Annotated[int, Option(metavar="N", help="The random seed.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of text.")]


def numbers(text: str, option: str) -> list[float]:
    """Parse a list such as 2,3. `option` is the flag to name in an error."""
    try:
        return [float(word) for word in text.split(",") if word.strip()]
    except ValueError:
        raise InputError(f"{option}: expected numbers separated by commas, not {text!r}") from None


def assignments(texts: list[str] | None) -> dict[str, float]:
    """Parse the NAME=VALUE of each --set. The values true and false stand for 1 and 0."""
    values = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        try:
            values[name.strip().replace("-", "_")] = float(_TRUTH_VALUES.get(value.lower(), value))
        except ValueError:
            raise InputError(f"--set: expected NAME=NUMBER, not {text!r}") from None
    return values


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def warn(text: str) -> None:
    print(f"optgap: {text}", file=sys.stderr)
