"""optgap validate and optgap audit."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options
from optgap.cli.reading_options import ReadingOptions, with_reading_options

ProblemName = Annotated[
    str,
    Argument(
        metavar="PROBLEM", help="A problem that `optgap list` shows, or milp for model files."
    ),
]
HeuristicFile = Annotated[
    str | None,
    Option(
        "--heuristic",
        metavar="FILE.py:FUNCTION",
        help="Your heuristic in Python. It is called with (instance, rng, time_limit), and "
        "returns a plan.",
    ),
]
Command = Annotated[
    str | None,
    Option(
        "--command",
        metavar="CMD",
        help="Your heuristic in any language, run without a shell. It gets the instance as JSON "
        "on standard input, and OPTGAP_SEED and OPTGAP_TIME_LIMIT in its environment. It prints "
        'one JSON object, with the plan under "plan".',
    ),
]
ModelFile = Annotated[
    str | None,
    Option(
        "--model",
        metavar="FILE.py:FUNCTION",
        help="Your Pyomo or PuLP model. The function is called with the instance, and returns the "
        "model and a function that reads the plan from its variables.",
    ),
]


def validate(
    problem: ProblemName,
    heuristic: HeuristicFile = None,
    command: Command = None,
    model: ModelFile = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for a counterexample's instance, plan and report. It is made only if "
            "there is a fault. Default: counterexamples.",
        ),
    ] = None,
    instance: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Try only this file or bundled instance, in place of the edge cases and random "
            "ones; repeatable.",
        ),
    ] = None,
    cases: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many random instances to try. Default: 50 for a heuristic, 30 for a model, "
            "20 for a decoder and 10 for the problem's own methods, of which none is begun after "
            "35 seconds.",
        ),
    ] = None,
    seed: Annotated[
        int, Option(metavar="N", help="Chooses the instances, and the seeds that your code gets.")
    ] = 0,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Seconds for each run. Default: 0.2 for a heuristic, and 3 for a solver or "
            "decoder.",
        ),
    ] = None,
    solver: solver_options.Solver = "highs",
    patience: Annotated[
        float,
        Option(metavar="S", help="A run counts as hung this many seconds after its time limit."),
    ] = 10.0,
    shrink_time: Annotated[
        float,
        Option(
            metavar="S",
            help="Seconds for making a failing instance smaller. 0 turns shrinking off.",
        ),
    ] = 20.0,
    odd_numbers: Annotated[
        bool,
        Option(
            "--odd-numbers",
            help="Also try each random instance in other units, with 1e9 for one forbidden entry, "
            "or with a shifted clock. This doubles the 35 seconds.",
        ),
    ] = False,
    as_json: Annotated[
        bool,
        Option(
            "--json",
            help="Print one JSON object with passed, fault, warnings, hit_rate, gaps and scores.",
        ),
    ] = False,
) -> None:
    """Test your heuristic, model or decoder on small instances with proven optima.

    The problem's edge cases come first, and then random instances of growing size. The evaluator
    checks every answer, and the first instance that fails is shrunk and saved. A weak heuristic
    passes, with its gaps and hit rate. A pass is evidence from small instances, not a proof.

    Without --heuristic, --command or --model, the problem's own methods are checked against each
    other, and a registered decoder against its model.

    The exit status is 0 for a pass, 1 for a fault, and 2 for bad input, which includes a file that
    cannot be imported.
    """
    from optgap.api import validating
    from optgap.api.verdict_report import describe

    # Given instances that are not shrunk are on disk already, so nothing is saved by default.
    replaying = instance and not shrink_time
    with redirect_stdout(sys.stderr):  # Pyomo logs to standard output while a model is built
        verdict = validating.validate(
            problem,
            heuristic,
            command=command,
            model=model,
            out=out or (None if replaying else "counterexamples"),
            instances=instance,
            cases=cases,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            patience=patience,
            shrink_time=shrink_time,
            odd_numbers=odd_numbers,
        )
    for warning in verdict.merged_warnings:
        common.warn(f"warning: {warning}")
    if as_json:
        common.print_json(verdict.to_json())
    else:
        print(describe(verdict))
    if not verdict:
        raise Exit(common.FAULT)


@with_reading_options
def audit(
    instance: common.InstanceName,
    method: Annotated[
        str | None,
        Option(
            metavar="M,M",
            help="The heuristics to audit. Default: every one that works through a decoder.",
        ),
    ] = None,
    runs: Annotated[
        int,
        Option(metavar="N", help="How many runs each heuristic gets. Its median run is reported."),
    ] = 3,
    evaluations: Annotated[
        int, Option(metavar="N", help="How many plans each run may evaluate.")
    ] = 5000,
    seed: Annotated[int, Option(metavar="N", help="The first of the runs' consecutive seeds.")] = 0,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S",
            help="Seconds for proving the optimum. Without a proof, losses are measured from the "
            "best plan known. Default: 60.",
        ),
    ] = None,
    max_inputs: Annotated[
        int,
        Option(
            metavar="N",
            help="Try all of a decoder's distinct inputs if there are at most this many. "
            "Otherwise the best of 5,000 random inputs and of the searches stands in, and the "
            "split is only a bound unless that is optimal.",
        ),
    ] = 200_000,
    as_json: common.Json = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Split each heuristic's gap between its decoder and its search.

    A heuristic can only find plans that its decoder can produce. The encoding loss is the distance
    from the optimum to the best of those, which no search can recover. The search loss is the rest
    of the gap. The column random is the median run of random keys through the same decoder, on as
    many evaluations.
    """
    from optgap.api import auditing

    result = auditing.audit(
        reading.read(instance),
        None if method is None else [name.strip() for name in method.split(",")],
        runs=runs,
        evaluations=evaluations,
        seed=seed,
        time_limit=time_limit,
        max_inputs=max_inputs,
    )
    if as_json:
        common.print_json(result.to_json())
    else:
        print(result)
