"""The rows of one instance, as `gap` returns them. docs/gaps.md describes the columns."""

from collections.abc import Iterator
from typing import Any

from optgap.core.errors import VerificationError
from optgap.core.ledger import CERTIFICATE
from optgap.core.values import Levels, compare, same, signed, tidy
from optgap.studies.analysis import references
from optgap.studies.analysis.proof_kinds import strength, without_certificate
from optgap.studies.analysis.references import Notice, Published, Weighing
from optgap.studies.storage.run import CONTRADICTION_NOTE, Run, levels_of
from optgap.validation import gaps

Row = dict[str, Any]

_AS_STORED = (
    *("instance", "seed", "status", "proof", "key", "checked", "seconds", "compile_seconds"),
    *("evaluations", "nodes", "time_limit", "evaluation_limit"),
)


def at_level(column: str, level: int) -> str:
    """The first level has the plain column name, and the next ones end in _2, _3 and so on."""
    return f"{column}_{level + 1}" if level else column


def column_types(levels: int) -> dict[str, Any]:
    def spread(*names: str) -> dict[str, Any]:
        return {at_level(name, level): float for name in names for level in range(levels)}

    def typed(kind: Any, *names: str) -> dict[str, Any]:
        return dict.fromkeys(names, kind)

    return {
        **typed(object, "instance", "method"),
        "seed": "int64",
        "status": object,
        **spread("objective", "bound"),
        **typed(object, "proof", "reference", "reference_method"),
        **spread("reference_value", "reference_bound", "gap", "gap_to_bound", "excess"),
        "hit": bool,
        **typed(float, "seconds", "compile_seconds", "time_to_target", "time_limit"),
        **typed("Int64", "evaluations", "nodes", "evaluation_limit"),
        **typed(object, "note", "key", "proofs", "reference_proofs"),
        **typed(bool, "checked", "maximize", "new_best"),
        **spread("published_value", "published_bound", "milp_objective", "milp_bound"),
        "milp_seconds": float,
        **typed(object, "milp_status", "solver", "solver_options"),
        "threads": "Int64",
        **typed(object, "milp_model", "milp_warm_started", "certificates"),
        "certified": bool,
    }


def rows_of(runs: list[Run], about: dict[str, Any], notices: list[Notice]) -> Iterator[Row]:
    """Also adds to `notices` what the user must hear about the instance."""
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
        weighing = Weighing(runs, exact, ranked, maximize, _noise(runs, about))
    except VerificationError as error:
        raise VerificationError(f"{instance}: {error}") from None
    notices += (Notice(kind, f"{instance}: {text}.") for kind, text in weighing.notices)
    reference = weighing.reference
    proofs = _reference_proofs(runs, reference)
    shared = {
        "reference": reference.kind,
        "reference_method": reference.method,
        "reference_proofs": "+".join(proofs) or None,
        "certified": CERTIFICATE in proofs,
        "maximize": maximize,
        **_spread("reference_value", signed(reference.value, maximize)),
        **_spread("reference_bound", signed(reference.bound, maximize)),
        **_spread("published_value", published.value),
        **_spread("published_bound", published.bound),
    }
    for position, (run, value) in enumerate(zip(runs, weighing.values, strict=True)):
        if position in weighing.refuted:
            status, note = weighing.refuted[position]
            run = run._replace(status=status, note=note, objective=())
        hit = bool(value) and compare(value, reference.value) == 0
        found_at = run.trace[0][0] if run.trace else run.seconds
        beats = weighing.new_best and run.checked and compare(value, ranked.value) < 0
        yield {
            **_own_part(run),
            **shared,
            **dict(_gaps(value, reference, about["divisor"])),
            "hit": hit,
            "time_to_target": found_at if hit else None,
            "new_best": bool(beats),
        }


def _noise(runs: list[Run], about: dict[str, Any]) -> float:
    if about.get("own_model"):
        return references.NOISE
    oldest = any(run.format == 1 for run in runs)
    return references.OLD_NOISE if oldest else references.STORED_NOISE


def _refuse_contradictions(runs: list[Run]) -> None:
    """Other runs share the refuted search's bound, so the instance's optimum would be false."""
    for run in runs:
        if run.is_refuted and not run.release:
            reason = str(run.note).removeprefix(CONTRADICTION_NOTE)
            raise VerificationError(f"{run.label}: {reason}")


def _own_part(run: Run) -> Row:
    settings = (f"{name}={value}" for name, value in run.options.get("solver_options", {}).items())
    notes = run.note, run.fault and f"from optgap {run.release}: {run.fault}"
    return {
        **{name: getattr(run, name) for name in _AS_STORED},
        **run.limits,
        "method": run.label,
        **_spread("objective", run.objective),
        **_spread("bound", run.bound),
        "solver": run.solver if run.fault else None,
        **_solver_part(run),
        "certificates": " ".join(run.certificates) or None,
        "solver_options": " ".join(settings) or None,
        "threads": run.options.get("threads"),
        "proofs": "+".join(run.proofs) or None,
        "note": "; ".join(filter(None, notes)) or None,
    }


def _solver_part(run: Run) -> Row:
    if not (milp := run.milp):
        return {}
    return {
        **_spread("milp_objective", () if run.status == "unbounded" else levels_of(milp.objective)),
        **_spread("milp_bound", levels_of(milp.bound) if milp.trusted and not run.fault else ()),
        "milp_seconds": milp.seconds,
        "milp_status": milp.status,
        "milp_model": milp.model,
        "milp_warm_started": milp.warm_started,
        "solver": milp.solver,
    }


def _reference_proofs(runs: list[Run], reference: gaps.Reference) -> list[str]:
    """Runs may share a search or its bound, so only brute force and certificates add up."""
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
    """Who raised the bound of a run that has no proof, since another run has the plan."""
    if run.release and run.solver and not run.source:
        return str(run.solver)  # it did not record who, so presume the weaker
    if not (run.milp and run.milp.trusted):
        return "bound"
    own = levels_of(run.milp.bound)
    means = [
        run.milp.solver if level < len(own) and references.are_close(own[level], bound) else "bound"
        for level, bound in enumerate(run.bound)
    ]
    return "/".join(means if len(set(means)) > 1 else means[:1])


def _spread(name: str, levels: Levels) -> Row:
    return {at_level(name, level): value for level, value in enumerate(levels)}


def _gaps(value: Levels, reference: gaps.Reference, divisor: str) -> Iterator[tuple[str, Any]]:
    for level, (ours, best) in enumerate(gaps.comparable_levels(value, reference.value)):
        yield at_level("gap", level), gaps.percent_gap(ours, best, divisor)
        yield at_level("excess", level), 0 if same(ours, best) else tidy(ours - best)
    for level, (ours, bound) in enumerate(gaps.comparable_levels(value, reference.bound)):
        yield at_level("gap_to_bound", level), gaps.percent_gap(ours, bound, divisor)
