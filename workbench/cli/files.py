"""optgap schema."""

import json
from typing import Annotated

from typer import Argument, Option


def schema(
    problem: Annotated[str, Argument(help="A problem, such as albp.")],
    plan: Annotated[bool, Option("--plan", help="Describe its plans, not its instances.")] = False,
) -> None:
    """Print the JSON Schema of a problem's instances or plans."""
    from optgap.catalog import get_problem
    from optgap.problems.files.schema import json_schema

    record = get_problem(problem)
    print(json.dumps(json_schema(record.plan_type if plan else record.instance_type), indent=2))


COMMANDS = {"schema": schema}
