"""What a reader must know before trusting a study's tables, in the terminal and the report."""

from collections.abc import Iterator

import pandas as pd

from optgap.core.values import Levels, signed
from optgap.display import listed
from optgap.studies.analysis.baselines import against_random
from optgap.studies.analysis.findings import Findings
from optgap.studies.analysis.proof_kinds import proofs_in, solver_name, solvers_trusted
from optgap.studies.analysis.references import Notice
from optgap.studies.storage import legacy
from optgap.studies.storage.formats import ROUNDING_FAULT
from optgap.studies.storage.run import FILLED_IN_NOTE

OWN_MODEL = (
    "Each optimum is the optimum of your model, as you built it: whether the model states the "
    "problem that you mean is not checked."
)
CERTIFIED_MARK = "#"


def remarks_on(findings: Findings) -> list[Notice]:
    """All that must be said beside the tables: warnings, then new best values, then remarks."""
    texts = [
        *([OWN_MODEL] if findings.about.get("own_model") else []),
        *_unchecked(findings),
        *_untrusted(findings),
        *_uncertified(findings),
        *_filled_in(findings),
        *_without_values(findings.marked),
        *_unequal_budgets(findings.marked),
        *_against_random(findings),
    ]
    others = (notice for notice in findings.notices if notice.kind != "warning")
    return [
        *warnings_on(findings),
        *sorted(others, key=lambda notice: notice.kind != "new best"),
        *(Notice("remark", text) for text in texts),
    ]


def warnings_on(findings: Findings) -> list[Notice]:
    noticed = (notice for notice in findings.notices if notice.kind == "warning")
    return [*(Notice("warning", text) for text in _old_runs(findings)), *noticed]


def gap_formula(findings: Findings) -> str:
    senses = set(findings.instances["maximize"])
    excess = "(reference - value)" if senses == {True} else "(value - reference)"
    base = findings.about["divisor"]
    if len(senses) > 1 or (findings.instances["reference_value"] < 0).any():
        return f"100 x |value - reference| / |{base}|"
    return f"100 x {excess} / {base}"


def trust_notes(findings: Findings, marked: bool = False) -> Iterator[str]:
    """Which references are certified, and which rest on nothing but a solver."""
    firsts = findings.instances
    if certified := firsts["certified"].sum():
        mark = f" ({CERTIFIED_MARK})" * marked
        yield f"Certified in exact arithmetic{mark}: {certified} of {len(firsts)}."
    by_solver: dict[str, list[str]] = {}
    for instance, proofs in zip(firsts["instance"], firsts["reference_proofs"], strict=True):
        if solvers := solvers_trusted(proofs_in(proofs)):
            by_solver.setdefault(" and ".join(map(solver_name, solvers)), []).append(instance)
    for names, instances in by_solver.items():
        yield f"On the word of {names} alone: {listed(instances)}."


def misprint_notes(findings: Findings) -> list[str]:
    """A note on values that an earlier release may have misprinted.

    Every table of values has it, since a table may be read without the warnings.
    """
    suspects = findings.runs["instance"][findings.details["fault"] == ROUNDING_FAULT]
    names = list(suspects.unique())
    text = f"Doubtful values: an earlier optgap may have misprinted those of {listed(names)}."
    return [text] if names else []


def unreferenced_notes(findings: Findings) -> list[str]:
    """A note on the instances that mean gaps leave out, for every table that shows such a mean."""
    text = (
        f"Mean gaps leave out {listed(findings.unreferenced)}, where nothing but the runs "
        "themselves gives a reference. --best-known can give one."
    )
    return [text] if findings.unreferenced else []


def _old_runs(findings: Findings) -> Iterator[str]:
    """Warnings about what earlier releases stored."""
    runs, details = findings.runs, findings.details
    faulty = runs["instance"][details["doubtful"]].groupby([details["release"], details["fault"]])
    for (release, fault), instances in faulty:
        yield (
            f"The proofs and bounds on {listed(list(instances.unique()))} are from optgap "
            f"{release} and count for nothing here: {fault}. Repeat the study to make them anew."
        )
    if demoted := list(runs["instance"][details["demoted"]].unique()):
        yield (
            f"On {listed(demoted)}, a solver's second proof or its column is left out. optgap "
            "0.3.0 confirmed on a model that shares the first proof's data, and credited the "
            "solver with our search's results. Repeat the study to confirm anew."
        )
    if methods := list(runs["method"][details["outdated"]].unique()):
        yield (
            f"The runs of {listed(methods)} are from optgap 0.1.0. Its plans are valid, but "
            "built-in heuristics have been corrected since. Repeat the study to run them anew."
        )
    oldest = runs["instance"][details["release"] == "0.1.0"]
    if changed := list(filter(legacy.has_changed, oldest.unique())):
        yield f"In optgap 0.1.0, other data went by the names {listed(changed)}."


def _unchecked(findings: Findings) -> Iterator[str]:
    if not findings.runs["checked"].all():
        yield "Unchecked values came without a plan, so nothing has confirmed them."


def _untrusted(findings: Findings) -> Iterator[str]:
    """A remark on solves whose numbers were outside the range in which a solver is trusted."""
    doubted = findings.runs[~findings.details["milp_trusted"]]
    if len(doubted):
        yield (
            f"The solver proves nothing on {listed(list(doubted['instance'].unique()))}, so its "
            f"bound is left out. On the first: {doubted['note'].iloc[0]}."
        )


def _uncertified(findings: Findings) -> Iterator[str]:
    runs = findings.runs[findings.runs["method"] == findings.exact_method]
    lacking = list(runs["instance"][runs["certificates"].isna() | ~runs["certified"]])
    if lacking and findings.about.get("certificate_files"):
        yield (
            f"No certificate was found for {listed(lacking)}. Certificates reach only small "
            "instances. The reason is in the column `note` of the runs: see runs.csv in the "
            "study's folder, the output of --json, or the table that optgap.gap returns. A larger "
            "--exact-time-limit (exact_time_limit in Python) tries again."
        )


def _filled_in(findings: Findings) -> Iterator[str]:
    """For each method, its first answer that left variables for the solver to choose."""
    runs = findings.runs[["method", "instance"]].join(findings.details["filled_in"]).dropna()
    for method, instance, variables in runs.drop_duplicates("method").itertuples(index=False):
        yield f"{method} on {instance}: {FILLED_IN_NOTE}{variables}."


def _without_values(findings: Findings) -> Iterator[str]:
    """A remark on runs without a value on feasible instances, which may flatter a method's mean."""
    cells, firsts = findings.by_instance_and_method, findings.instances
    solvable = firsts.index[firsts["reference_value"].notna()]
    cells = cells[cells.index.isin(solvable, level="instance")]
    parts = []
    for method, rows in cells.groupby("method", sort=False):
        runs, failed = rows["runs"].sum(), (rows["runs"] - rows["plans"]).sum()
        if failed:
            parts.append(f"{method} has no value in {failed} of {runs} runs")
        if method in findings.imported and (absent := len(solvable) - len(rows)):
            parts.append(f"{method} has no result on {absent} of {len(solvable)} instances")
    if parts:
        yield f"{listed(parts, 5)}. In ranks and tests, that is worse than any value."


def _unequal_budgets(findings: Findings) -> Iterator[str]:
    """A remark if the heuristics had different limits.

    How much of its limit a method used does not count.
    """
    made = findings.runs[~findings.runs["status"].isin(["failed", "skipped"])]
    limits = made.groupby("method")[["evaluation_limit", "time_limit"]].max()
    methods = [
        m for m in findings.about["methods"] if not m["exact"] and m["label"] in limits.index
    ]
    limits = limits.loc[[method["label"] for method in methods]]
    if limits["evaluation_limit"].notna().all() and limits["time_limit"].nunique(False) == 1:
        limits["time_limit"] = None  # the same for all, so not worth the words
    by_budget: dict[str, list[str]] = {}
    for method, (evaluations, seconds) in zip(methods, limits.itertuples(False), strict=True):
        budget = (
            "a budget that is not known"
            if method.get("imported")
            else _budget(evaluations, seconds)
        )
        by_budget.setdefault(budget, []).append(method["label"])
    if len(by_budget) > 1:
        usual = max(reversed(by_budget), key=lambda budget: len(by_budget[budget]))
        names = {budget: ", ".join(labels) for budget, labels in by_budget.items()}
        others = "the others" if len(by_budget[usual]) > 2 else names[usual]
        parts = [f"{names[budget]} had {budget}" for budget in by_budget if budget != usual]
        yield f"Unequal budgets: {'; '.join(parts)}; {others} had {usual}."


def _budget(evaluations: float, seconds: float) -> str:
    if pd.isna(evaluations):
        return (
            "its own default" if pd.isna(seconds) else f"{seconds:g} s with no limit on evaluations"
        )
    return f"{evaluations:,} evaluations" + ("" if pd.isna(seconds) else f" or {seconds:g} s")


def _against_random(findings: Findings) -> Iterator[str]:
    """Remarks on the methods that are not shown to beat the study's random search."""
    baselines = {m["label"]: m["baseline"] for m in findings.about["methods"] if m.get("baseline")}
    runs = findings.runs[findings.runs["method"].isin([*baselines, *baselines.values()])]
    columns = ["instance", "method", "maximize", *findings.columns("objective")]
    values: dict[str, dict[str, list[Levels]]] = {}
    for instance, method, maximize, *levels in runs[columns].itertuples(index=False):
        value = signed([level for level in levels if pd.notna(level)], maximize)
        values.setdefault(instance, {}).setdefault(method, []).append(value)
    return against_random(list(values.values()), baselines)
