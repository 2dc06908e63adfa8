"""optgap explain."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common
from optgap.cli.reading_options import ReadingOptions, with_reading_options


@with_reading_options
def explain(
    subject: Annotated[
        str,
        Argument(
            metavar="PROBLEM|INSTANCE",
            help="A file, a bundled name, or a problem, which stands for its first bundled "
            "instance or a small generated one.",
        ),
    ],
    formulation: Annotated[
        str | None,
        Option(
            "--formulation",
            "--method",
            metavar="NAME",
            help="The formulation to list, such as paper or tight. Default: paper, or else the "
            "problem's first.",
        ),
    ] = None,
    drop: Annotated[
        str | None,
        Option(
            metavar="FAMILY",
            help="Solve without this constraint family, and print what then goes wrong in place "
            "of the list.",
        ),
    ] = None,
    relax: Annotated[
        bool, Option("--relax", help="Print the LP relaxation's solution in place of the list.")
    ] = False,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Seconds for each solve, of which there is one for each formulation, level and "
            "relaxation. Default: 10.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also write the explanation as Markdown (.md), or as a whole document for "
            "pdflatex (.tex).",
        ),
    ] = None,
    as_json: Annotated[
        bool,
        Option(
            "--json",
            help="Print one JSON object with symbols, families, comparison, big_m, small_m, "
            "conflict, relaxation and dropped.",
        ),
    ] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Show a model's constraint families, and compare the formulations.

    It lists the symbols, and each family with its meaning, formula, equation number, repair and row
    count. Each formulation is then solved by HiGHS without a warm start, to compare sizes, LP
    bounds, nodes and seconds. Last come the big Ms, and for an infeasible model the rows in
    conflict.

    The exit status is 0 whatever the experiment shows, 1 if two proofs contradict each other, and 2
    for bad input.
    """
    from optgap.explaining import explainer

    source = explainer.resolve(subject)
    if isinstance(source, str):
        source = reading.read(source)
    explanation = explainer.explain(
        source, formulation, drop=drop, relax=relax, time_limit=time_limit, out=out
    )
    if as_json:
        common.print_json(explanation.to_json())
    else:
        print(explanation)
