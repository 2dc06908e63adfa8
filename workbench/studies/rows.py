"""The rows of one instance, as `gap` returns them. docs/gaps.md describes the columns."""

from collections.abc import Iterator
from typing import Any

from optgap.problems.errors import VerificationError
from optgap.problems.values import Levels, compare, same, signed, tidy
from optgap.studies import legacy, references
from optgap.studies.formats import CONTRADICTION_NOTE, Record
from optgap.studies.references import Entry, Notice, Published, Weighing
from optgap.validation import gaps

Row = dict[str, Any]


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
    }


def condensed(record: Record) -> Record:
    """Only the best value of a run can be the reference, so one moment of its trace is enough."""
    sense = bool(record["maximize"])
    trace = ((at, signed(value, sense)) for at, value, _ in record.pop("trace") or ())
    record["found_at"] = gaps.time_to_target(trace, signed(record["objective"], sense))
    return record


def rows_of(records: list[Record], about: dict[str, Any], notices: list[Notice]) -> Iterator[Row]:
    """Also adds to `notices` what the user must hear about the instance."""
    instance = records[0]["instance"]
    maximize = any(record["maximize"] for record in records)
    exact = {method["label"] for method in about["methods"] if method["exact"]}
    published = Published(**about.get("published", {}).get(instance, {}))
    ranked = published._replace(
        value=signed(published.value, maximize),
        bound=signed(published.bound, maximize),
    )
    try:
        _refuse_contradictions(records, exact)
        entries = [_entry(record, record["label"] in exact, maximize) for record in records]
        weighing = Weighing(entries, ranked, maximize, _noise(records, about))
    except VerificationError as error:
        raise VerificationError(f"{instance}: {error}") from None
    notices += (Notice(kind, f"{instance}: {text}.") for kind, text in weighing.notices)
    reference = weighing.reference
    shared = {
        "reference": reference.kind,
        "reference_method": reference.method,
        "reference_proofs": "+".join(_reference_proofs(records, entries, reference)) or None,
        "maximize": maximize,
        **_spread("reference_value", signed(reference.value, maximize)),
        **_spread("reference_bound", signed(reference.bound, maximize)),
        **_spread("published_value", published.value),
        **_spread("published_bound", published.bound),
    }
    for position, (record, value) in enumerate(zip(records, weighing.values, strict=True)):
        if position in weighing.refuted:
            status, note = weighing.refuted[position]
            record |= {"status": status, "note": note, "objective": None}
        hit = bool(value) and compare(value, reference.value) == 0
        found_at = record["seconds"] if record["found_at"] is None else record["found_at"]
        beats = weighing.new_best and record["checked"] and compare(value, ranked.value) < 0
        yield {
            **_own_part(record),
            **shared,
            **dict(_gaps(value, reference, about["divisor"])),
            "hit": hit,
            "time_to_target": found_at if hit else None,
            "new_best": bool(beats),
        }


def _noise(records: list[Record], about: dict[str, Any]) -> float:
    if about.get("own_model"):
        return references.NOISE
    return references.OLD_NOISE if any(r["old"] for r in records) else references.STORED_NOISE


def _refuse_contradictions(records: list[Record], exact: set[str]) -> None:
    """Other runs share the refuted search's bound, so the instance's optimum would be false."""
    for record in records:
        note = record["note"] or ""
        is_ours = record["label"] in exact and not record["source"] and not record["old"]
        if is_ours and record["status"] == "failed" and note.startswith(CONTRADICTION_NOTE):
            raise VerificationError(f"{record['label']}: {note.removeprefix(CONTRADICTION_NOTE)}")


def _entry(record: Record, exact: bool, maximize: bool) -> Entry:
    value, bound = (signed(record[name], maximize) for name in ("objective", "bound"))
    claim = gaps.Claim(record["label"], value, bound, exact, record["status"] == "infeasible")
    rounding = (record["options"] or {}).get("rounding", ())
    return Entry(
        claim,
        bool(record["checked"]),
        record["doubtful"],
        rounding,
        record["status"] == "unbounded",
    )


def _own_part(record: Record) -> Row:
    options, milp = record["options"] or {}, record["milp"] or {}
    settings = (f"{name}={value}" for name, value in options.get("solver_options", {}).items())
    notes = record["note"], legacy.DOUBT if record["doubtful"] else None
    return {
        **record,
        **(record["limits"] or {}),
        **{"method": record["label"], "objective": None, "bound": None},
        **_spread("objective", record["objective"]),
        **_spread("bound", record["bound"]),
        **_spread(
            "milp_objective", None if record["status"] == "unbounded" else milp.get("objective")
        ),
        **_spread("milp_bound", milp.get("bound") if milp.get("trusted") else None),
        "milp_seconds": milp.get("seconds"),
        "milp_status": milp.get("status"),
        "milp_trusted": milp.get("trusted", True),
        "solver": milp.get("solver", record["solver"] if record["doubtful"] else None),
        "solver_options": " ".join(settings) or None,
        "threads": options.get("threads"),
        "proofs": "+".join(_proofs(record)) or None,
        "note": "; ".join(filter(None, notes)) or None,
    }


def _proofs(record: Record) -> list[str]:
    if record["old"]:
        return [record["proof"]] if record["proof"] in legacy.SOUND_PROOFS else []
    return record["proofs"] or []


def _reference_proofs(
    records: list[Record], entries: list[Entry], reference: gaps.Reference
) -> list[str]:
    """Two runs may share a search or its bound, so only brute force adds to another's proofs."""
    if reference.kind not in (gaps.PROVEN, gaps.INFEASIBLE):
        return []
    lists = [_proofs(record) for record in records]
    if longest := max(lists, key=len):
        enumerated = any("enumeration" in proofs for proofs in lists)
        if longest == ["enumeration"]:
            return next((p for p in lists if p and p != longest), []) + longest
        return longest + ["enumeration"] * (enumerated and "enumeration" not in longest)
    for record, entry in zip(records, entries, strict=True):
        bound = entry.claim.bound
        if bound and not entry.doubtful and compare(bound, reference.bound) == 0:
            return [(record["milp"] or {}).get("solver", "bound")]  # another run has the plan
    return ["bound"]


def _spread(name: str, levels: Levels | None) -> Row:
    return {at_level(name, level): value for level, value in enumerate(levels or ())}


def _gaps(value: Levels, reference: gaps.Reference, divisor: str) -> Iterator[tuple[str, Any]]:
    for level, (ours, best) in enumerate(gaps.comparable_levels(value, reference.value)):
        yield at_level("gap", level), gaps.percent_gap(ours, best, divisor)
        yield at_level("excess", level), 0 if same(ours, best) else tidy(ours - best)
    for level, (ours, bound) in enumerate(gaps.comparable_levels(value, reference.bound)):
        yield at_level("gap_to_bound", level), gaps.percent_gap(ours, bound, divisor)
