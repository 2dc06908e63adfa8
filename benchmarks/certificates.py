"""Certificates: what is certified in 60 s, at what price against HiGHS, and in files of what size.

    python benchmarks/certificates.py [GROUP...] [--sample] --data DIR [--checker FILE]

Each level of each instance is one model. The prover starts from the best plan of `optgap.solve`, as
it does in use, and its time includes verifying. HiGHS solves the same model from nothing, on one
thread and to a gap of 0. Building the model counts for neither. Times are geometric means shifted
by 1 s, and a time-out counts at the limit. The groups called `further-` are not in the total.

`--checker` names the program `viprchk`, the format's reference checker, which then reads each file.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import optgap
from cases import Cases, generated, numbered
from harness import Bench, Row
from optgap.bounds.certificates.prover import certify
from optgap.catalog import problem_of
from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.models.certifiable import certifiable
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Request, highs
from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance
from optgap.problems.linear.program import Draft, Program

SHIFT = 1.0
BIG_M = 1e9
MIPLIB = ("bell5", "dcmulti", "egout", "flugpl", "gt2", "lseu", "p0548", "rgn")


def job_shop(size: int) -> Cases:
    """As a beginner writes it: times with no upper bound, and a huge M for each either-or."""
    rng, draft = np.random.default_rng(1000), Draft()
    times = rng.integers(1, 100, (size, size)).tolist()
    makespan = draft.add_variable("makespan", "makespan", (), (0, None), False)
    start = {
        (job, machine): draft.add_variable(f"start[{job},{machine}]", "start", (), (0, None), False)
        for job, machine in np.ndindex(size, size)
    }
    for job in range(size):
        route = rng.permutation(size).tolist()
        following = [*(start[job, machine] for machine in route[1:]), makespan]
        for machine, after in zip(route, following, strict=True):
            columns, sides = [after, start[job, machine]], (times[job][machine], None)
            draft.add_row(f"in_order[{job},{machine}]", "in_order", columns, [1, -1], sides)
    for (a, machine), b in ((key, b) for key in start for b in range(key[0])):
        label = f"[{a},{b},{machine}]"
        before = draft.add_variable(f"before{label}", "before", (), (0, 1), True)
        columns = [start[a, machine], start[b, machine], before]
        sides = (times[a][machine] - BIG_M, None)
        draft.add_row(f"ahead{label}", "ahead", columns, [-1, 1, -BIG_M], sides)
        sides = (times[b][machine], None)
        draft.add_row(f"behind{label}", "behind", columns, [1, -1, BIG_M], sides)
    program = draft.finish("makespan", [(makespan, 1)], 0, False)
    return [ModelInstance(problem=FILE_PROBLEM, name=f"job shop {size} x {size}", program=program)]


def miplib(data: Path | None) -> Cases:
    if data is None:
        raise optgap.InputError("name the folder of third-party files with --data")
    return [optgap.read(data / "milp" / f"{name}.mps") for name in MIPLIB]


GROUPS: dict[str, tuple[str, Callable[[Path | None], Cases]]] = {
    "albp": ("paper", lambda data: list(optgap.suite("albp/table3"))),
    "ipad": ("tight", lambda data: numbered("ipad/table9", 1, 7)),
    "tsasp-batch": ("tight", lambda data: list(optgap.suite("tsasp-batch/table3"))),
    "ahfs": ("tight", lambda data: generated("ahfs", 8, products=4, structure=1)),
    "tsasp-parts": ("tight", lambda data: generated("tsasp-parts", 8, jobs=3)),
    "job-shop": ("model", lambda data: job_shop(6)),
    "miplib": ("model", miplib),
    "further-job-shop": ("model", lambda data: job_shop(8)),
    "further-ipad": ("tight", lambda data: numbered("ipad/table9", 8, 10)),
    "further-albp": ("tight", lambda data: numbered("albp/table2", 13, 19, data)),
}
"""The formulation and the instances."""


def models(bench: Bench, group: str) -> Iterator[tuple[str, Program, Floats | None]]:
    """Each model's label and program, and the best known solution."""
    formulation, make = GROUPS[group]
    for case in bench.some(make(bench.data)):
        problem = problem_of(case)
        found = bench.recorded([case.fingerprint, "best plan"], partial(best_plan, case))
        plan = found["plan"] and problem.plan_type.from_json(found["plan"])
        rank = problem.judge(case, plan).rank if plan else ()
        for level, name in enumerate(problem.levels):
            model = certifiable(problem.formulations[formulation], case, rank[:level])
            label = f"{case.name}, {name}" if len(problem.levels) > 1 else str(case.name)
            yield label, model.program, model.vector(plan) if plan else None


def best_plan(case: optgap.Instance) -> Row:
    plan = optgap.solve(case, time_limit=60).plan
    return {"plan": plan and plan.to_json()}


@contextmanager
def timed(row: Row) -> Iterator[None]:
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    row.update(cpu=time.process_time() - cpu, wall=time.perf_counter() - wall)


def solve(program: Program, seconds: float) -> Row:
    row: Row = {}
    with timed(row):
        outcome = highs.solve(matrix_of(program), Request(Clock(seconds)))
    return row | {"status": outcome.status, "value": outcome.objective}


def prove(program: Program, known: Floats | None, seconds: float, checker: str | None) -> Row:
    row: Row = {"bytes": None, "accepted": None}
    with timed(row):
        certificate = certify(program, known, Clock(seconds), lambda solution: None)
    if certificate is None:
        return row | {"cpu": seconds, "wall": seconds}
    row.update(bytes=len(certificate.text), bound=float(certificate.bound or 0))
    if checker:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "certificate.vipr")
            file.write_text(certificate.text)
            row["accepted"] = not subprocess.run([checker, file], capture_output=True).returncode
    return row


def summary(title: str, pairs: list[tuple[Row, Row]]) -> str:
    sizes = [ours["bytes"] / 1000 for ours, _ in pairs if ours["bytes"]]
    parts = [f"{title}: {len(sizes)} of {len(pairs)} certified"]
    if verdicts := [ours["accepted"] for ours, _ in pairs if ours["accepted"] is not None]:
        parts.append(f"the reference checker accepts {sum(verdicts)} of {len(verdicts)}")
    if sizes:
        parts.append(f"median file {median(sizes):,.0f} kB, largest {max(sizes):,.0f} kB")
    for kind in ("cpu", "wall"):
        ours, theirs = (
            geometric_mean(row[kind] + SHIFT for row in rows) - SHIFT
            for rows in zip(*pairs, strict=True)
        )
        ratio = ours / theirs if theirs else math.inf
        parts.append(f"{kind} {ours:.2f} s against {theirs:.2f} s, ratio {ratio:.2f}")
    return "; ".join(parts)


def report(bench: Bench, checker: str | None, required: list[tuple[Row, Row]], group: str) -> None:
    seconds, pairs = bench.limit(60), []
    for label, program, known in models(bench, group):
        key = [program.fingerprint, seconds]
        theirs = bench.recorded([*key, "highs"], partial(solve, program, seconds))
        ours = bench.recorded(
            [*key, "certificate", bool(checker)], partial(prove, program, known, seconds, checker)
        )
        pairs.append((ours, theirs))
        outcome = "open"
        if ours["bytes"]:
            outcome = f"{ours['bound']:.10g} in {ours['cpu']:.2f} s, {ours['bytes'] / 1e3:,.0f} kB"
        remark = "; REFUSED by the reference checker" if ours["accepted"] is False else ""
        if theirs["status"] == "optimal" and ours["bytes"]:
            claimed = -theirs["value"] if program.maximize else theirs["value"]
            if not math.isclose(claimed, ours["bound"], rel_tol=1e-6, abs_tol=1e-6):
                remark += f", at the false value {claimed:.10g}"
        print(
            f"  {label}: {outcome}; HiGHS {theirs['status']} in {theirs['cpu']:.2f} s{remark}",
            flush=True,
        )
    print(summary(group, pairs))
    if not group.startswith("further-"):
        required += pairs


if __name__ == "__main__":
    own = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    own.add_argument("--checker")
    options, sys.argv[1:] = own.parse_known_args()  # the harness reads the rest
    main = Bench(__doc__, GROUPS)
    total: list[tuple[Row, Row]] = []
    main.each(partial(report, main, options.checker, total))
    if total:
        print(summary("total", total))
