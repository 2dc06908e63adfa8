"""The options that optgap gap and optgap calibrate share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SOURCES = Argument(
    metavar="SUITE|FILE...",
    help="Suites such as albp/table3, bundled instances and files, all of one problem. Or one "
    "study file in TOML, whose values yield to the options given here.",
)
Runs = Annotated[
    int | None,
    Option(
        metavar="N",
        help="How many runs each heuristic gets, on consecutive seeds. An exact method runs once. "
        "Default: 1.",
    ),
]
Parameters = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Set a parameter for every method that has it, yours included; repeatable.",
    ),
]
FirstSeed = Annotated[int | None, Option(metavar="N", help="The first seed. Default: 0.")]
Jobs = Annotated[
    int | None,
    Option(
        metavar="N",
        help="How many runs go on at once on this machine. Under --time-limit, use no more than "
        "there are idle cores. Default: 1, but 2 where gap runs a built-in problem's default "
        "methods without --out, --time-limit or --threads.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler has this address, such as "
        "tcp://127.0.0.1:8786. The cluster then decides how many runs go on at once.",
    ),
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Store the runs in this folder, and write the tables and plots there. A repeat "
        "resumes from the stored runs. By default nothing is kept.",
    ),
]
BestKnown = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Published values and bounds to measure against: a CSV, Markdown or xlsx table with "
        "the columns instance, value and optionally bound, a JSON file, or MIPLIB's .solu.",
    ),
]
Timeout = Annotated[
    float | None,
    Option(
        metavar="S",
        help="Kill a run after this many seconds, compiling included, and record it as failed. "
        "Default: twice its time limits plus 120, or 3,600 if it has none.",
    ),
]
