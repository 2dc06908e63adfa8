"""The rows of one instance, as `gap` returns them. docs/gaps.md describes the columns."""

from collections.abc import Iterator
from typing import Any

from optgap.problems.errors import VerificationError
from optgap.problems.ledger import CERTIFICATE
from optgap.problems.values import Levels, compare, same, signed, tidy
from optgap.studies import legacy, references
from optgap.studies.attestation import OWN_MEANS, strength, without_certificate
from optgap.studies.formats import CONTRADICTION_NOTE, Record, is_refuted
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
        **typed(object, "milp_model", "milp_warm_started", "certificates"),
        "certified": bool,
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
        _refuse_contradictions(records)
        entries = [_entry(record, record["label"] in exact, maximize) for record in records]
        weighing = Weighing(entries, ranked, maximize, _noise(records, about))
    except VerificationError as error:
        raise VerificationError(f"{instance}: {error}") from None
    notices += (Notice(kind, f"{instance}: {text}.") for kind, text in weighing.notices)
    reference = weighing.reference
    proofs = _reference_proofs(records, entries, reference)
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
    oldest = any(record["format"] == 1 for record in records)
    return references.OLD_NOISE if oldest else references.STORED_NOISE


def _refuse_contradictions(records: list[Record]) -> None:
    """Other runs share the refuted search's bound, so the instance's optimum would be false."""
    for record in records:
        if is_refuted(record) and not record["release"]:
            reason = record["note"].removeprefix(CONTRADICTION_NOTE)
            raise VerificationError(f"{record['label']}: {reason}")


def _entry(record: Record, exact: bool, maximize: bool) -> Entry:
    value, bound = (signed(record[name], maximize) for name in ("objective", "bound"))
    claim = gaps.Claim(record["label"], value, bound, exact, record["status"] == "infeasible")
    rounding = (record["options"] or {}).get("rounding", ())
    proofs = set(record["proofs"])
    return Entry(
        claim,
        bool(record["checked"]),
        record["release"] if record["fault"] else None,
        rounding,
        unbounded=record["status"] == "unbounded",
        misprinting=record["fault"] == legacy.ROUNDING_FAULT,
        by_model=bool(record["milp"] or proofs) and proofs.isdisjoint(OWN_MEANS),
    )


def _own_part(record: Record) -> Row:
    options, milp = record["options"] or {}, record["milp"] or {}
    settings = (f"{name}={value}" for name, value in options.get("solver_options", {}).items())
    notes = (
        record["note"],
        record["fault"] and f"from optgap {record['release']}: {record['fault']}",
    )
    bounded = milp.get("trusted") and not record["fault"]
    return {
        **record,
        **(record["limits"] or {}),
        **{"method": record["label"], "objective": None, "bound": None},
        **_spread("objective", record["objective"]),
        **_spread("bound", record["bound"]),
        **_spread(
            "milp_objective", None if record["status"] == "unbounded" else milp.get("objective")
        ),
        **_spread("milp_bound", milp.get("bound") if bounded else None),
        "milp_seconds": milp.get("seconds"),
        "milp_status": milp.get("status"),
        "milp_trusted": milp.get("trusted", True),
        "milp_model": milp.get("model"),
        "milp_warm_started": milp.get("warm_started"),
        "solver": milp.get("solver", record["solver"] if record["fault"] else None),
        "certificates": " ".join(record["certificates"] or ()) or None,
        "solver_options": " ".join(settings) or None,
        "threads": options.get("threads"),
        "proofs": "+".join(record["proofs"]) or None,
        "note": "; ".join(filter(None, notes)) or None,
    }


def _reference_proofs(
    records: list[Record], entries: list[Entry], reference: gaps.Reference
) -> list[str]:
    """Runs may share a search or its bound, so only brute force and certificates add up."""
    if reference.kind not in (gaps.PROVEN, gaps.INFEASIBLE):
        return []
    lists = [without_certificate(record["proofs"]) for record in records]
    proofs = max((p for p in lists if p != ["enumeration"]), key=strength, default=[])
    for means in ("enumeration", CERTIFICATE):
        if means not in proofs and any(means in record["proofs"] for record in records):
            proofs = [*proofs, means]
    bounding = (
        [_source_of_bound(record)]
        for record, entry in zip(records, entries, strict=True)
        if entry.claim.bound
        and not entry.doubted
        and compare(entry.claim.bound, reference.bound) >= 0
    )
    return proofs or max(bounding, key=strength, default=["bound"])


def _source_of_bound(record: Record) -> str:
    """Who raised the bound of a run that has no proof, since another run has the plan."""
    if record["release"] and record["solver"] and not record["source"]:
        return str(record["solver"])  # it did not record who, so presume the weaker
    milp = record["milp"] or {}
    own = (milp.get("trusted") and milp["bound"]) or ()
    means = [
        milp["solver"] if level < len(own) and references.are_close(own[level], bound) else "bound"
        for level, bound in enumerate(record["bound"])
    ]
    return "/".join(means if len(set(means)) > 1 else means[:1])


def _spread(name: str, levels: Levels | None) -> Row:
    return {at_level(name, level): value for level, value in enumerate(levels or ())}


def _gaps(value: Levels, reference: gaps.Reference, divisor: str) -> Iterator[tuple[str, Any]]:
    for level, (ours, best) in enumerate(gaps.comparable_levels(value, reference.value)):
        yield at_level("gap", level), gaps.percent_gap(ours, best, divisor)
        yield at_level("excess", level), 0 if same(ours, best) else tidy(ours - best)
    for level, (ours, bound) in enumerate(gaps.comparable_levels(value, reference.bound)):
        yield at_level("gap_to_bound", level), gaps.percent_gap(ours, bound, divisor)
