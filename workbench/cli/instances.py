"""optgap list, generate, export and schema."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common
from optgap.cli.reading_options import ReadingOptions, with_reading_options
from optgap.core.errors import InputError


def list_all(
    problem: Annotated[str | None, Argument(help="Show only this problem. Default: all.")] = None,
    as_json: common.Json = False,
) -> None:
    """List the problems, methods, suites, bundled instances and reproducible tables.

    Under each problem stand the sizes that `optgap generate` takes, with their defaults.
    """
    from optgap.api.solving import generator_options
    from optgap.catalog import get_problem, problems_table
    from optgap.tables import ResultTable

    table = problems_table()
    if problem:
        table = table[table["problem"] == get_problem(problem).name]
    if as_json:
        return common.print_json(table.to_dict("records"))
    for name, rows in table.groupby("problem", sort=False):
        sizes = " ".join(f"{size}={value}" for size, value in generator_options(name).items())
        title, notes = f"{name}: {rows['summary'].iloc[0]}", (f"generate --set: {sizes}",)
        print(ResultTable(title, rows.iloc[1:, 1:], notes if sizes else ()), end="\n\n")


def generate(
    problem: Annotated[
        str,
        Argument(
            help="A problem such as albp, or a bundled instance to write out, such as "
            "albp/table3-01."
        ),
    ],
    seed: Annotated[
        int,
        Option(
            metavar="N", help="The random seed. The same seed and sizes give the same instance."
        ),
    ] = 0,
    sizes: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="Set a size, such as tasks=20; repeatable. `optgap list` shows each problem's "
            "sizes and their defaults.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the instance to this file: a workbook for .xlsx, and otherwise JSON. By "
            "default the JSON is printed.",
        ),
    ] = None,
    data: common.Data = None,
) -> None:
    """Make a random instance, or write out a bundled one."""
    from optgap import loading
    from optgap.api import solving
    from optgap.display import say
    from optgap.files.json_text import format_json

    if "/" not in problem:
        instance = solving.generate(problem, seed=seed, **common.assignments(sizes))
    elif sizes:
        raise InputError(f"--set does not apply to the bundled instance {problem}")
    else:
        instance = loading.read(problem, data=data)
    if out:
        loading.write(instance, out)
        chosen = f" ({', '.join(sizes)})" if sizes else ""
        say(f"wrote the instance {instance.name or problem}{chosen} to {out}")
    else:
        print(format_json(instance.to_json()), end="")


@with_reading_options
def export(
    instance: common.InstanceName,
    out: Annotated[
        Path,
        Option(
            metavar="FILE", help="The file to write. Its suffix, .lp or .mps, picks the format."
        ),
    ],
    formulation: Annotated[
        str | None,
        Option(
            "--formulation",
            "--method",
            metavar="NAME",
            help="The formulation to write, such as tight or paper. Default: tight, or else the "
            "problem's first.",
        ),
    ] = None,
    level: Annotated[
        int,
        Option(
            metavar="N",
            help="The level of a lexicographic objective, counted from 1. For a later level the "
            "instance is solved first, and the earlier levels are fixed at their optimum.",
        ),
    ] = 1,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S", help="Seconds for proving the optimum of the earlier levels. Default: 60."
        ),
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Write a model as an LP or MPS file.

    The file means the same to Gurobi, CPLEX, SCIP and HiGHS. GLPK and CBC do not read whether an
    MPS file is maximised, so give them LP.
    """
    from optgap.api import exporting

    loaded = reading.read(instance)
    exporting.export(loaded, out, formulation, level=level, time_limit=time_limit)


def schema(
    problem: Annotated[str, Argument(help="A problem, such as albp.")],
    plan: Annotated[bool, Option("--plan", help="Describe its plans, not its instances.")] = False,
) -> None:
    """Print the JSON Schema of a problem's instances or plans."""
    from optgap.catalog import get_problem
    from optgap.files.schema import json_schema
    from optgap.problems.linear.instance import ModelInstance

    record = get_problem(problem)
    if record.instance_type is ModelInstance and not plan:
        raise InputError(f"the data of {problem} are whatever its model takes, so have no schema")
    print(json.dumps(json_schema(record.plan_type if plan else record.instance_type), indent=2))
