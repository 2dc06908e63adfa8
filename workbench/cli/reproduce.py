"""optgap reproduce."""

import json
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
    as_json: common.Json = False,
) -> None:
    """Compute a paper's table anew, beside its printed values."""
    from optgap import reproducing

    sheets = reproducing.reproduce(
        table,
        full=full,
        runs=runs,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        data=data,
    )
    if as_json:
        rows = [json.loads(sheet.frame.to_json(orient="records")) for sheet in sheets]
        common.print_json(
            [
                {"title": sheet.title, "rows": records, "notes": sheet.notes}
                for sheet, records in zip(sheets, rows, strict=True)
            ]
        )
    else:
        print(*sheets, sep="\n\n")
