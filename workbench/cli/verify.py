"""The command that checks a certificate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from optgap.cli import common
from optgap.core.errors import InputError, VerificationError


def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="A certificate in the format VIPR 1.0.")],
    instance: Annotated[
        str | None,
        Option(
            "--instance",
            metavar="INSTANCE",
            help="Also check that the file's model is that of this file or bundled instance.",
        ),
    ] = None,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Check a certificate in exact arithmetic, and say what it proves."""
    from optgap.api import verifying
    from optgap.display import say, show

    reading = (data, stations, maintenance, weights, layout, sheet, columns)
    if instance is None and any(option is not None for option in reading):
        raise InputError("the options that read an instance need --instance")
    case = None if instance is None else common.read_instance(instance, *reading)
    try:
        verification = verifying.verify(file, case)
    except VerificationError as error:
        if as_json:
            common.print_json({"verified": False, "fault": str(error)})
        say(f"not verified: {error}")
        raise Exit(common.FAULT) from None
    if as_json:
        common.print_json(verification.to_json())
    else:
        print(show(verification.sentence))
