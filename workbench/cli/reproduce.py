"""optgap reproduce and optgap sweep."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common
from optgap.cli.reading_options import ReadingOptions, with_reading_options


def reproduce(
    table: Annotated[
        str, Argument(help="A table or figure such as albp/table3. `optgap list` shows them all.")
    ],
    full: Annotated[
        bool,
        Option(
            "--full",
            "--all",
            help="Run the paper's whole design, which can take days. The default is a sample that "
            "ends within about three minutes, and whose notes say what it left out.",
        ),
    ] = False,
    runs: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many runs each heuristic gets, on consecutive seeds. Default: the table's "
            "own number.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Seconds for each run, in place of the table's own budgets for heuristics and "
            "limits for exact methods.",
        ),
    ] = None,
    evaluations: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many plans each heuristic may evaluate, in place of the table's own budgets.",
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The first seed.")] = 0,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder with Scholl's .IN2 files, for albp/table4, table6 and table7. "
            "Default: the environment variable OPTGAP_DATA.",
        ),
    ] = None,
    instance: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Your own instance in place of the paper's, for ipad/table14 to table17.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many runs go on at once. More jobs than cores stretch the reported times. "
            "Default: 1, but 2 for albp/table3-certified.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Store every run in this folder, so that a repeat resumes, and write the tables "
            "(CSV, Markdown, LaTeX) and figures (PNG, PDF) there. One folder can serve several "
            "tables. By default nothing is kept or drawn.",
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print a JSON list of the tables, with all their columns.")
    ] = False,
) -> None:
    """Compute a paper's table anew, beside its printed values.

    A failed run ends the command without a table, and a repeat tries that run again.
    """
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


@with_reading_options
def sweep(
    instance: common.InstanceName,
    parameter: Annotated[
        str, Argument(help="The numeric field of the instance to scale, such as setup.")
    ],
    factors: Annotated[
        str,
        Option(
            metavar="A,B,C",
            help="The numbers to multiply every entry of the field by, one for each run.",
        ),
    ] = "0.8,0.9,1,1.1,1.2",
    method: Annotated[
        str | None,
        Option(
            metavar="M",
            help="The method, as for solve. Default: tight, or else the problem's first.",
        ),
    ] = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    plot: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Draw the objective against the change, in this .png, .svg or .pdf file.",
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print a JSON list with one object for each factor.")
    ] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Scale one field of an instance by several factors, and solve again for each."""
    from optgap.api import sweeping
    from optgap.catalog import problem_of
    from optgap.tables import ResultTable

    loaded = reading.read(instance)
    frame = sweeping.sweep(
        loaded,
        parameter,
        common.numbers(factors, "--factors"),
        method=method,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        plot=plot,
    )
    direction = f"{'Higher' if problem_of(loaded).maximize else 'Lower'} values are better."
    table = ResultTable(f"{loaded.name}: {parameter}", frame, (direction,))
    if as_json:
        common.print_json(table.to_json()["rows"])
    else:
        print(table)
