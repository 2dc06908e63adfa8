"""The rows of one instance, as `gap` returns them. docs/reference/result-columns.md describes the
columns.
"""

from collections.abc import Iterator
from typing import Any

from optgap.core.errors import VerificationError
from optgap.core.ledger import CERTIFICATE
from optgap.core.values import Levels, compare, same, signed, tidy
from optgap.studies.analysis import references
from optgap.studies.analysis.proof_kinds import strength, without_certificate
from optgap.studies.analysis.references import Notice, Published, ReferenceChoice
from optgap.studies.storage.run import CONTRADICTION_NOTE, Run, levels_of
from optgap.validation import gaps

Row = dict[str, object]

_AS_STORED = (
    *("instance", "seed", "status", "proof", "key", "checked", "seconds", "compile_seconds"),
    *("evaluations", "nodes", "time_limit", "evaluation_limit"),
)


def at_level(column: str, level: int) -> str:
    """The first level has the plain column name, and the next ones end in _2, _3 and so on."""
    return f"{column}_{level + 1}" if level else column


def column_types(levels: int) -> dict[str, type | str]:
    """The columns in their order, each with its pandas type, for an objective of so many levels."""

    def on_each_level(*names: str) -> dict[str, type | str]:
        return {at_level(name, level): float for name in names for level in range(levels)}

    def typed(kind: type | str, *names: str) -> dict[str, type | str]:
        return dict.fromkeys(names, kind)

    return {
        **typed(object, "instance", "method"),
        "seed": "int64",
        "status": object,
        **on_each_level("objective", "bound"),
        **typed(object, "proof", "reference", "reference_method"),
        **on_each_level("reference_value", "reference_bound", "gap", "gap_to_bound", "excess"),
        "hit": bool,
        **typed(float, "seconds", "compile_seconds", "time_to_target", "time_limit"),
        **typed("Int64", "evaluations", "nodes", "evaluation_limit"),
        **typed(object, "note", "key", "proofs", "reference_proofs"),
        **typed(bool, "checked", "maximize", "new_best"),
        **on_each_level("published_value", "published_bound", "milp_objective", "milp_bound"),
        "milp_seconds": float,
        **typed(object, "milp_status", "solver", "solver_options"),
        "threads": "Int64",
        **typed(object, "milp_model", "milp_warm_started", "certificates"),
        "certified": bool,
    }


def rows_of(runs: list[Run], about: dict[str, Any], notices: list[Notice]) -> Iterator[Row]:
    """A row for each run of one instance.

    What the user must hear about it is added to `notices`.
    """
    instance = runs[0].instance
    maximize = any(run.maximize for run in runs)
    exact = {method["label"] for method in about["methods"] if method["exact"]}
    published = Published(**about.get("published", {}).get(instance, {}))
    ranked = published._replace(
        value=signed(published.value, maximize),
        bound=signed(published.bound, maximize),
    )
    try:
        _refuse_contradictions(runs)
        choice = ReferenceChoice(runs, exact, ranked, maximize, _noise(runs, about))
    except VerificationError as error:
        raise VerificationError(f"{instance}: {error}") from None
    notices += (Notice(kind, f"{instance}: {text}.") for kind, text in choice.notices)
    reference = choice.reference
    proofs = _reference_proofs(runs, reference)
    shared = {
        "reference": reference.kind,
        "reference_method": reference.method,
        "reference_proofs": "+".join(proofs) or None,
        "certified": CERTIFICATE in proofs,
        "maximize": maximize,
        **_level_columns("reference_value", signed(reference.value, maximize)),
        **_level_columns("reference_bound", signed(reference.bound, maximize)),
        **_level_columns("published_value", published.value),
        **_level_columns("published_bound", published.bound),
    }
    for position, (run, value) in enumerate(zip(runs, choice.values, strict=True)):
        if position in choice.refuted:
            status, note = choice.refuted[position]
            run = run._replace(status=status, note=note, objective=())
        hit = bool(value) and compare(value, reference.value) == 0
        found_at = run.trace[0][0] if run.trace else run.seconds
        beats = choice.new_best and run.checked and compare(value, ranked.value) < 0
        yield {
            **_own_part(run),
            **shared,
            **dict(_gaps(value, reference, about["divisor"])),
            "hit": hit,
            "time_to_target": found_at if hit else None,
            "new_best": bool(beats),
        }


def _noise(runs: list[Run], about: dict[str, Any]) -> float:
    """The relative difference below which two values of these runs count as equal."""
    if about.get("own_model"):
        return references.NOISE
    oldest = any(run.format == 1 for run in runs)
    return references.OLD_NOISE if oldest else references.STORED_NOISE


def _refuse_contradictions(runs: list[Run]) -> None:
    """Raise if a checked plan refuted one of our exact methods.

    Other runs may rest on the same false bound, so no optimum of this instance can be reported.
    """
    for run in runs:
        if run.is_refuted and not run.release:
            reason = str(run.note).removeprefix(CONTRADICTION_NOTE)
            raise VerificationError(f"{run.label}: {reason}")


def _own_part(run: Run) -> Row:
    """The columns that do not depend on the instance's other runs."""
    settings = (f"{name}={value}" for name, value in run.options.get("solver_options", {}).items())
    notes = run.note, run.fault and f"from optgap {run.release}: {run.fault}"
    return {
        **{name: getattr(run, name) for name in _AS_STORED},
        **run.limits,
        "method": run.label,
        **_level_columns("objective", run.objective),
        **_level_columns("bound", run.bound),
        "solver": run.solver if run.fault else None,
        **_solver_part(run),
        "certificates": " ".join(run.certificates) or None,
        "solver_options": " ".join(settings) or None,
        "threads": run.options.get("threads"),
        "proofs": "+".join(run.proofs) or None,
        "note": "; ".join(filter(None, notes)) or None,
    }


def _solver_part(run: Run) -> Row:
    """The columns on what the MILP solver reached by itself, if one ran."""
    if not (milp := run.milp):
        return {}
    return {
        **_level_columns(
            "milp_objective", () if run.status == "unbounded" else levels_of(milp.objective)
        ),
        **_level_columns(
            "milp_bound", levels_of(milp.bound) if milp.trusted and not run.fault else ()
        ),
        "milp_seconds": milp.seconds,
        "milp_status": milp.status,
        "milp_model": milp.model,
        "milp_warm_started": milp.warm_started,
        "solver": milp.solver,
    }


def _reference_proofs(runs: list[Run], reference: gaps.Reference) -> list[str]:
    """The independent proofs of the reference.

    Different runs may share a search or a bound, so this takes the strongest run's proofs, and adds
    only enumeration and certificates from the others.
    """
    if reference.kind not in (gaps.PROVEN, gaps.INFEASIBLE):
        return []
    lists = [without_certificate(run.proofs) for run in runs]
    proofs = max((p for p in lists if p != ["enumeration"]), key=strength, default=[])
    for means in ("enumeration", CERTIFICATE):
        if means not in proofs and any(means in run.proofs for run in runs):
            proofs = [*proofs, means]
    bounding = (
        [_source_of_bound(run)]
        for run in runs
        if run.bound
        and not run.fault
        and compare(signed(run.bound, run.maximize), reference.bound) >= 0
    )
    return proofs or max(bounding, key=strength, default=["bound"])


def _source_of_bound(run: Run) -> str:
    """What raised a run's bound, where that bound proves another run's plan optimal."""
    if run.release and run.solver and not run.source:
        return str(run.solver)  # old releases did not record it, so presume the weaker kind
    if not (run.milp and run.milp.trusted):
        return "bound"
    own = levels_of(run.milp.bound)
    means = [
        run.milp.solver if level < len(own) and references.are_close(own[level], bound) else "bound"
        for level, bound in enumerate(run.bound)
    ]
    return "/".join(means if len(set(means)) > 1 else means[:1])


def _level_columns(name: str, levels: Levels) -> Row:
    return {at_level(name, level): value for level, value in enumerate(levels)}


def _gaps(
    value: Levels, reference: gaps.Reference, divisor: str
) -> Iterator[tuple[str, float | None]]:
    for level, (own, best) in enumerate(gaps.comparable_levels(value, reference.value)):
        yield at_level("gap", level), gaps.percent_gap(own, best, divisor)
        yield at_level("excess", level), 0 if same(own, best) else tidy(own - best)
    for level, (own, bound) in enumerate(gaps.comparable_levels(value, reference.bound)):
        yield at_level("gap_to_bound", level), gaps.percent_gap(own, bound, divisor)
