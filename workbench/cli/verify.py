"""optgap verify."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from optgap.cli import common
from optgap.cli.reading_options import ReadingOptions, with_reading_options
from optgap.core.errors import InputError, VerificationError


@with_reading_options
def verify(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="A certificate in the format VIPR 1.0, from optgap or another program.",
        ),
    ],
    instance: Annotated[
        str | None,
        Option(
            "--instance",
            metavar="INSTANCE",
            help="Also check that the certificate's model is a formulation of this file or "
            "bundled instance, and that the evaluator accepts its solution. Give the same reading "
            "options as for solve. Without it, nothing ties the certificate to any data.",
        ),
    ] = None,
    as_json: Annotated[
        bool,
        Option(
            "--json",
            help="Print one JSON object with verified, sentence, infeasible, maximize, bound and "
            "objective, to which --instance adds instance, formulation, level and assumes. A "
            "failed check gives only verified and fault.",
        ),
    ] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Check a certificate in exact arithmetic, and say what it proves.

    Nothing is solved. The exit status is 0 if the proof holds, and 2 if the file cannot be read. It
    is 1 if a step fails, the file claims nothing, or its model is not the instance's.

    A referee needs no optgap: the verifier is the single file verifier.py, which needs only Python
    and runs as `python verifier.py FILE`. This prints where it is installed:

    \b
    python -c "import optgap.bounds.certificates.verifier as v; print(v.__file__)"
    """
    from optgap.api import verifying
    from optgap.display import say, show

    if instance is None and reading != ReadingOptions():
        raise InputError("the options that read an instance need --instance")
    loaded = None if instance is None else reading.read(instance)
    try:
        verification = verifying.verify(file, loaded)
    except VerificationError as error:
        if as_json:
            common.print_json({"verified": False, "fault": str(error)})
        say(f"not verified: {error}")
        raise Exit(common.FAULT) from None
    if as_json:
        common.print_json(verification.to_json())
    else:
        print(show(verification.sentence))
