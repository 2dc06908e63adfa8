"""optgap reproduce and optgap sweep."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common


def reproduce(
    table: Annotated[str, Argument(help="Such as albp/table3; see `optgap list`.")],
    full: Annotated[
        bool, Option("--full", "--all", help="Run the paper's whole design, not a sample.")
    ] = False,
    runs: common.Runs = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    data: common.Data = None,
    instance: Annotated[str | None, Option(help="Your own case, for a table about one.")] = None,
    jobs: Annotated[int, Option(metavar="N", help="How many runs go on at once.")] = 1,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Store the runs, tables and figures here. A repeat resumes."),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Compute a paper's table anew, beside its printed values."""
    from optgap.reproductions import reproduction

    try:
        sheets = reproduction.reproduce(
            table,
            full=full,
            runs=runs,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            data=data,
            instance=instance,
            jobs=jobs,
            out=out,
        )
    except KeyboardInterrupt:
        advice = "repeat the command to go on" if out else "--out DIR keeps the finished runs"
        common.warn(f"interrupted; {advice}")
        raise
    if as_json:
        common.print_json([sheet.to_json() for sheet in sheets])
    else:
        print(*sheets, sep="\n\n")


def sweep(
    instance: common.InstanceName,
    parameter: Annotated[str, Argument(help="A numeric field of the instance, such as setup.")],
    factors: Annotated[str, Option(help="What to multiply it by.")] = "0.8,0.9,1,1.1,1.2",
    method: Annotated[str | None, Option(metavar="M", help="As for solve.")] = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the objective.")] = None,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Scale one parameter of an instance, and tabulate the objective."""
    from optgap.api import sweeping
    from optgap.catalog import problem_of
    from optgap.tables import Table

    case = common.read_instance(
        instance, data, stations, maintenance, weights, layout, sheet, columns
    )
    frame = sweeping.sweep(
        case,
        parameter,
        common.numbers(factors, "--factors"),
        method=method,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        plot=plot,
    )
    direction = f"{'Higher' if problem_of(case).maximize else 'Lower'} values are better."
    table = Table(f"{case.name}: {parameter}", frame, (direction,))
    if as_json:
        common.print_json(table.to_json()["rows"])
    else:
        print(table)
