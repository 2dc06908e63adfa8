"""optgap list, generate, export and schema."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common


def list_all(
    problem: Annotated[str | None, Argument(help="Show this problem alone.")] = None,
    as_json: common.Json = False,
) -> None:
    """List the problems, methods, suites, bundled instances and reproducible tables."""
    from optgap.api.solving import generator_options
    from optgap.catalog import get_problem, problems_table
    from optgap.tables import Table

    table = problems_table()
    if problem:
        table = table[table["problem"] == get_problem(problem).name]
    if as_json:
        return common.print_json(table.to_dict("records"))
    for name, rows in table.groupby("problem", sort=False):
        sizes = " ".join(f"{size}={value}" for size, value in generator_options(name).items())
        title, notes = f"{name}: {rows['summary'].iloc[0]}", (f"generate --set: {sizes}",)
        print(Table(title, rows.iloc[1:, 1:], notes if sizes else ()), end="\n\n")


def generate(
    problem: Annotated[str, Argument(help="A problem, or a bundled instance to write out.")],
    seed: common.Seed = 0,
    sizes: common.Assignments = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here, not to the screen.")
    ] = None,
    data: common.Data = None,
) -> None:
    """Make a random instance. `optgap list` shows the sizes that --set takes."""
    from optgap import loading
    from optgap.api import solving
    from optgap.core.errors import InputError
    from optgap.files.text import format_json

    if "/" not in problem:
        instance = solving.generate(problem, seed=seed, **common.assignments(sizes))
    elif sizes:
        raise InputError(f"--set does not apply to the bundled instance {problem}")
    else:
        instance = loading.read(problem, data=data)
    if out:
        loading.write(instance, out)
    else:
        print(format_json(instance.to_json()), end="")


def export(
    instance: common.InstanceName,
    out: Annotated[Path, Option(metavar="FILE", help="A name that ends in .lp or .mps.")],
    formulation: Annotated[
        str | None, Option("--formulation", "--method", help="tight (the default) or paper.")
    ] = None,
    level: Annotated[int, Option(help="The level of a lexicographic objective.")] = 1,
    time_limit: common.TimeLimit = None,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Write a model as an LP or MPS file."""
    from optgap.api import exporting

    case = common.read_instance(
        instance, data, stations, maintenance, weights, layout, sheet, columns
    )
    exporting.export(case, out, formulation, level=level, time_limit=time_limit)


def schema(
    problem: Annotated[str, Argument(help="A problem, such as albp.")],
    plan: Annotated[bool, Option("--plan", help="Describe its plans, not its instances.")] = False,
) -> None:
    """Print the JSON Schema of a problem's instances or plans."""
    from optgap.catalog import get_problem
    from optgap.core.errors import InputError
    from optgap.files.schema import json_schema
    from optgap.problems.linear.instance import ModelInstance

    record = get_problem(problem)
    if record.instance_type is ModelInstance and not plan:
        raise InputError(f"the data of {problem} are whatever its model takes, so have no schema")
    print(json.dumps(json_schema(record.plan_type if plan else record.instance_type), indent=2))
