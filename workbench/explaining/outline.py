"""The content of an explanation, as headings, paragraphs and tables for `typesetting.py`."""

import json
from collections.abc import Iterator

import pandas as pd

from optgap.display import show
from optgap.explaining.diagnosis import Diagnosis
from optgap.explaining.dropping import Dropped
from optgap.explaining.measurements import Measurements
from optgap.explaining.measuring import Measure
from optgap.explaining.typesetting import Block, Formula, Heading, Items, Math, Paragraph
from optgap.models.families import Family, Symbol
from optgap.tables import ResultTable
from optgap.validation.checks.small_m import SmallM

COUNTS = ("variables", "integers", "rows", "nonzeros", "nodes")

_MOST_FAMILIES = 80
_MOST_VALUES = 40
_MOST_VIOLATIONS = 10


def blocks(about: Measurements) -> Iterator[Block]:
    yield Heading(f"{about.problem}: the {about.formulation} formulation", 0)
    source = f" ({about.source})" if about.source else ""
    sizes = ", ".join(_count(number, axis) for axis, number in about.sizes.items())
    yield Paragraph(
        f"{_capital(about.summary)}{source}. Instance: {about.instance or 'unnamed'}; {sizes}."
    )
    if about.dropped is None and not about.relax:
        yield from _model(about)
        yield from _comparison(about)
        yield from _big_ms(about)
        yield from _small_m(about.diagnosis.small_m)
        yield from _conflict(about.diagnosis)
    if about.relax:
        for found in about.own_measures:
            yield from _relaxation(about, found)
    if about.dropped is not None:
        yield from _dropped(about, about.dropped)


def _model(about: Measurements) -> Iterator[Block]:
    if about.symbols:
        yield Heading("Symbols", 1)
        yield Items([legend(symbol) for symbol in about.symbols])
    yield Heading("Objective and constraint families", 1)
    if any(family.rows is None and not family.is_objective for family in about.families):
        yield Paragraph("A family without a row count is in a model that was not built: see below.")
    for family in about.families[:_MOST_FAMILIES]:
        yield from _family(about, family)
    if (more := len(about.families) - _MOST_FAMILIES) > 0:
        yield Paragraph(f"{more:,} more families are in the JSON form.")


def legend(symbol: Symbol) -> list[str]:
    """A symbol's line in the list of symbols, as pieces of text and `Math`."""
    name = f" ({symbol.label()})" if symbol.variable else ""
    pieces = symbol.meaning.split("$")
    meaning = [Math(piece) if odd % 2 else piece for odd, piece in enumerate(pieces)]
    return [Math(symbol.formula), f"{name}: ", *meaning]


def _family(about: Measurements, family: Family) -> Iterator[Block]:
    by_level = about.rows_by_level.get(family.name, {})
    counts = [
        _count(rows, "row") + (f" for {level}" if len(about.own_measures) > 1 else "")
        for level, rows in by_level.items()
    ]
    facts = [family.equation, "objective" if family.is_objective else " and ".join(counts)]
    details = "; ".join(filter(None, facts))
    yield Heading(f"{family.name}: {details}" if details else family.name, 2)
    if family.meaning:
        yield Paragraph(_capital(family.meaning))
    if family.formula:
        yield Formula(family.formula)
    if family.repair:
        yield Paragraph(f"Repair: {family.repair}")


def _comparison(about: Measurements) -> Iterator[Block]:
    yield Heading("Comparison", 1)
    for level in dict.fromkeys(found.level for found in about.measures):
        measures = [found for found in about.measures if found.level == level]
        fields = (*COUNTS[:-1], "lp_bound", "status", "objective", "bound", "nodes", "seconds")
        labels = [name.replace("lp_", "LP ") for name in fields]
        columns = {m.formulation: [show(getattr(m, name)) for name in fields] for m in measures}
        notes = tuple(f"{m.formulation}: {m.note}." for m in measures if m.note)
        aim = "Maximising" if about.maximize and level != "tie-break" else "Minimising"
        yield ResultTable(f"{aim} {level}", pd.DataFrame({"": labels, **columns}), notes)
    yield Paragraph(
        f"Each MILP ran alone on HiGHS for at most {about.time_limit:g} s, building included, with "
        "no warm start and no bound of ours. Sizes and LP bounds are before presolve. The "
        "evaluator confirmed each objective."
    )
    if about.unreached:
        yield Paragraph(
            f"No model was built for {', '.join(about.unreached)}, "
            "which needs the proven optimum of the level before."
        )


def _big_ms(about: Measurements) -> Iterator[Block]:
    diagnosis, found = about.diagnosis, about.own_measures[0]
    if not diagnosis.big_ms:
        return
    yield Heading("Big M", 1)
    listed = diagnosis.big_ms[:_MOST_FAMILIES]
    rows = [
        (
            m.family,
            m.rows,
            m.kind,
            show(m.value),
            _unrounded(m.smallest_safe),
            show(m.lp_before),
            show(m.lp_after),
        )
        for m in listed
    ]
    columns = ["family", "rows", "kind", "big M", "smallest safe", "LP bound before", "after"]
    yield ResultTable("Families with a big M", pd.DataFrame(rows, columns=columns), ())
    yield Items([[f"{family.family}: {family.example}"] for family in listed])
    kept = "plan" if found.objective is None else f"plan as good as {show(found.objective)}"
    sentences = [f"A safe M provably keeps every {kept}, on this instance only."]
    if any(family.smallest_safe is None for family in listed):
        sentences.append(
            "Where none is given, the bounds that the other rows imply do not show that M is large "
            "enough: it may fall short or be a real capacity, or the variables may lack bounds."
        )
    if diagnosis.lp_in_doubt:
        sentences.append(
            "With so large an M the numbers leave the solver's trusted range, so these LP bounds "
            "are its word only, and may be off."
        )
    if listed[0].lp_before is None and found.note:
        sentences.append(f"The model has no LP bound to compare with: {found.note}.")
    if len(listed) > 1 and diagnosis.lp_after is not None:
        sentences.append(f"With all the safe values, the LP bound is {show(diagnosis.lp_after)}.")
    yield Paragraph(" ".join(sentences))


def _unrounded(safe: float | None) -> str:
    """A safe M with all its digits. `show` keeps six decimals, and could round it down."""
    return show(safe) if safe is None else f"{safe:.15g}"


def _small_m(found: SmallM | None) -> Iterator[Block]:
    if found is None:
        return
    yield Heading("Warning: M may be too small", 1)
    yield Paragraph(
        f"{_capital(found.summary)}. If the plan below is legal, raise M. Although they are "
        "switched off, these rows shut it out:"
    )
    yield Items([[row] for row in found.rows])
    yield Heading("The plan", 2)
    yield Paragraph(", ".join(found.plan.lines()) or "Every variable is 0.")


def _conflict(diagnosis: Diagnosis) -> Iterator[Block]:
    if not (rows := diagnosis.conflict):
        return
    yield Heading("Rows in conflict", 1)
    cut_short = "" if diagnosis.is_minimal else " Time ran out, so fewer of them may do."
    subject = "This cannot hold" if len(rows) == 1 else f"These {len(rows):,} cannot hold together"
    yield Paragraph(f"{subject}, given the variables' bounds and integrality.{cut_short}")
    more = len(rows) - _MOST_VALUES
    rest = [f"and {more:,} more in the JSON form"] if more > 0 else []
    yield Items([[text] for text in (*rows[:_MOST_VALUES], *rest)])


def _relaxation(about: Measurements, found: Measure) -> Iterator[Block]:
    yield Heading(f"The LP relaxation for {found.level}", 1)
    if found.lp_bound is None:
        yield Paragraph(f"There is no solution to show: {found.note}.")
        return
    fractional = sum(value.fractional for value in found.relaxed)
    yield Paragraph(
        f"Its optimum is {show(found.lp_bound)}. {_whole_model(found)} "
        f"Integer variables that are fractional: {fractional:,} of {found.integers:,}."
    )
    shown = sorted(found.relaxed, key=lambda value: not value.fractional)[:_MOST_VALUES]
    kinds = {(True, True): "fractional", (True, False): "whole", (False, False): "continuous"}
    rows = [
        (value.variable, value.value, kinds[value.integer, value.fractional]) for value in shown
    ]
    notes = []
    if len(found.relaxed) > len(shown):
        notes.append(f"{len(found.relaxed) - len(shown):,} more are in the JSON form.")
    if rows:
        frame = pd.DataFrame(rows, columns=["variable", "value", "kind"])
        yield ResultTable("Variables that are not 0", frame, tuple(notes))
    used = {value.variable.partition("[")[0] for value in shown}
    if used_symbols := [legend(symbol) for symbol in about.symbols if symbol.variable in used]:
        yield Items(used_symbols)


def _dropped(about: Measurements, dropped: Dropped) -> Iterator[Block]:
    yield Heading(f"Without {dropped.family}: {dropped.effect}", 1)
    yield from _family(about, next(f for f in about.families if f.name == dropped.family))
    yield Heading("What happens", 2)
    whole = next(found for found in about.own_measures if found.level == dropped.level)
    sentences = [dropped.summary, _whole_model(whole)]
    if whole.lp_bound is not None and dropped.lp_bound is not None:
        before, after = show(whole.lp_bound), show(dropped.lp_bound)
        verb = "falls" if dropped.lp_bound < whole.lp_bound else "rises"
        change = f"stays at {before}" if before == after else f"{verb} from {before} to {after}"
        sentences.append(f"The LP bound {change}.")
    yield Paragraph(" ".join(filter(None, sentences)))
    if dropped.plan is not None:
        yield Heading("The plan", 2)
        yield Items([[f"{key}: {json.dumps(v)}"] for key, v in dropped.plan.to_json().items()])
    if dropped.violations:
        yield Heading("The rules that it breaks", 2)
        more = len(dropped.violations) - _MOST_VIOLATIONS
        rest = [f"and {more:,} more"] if more > 0 else []
        yield Items([[text] for text in (*dropped.violations[:_MOST_VIOLATIONS], *rest)])


def _whole_model(found: Measure) -> str:
    if found.status == "infeasible":
        return "The whole MILP has no solution."
    if found.status == "unbounded":
        return "The whole MILP is unbounded."
    if found.objective is None:
        return "The whole MILP gave no plan."
    kind = "optimum" if found.status == "optimal" else "best plan, which is not proven optimal,"
    return f"The whole MILP's {kind} has {found.level} {show(found.objective)}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
