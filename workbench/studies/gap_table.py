"""The main table of a study: a row for each instance, and a group of columns for each method."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import fmean
from typing import Any

from optgap.display import listed
from optgap.problems.values import Levels, same, signed
from optgap.studies.attestation import (
    is_proven_twice,
    proofs_in,
    solver_name,
    solvers_trusted,
    without_certificate,
)
from optgap.studies.findings import Findings
from optgap.studies.grouped import Column, Group, GroupedTable, decimals_for
from optgap.studies.references import are_close
from optgap.studies.remarks import misprint_notes
from optgap.studies.rows import Row, at_level
from optgap.validation import gaps

_PROVEN = (gaps.PROVEN, gaps.INFEASIBLE)
_CERTIFIED_MARK = "#"
_MORE_DECIMALS = 4
_GAP_DECIMALS = 6
_TIME_DECIMALS = 3


def gap_table(findings: Findings, narrow: bool = False) -> GroupedTable:
    """`findings` must have a run. A narrow table marks certified proofs, to save their column."""
    table = _Builder(findings.marked, narrow)
    featured = [m["label"] for m in findings.about["methods"] if m.get("featured")]
    methods = sorted(table.findings.methods, key=lambda method: method not in featured)
    groups = [table.method_group(method) for method in methods]
    return GroupedTable(
        findings.about["title"],
        Column("instance", list(table.by_instance), footer="mean"),
        list(table.leading_groups()),
        _with_best_means(groups),
        tuple(table.notes(groups)),
    )


def gap_formula(findings: Findings) -> str:
    senses = set(findings.runs["maximize"])
    excess = "(reference - value)" if senses == {True} else "(value - reference)"
    base = findings.about["divisor"]
    if len(senses) > 1 or (findings.runs["reference_value"] < 0).any():
        return f"100 x |value - reference| / |{base}|"
    return f"100 x {excess} / {base}"


def trust_notes(findings: Findings, marked: bool = False) -> Iterator[str]:
    """Which references are certified, and which rest on nothing but a solver."""
    firsts = findings.runs.drop_duplicates("instance")
    if certified := firsts["certified"].sum():
        mark = f" ({_CERTIFIED_MARK})" * marked
        yield f"Certified in exact arithmetic{mark}: {certified} of {len(firsts)}."
    by_word: dict[str, list[str]] = {}
    for instance, proofs in zip(firsts["instance"], firsts["reference_proofs"], strict=True):
        if solvers := solvers_trusted(proofs_in(proofs)):
            by_word.setdefault(" and ".join(map(solver_name, solvers)), []).append(instance)
    for names, instances in by_word.items():
        yield f"On the word of {names} alone: {listed(instances)}."


class _Builder:
    def __init__(self, findings: Findings, narrow: bool) -> None:
        self.findings, self.narrow = findings, narrow
        self.levels = range(len(findings.levels))
        self.by_instance: dict[str, dict[str, list[Row]]] = {}
        runs = findings.runs.astype(object).where(findings.runs.notna(), None)
        for run in runs.to_dict("records"):
            by_method = self.by_instance.setdefault(run["instance"], {})
            by_method.setdefault(run["method"], []).append(run)
        self.firsts = [next(iter(runs.values()))[0] for runs in self.by_instance.values()]
        """Any run of each instance, for what they all say of its reference."""
        self.exact = [runs[0] if runs else {} for runs in self._runs_of(findings.exact_method)]
        self.solved = [run for run in self.exact if run.get("milp_status")]
        """The exact runs in which a solver ran."""
        self.exact_prefix = "milp_" if self.solved else ""
        tops = (self._top([*chain(*runs.values())]) for runs in self.by_instance.values())
        self.best = [self._measured(run) for run in tops]
        self.decimals = [self._value_decimals(level) for level in self.levels]

    def leading_groups(self) -> Iterator[Group]:
        values = self._vectors(self.firsts, "reference_value")
        shown, groups = [], []
        published = self._vectors(self.firsts, "published_value")
        bounds = self._vectors(self.firsts, "published_bound")
        if any(published) or any(bounds):
            groups.append(
                Group("published", [*self._values(published), *self._open(bounds, published)])
            )
            shown.append(published)
        if any(self.exact):
            groups.append(self._exact_group())
            if self._exact_group_has_bounds():
                shown.append(self._vectors(self.exact, f"{self.exact_prefix}objective"))
        if not any(all(map(_equal, values, other)) for other in shown):
            bounds = self._vectors(self.firsts, "reference_bound")
            yield Group("reference", [*self._values(values), *self._open(bounds, values)])
        yield from groups
        yield Group("", list(self._proof_columns()))

    def method_group(self, method: str) -> Group:
        by_row = self._runs_of(method)
        found = [[run for run in runs if run["objective"] is not None] for runs in by_row]
        tops = [self._top(runs) for runs in found]
        several = any(len(runs) > 1 for runs in by_row)
        best, mean = ("best ", "mean ") if several else ("", "")
        columns = self._values(
            self._vectors(tops, "objective"), best, list(map(self._measured, tops))
        )
        for level, name in enumerate(self.findings.levels if several else ()):
            means = [_mean([run[at_level("objective", level)] for run in runs]) for runs in found]
            heading = f"mean {name}" if self.levels[1:] else "mean"
            columns.append(Column(heading, means, max(self.decimals[level], 1)))
        if several:
            columns += self._gaps([[run] if run else [] for run in tops], best, "gap")
        for measure in ("gap", "gap_to_bound", "excess"):
            columns += self._gaps(found, mean, measure)
        if several and found != by_row:
            counts = [
                f"{len(a)}/{len(b)}" if b else None for a, b in zip(found, by_row, strict=True)
            ]
            columns.append(Column("plans", counts))
        times = [
            _mean([run["seconds"] for run in runs if run["seconds"] is not None]) for runs in by_row
        ]
        if any(time is not None for time in times):
            columns.append(_averaged(f"{mean}s", times, _TIME_DECIMALS))
        return Group(method, columns)

    def notes(self, groups: list[Group]) -> Iterator[str]:
        yield self._proof_note()
        yield from trust_notes(self.findings, self.narrow)
        yield from misprint_notes(self.findings)
        if 0 < len(self.solved) < len(self.exact):
            yield "The solver's columns are empty where it did not run."
        later = "; a later level has one only where those before it are met" * bool(self.levels[1:])
        yield f"gap % = {gap_formula(self.findings)}{later}."
        headings = " ".join(column.heading for group in groups for column in group.columns)
        if "to bound" in headings:
            yield "Without a proof, the true gap lies between gap % and to bound %."
        if "excess" in headings:
            yield "excess is the difference itself, since a percentage of 0 is undefined."
        if any(column.partial for group in groups for column in group.columns):
            yield "A mean in parentheses lacks some rows: do not compare it."

    def _proof_columns(self) -> Iterator[Column]:
        mark = _CERTIFIED_MARK * self.narrow
        yield Column("proofs", [_proofs(run) + mark * run["certified"] for run in self.firsts])
        if not self.narrow and any(run["certified"] for run in self.firsts):
            yield Column("certified", ["yes" if run["certified"] else "no" for run in self.firsts])

    def _proof_note(self) -> str:
        proven = [run for run in self.firsts if run["reference"] in _PROVEN]
        twice = sum(is_proven_twice(proofs_in(run["reference_proofs"])) for run in proven)
        counts = Counter({"proven twice": twice, "proven once": len(proven) - twice})
        counts.update(f"x {r['reference']}" for r in self.firsts if r["reference"] not in _PROVEN)
        text = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        budget = self.findings.about.get("confirm")
        tried = f" (a second proof had {budget:g} s)" if budget and twice < len(proven) else ""
        return f"References: {text}{tried}."

    def _exact_group(self) -> Group:
        """The MILP's own results; where no solver was called, those of the exact method."""
        values = self._vectors(self.exact, f"{self.exact_prefix}objective")
        bounds = self._vectors(self.exact, f"{self.exact_prefix}bound")
        times = [run.get(f"{self.exact_prefix}seconds") for run in self.exact]
        columns = [*self._values(values, "", values), *self._open(bounds, values)]
        solvers, models, starts = (
            {run[name] for run in self.solved}
            for name in ("solver", "milp_model", "milp_warm_started")
        )
        for heading, kinds, cell in (
            ("solver", solvers, lambda run: run["solver"]),
            ("model", models, lambda run: run["milp_model"]),
            ("our plan", starts, lambda run: "yes" if run["milp_warm_started"] else "no"),
        ):
            if len(kinds) > 1:
                cells = [cell(run) if run.get("milp_status") else None for run in self.exact]
                columns.append(Column(heading, cells))
        columns.append(_averaged("s", times, _TIME_DECIMALS))
        if not self.solved:
            return Group(self.findings.exact_method or "", columns)
        title = " or ".join(sorted(map(solver_name, solvers)))
        return Group(title, columns, _conditions(models, starts))

    def _exact_group_has_bounds(self) -> bool:
        """Otherwise its values alone would leave the reader unsure how far the reference holds."""
        own = self._vectors(self.exact, f"{self.exact_prefix}bound")
        return all(map(_equal, self._vectors(self.firsts, "reference_bound"), own))

    def _values(
        self, vectors: list[Levels], prefix: str = "", rivals: Sequence[Levels] = ()
    ) -> list[Column]:
        """A cell is marked where its entry in `rivals` equals the best of the row so far."""
        columns = []
        for level, name in enumerate(self.findings.levels):
            cells = [vector[level] if len(vector) > level else None for vector in vectors]
            heading = f"{prefix}{name}" if self.levels[1:] else prefix.strip() or "value"
            best = [
                len(vector) > level and bool(top) and _agree(vector[: level + 1], top)
                for vector, top in zip(rivals, self.best, strict=False)
            ]
            if level == 0 or any(cell is not None for cell in cells):
                columns.append(Column(heading, cells, self.decimals[level], best))
        return columns

    def _open(self, bounds: list[Levels], values: list[Levels]) -> Iterator[Column]:
        """A column of bounds for each level, filled only where the value does not meet them."""
        for level, name in enumerate(self.findings.levels):
            cells = [
                bound[level]
                if len(bound) > level
                and (len(value) <= level or not _agree(value[: level + 1], bound))
                and _agree(value[:level], bound)
                else None
                for bound, value in zip(bounds, values, strict=True)
            ]
            if any(cell is not None for cell in cells):
                heading = f"{name} bound" if self.levels[1:] else "bound"
                own = decimals_for([cell for cell in cells if cell is not None])
                yield Column(heading, cells, max(own, self.decimals[level]))

    def _gaps(self, by_row: list[list[Row]], prefix: str, measure: str) -> Iterator[Column]:
        """A mean that would hide a run with an undefined percentage is itself undefined."""
        words = {"gap": "gap %", "gap_to_bound": "to bound %", "excess": "excess"}[measure]
        for level, name in enumerate(self.findings.levels):
            own, gap, excess = (at_level(column, level) for column in (measure, "gap", "excess"))
            counted = [[run for run in runs if run[excess] is not None] for runs in by_row]
            runs = [run for runs in counted for run in runs]
            needed = {
                "gap": level == 0 or runs,
                "gap_to_bound": any(run[own] not in (None, run[gap]) for run in runs),
                "excess": any(run[gap] is None for run in runs),
            }
            if needed[measure]:
                cells = [_mean([run[own] for run in runs]) for runs in counted]
                yield _averaged(f"{prefix}{f'{name} ' if self.levels[1:] else ''}{words}", cells)

    def _runs_of(self, method: str | None) -> list[list[Row]]:
        return [runs.get(method or "", []) for runs in self.by_instance.values()]

    def _vectors(self, runs: Sequence[Row], name: str) -> list[Levels]:
        return [self._vector(run, name) for run in runs]

    def _vector(self, run: Row, name: str) -> Levels:
        cells = (run.get(at_level(name, level)) for level in self.levels)
        return tuple(cell for cell in cells if cell is not None)

    def _measured(self, run: Row) -> Levels:
        """The run's value, or the reference's where the two differ by rounding alone."""
        return tuple(
            run[at_level("reference_value", level)]
            if run[at_level("excess", level)] == 0
            else value
            for level, value in enumerate(self._vector(run, "objective"))
        )

    def _top(self, runs: list[Row]) -> Row:
        """The run with the best plan, or an empty row."""

        def rank(run: Row) -> Any:
            value = signed(self._measured(run), run["maximize"])
            return gaps.lexicographic(value), -len(value)

        return min((run for run in runs if run["objective"] is not None), key=rank, default={})

    def _value_decimals(self, level: int) -> int:
        """Enough to show the values, and more while one that misses its reference reads like it."""
        value, reference = at_level("objective", level), at_level("reference_value", level)
        runs = self.findings.runs
        decimals = decimals_for([*runs[value].dropna(), *runs[reference].dropna()])
        missed = runs[runs[at_level("excess", level)] > 0]
        for more in range(_MORE_DECIMALS):
            if not (
                missed[value].round(decimals + more) == missed[reference].round(decimals + more)
            ).any():
                return decimals + more
        return decimals + _MORE_DECIMALS


def _equal(first: Levels, second: Levels) -> bool:
    return len(first) == len(second) and _agree(first, second)


def _agree(first: Levels, second: Levels) -> bool:
    return all(map(are_close, first, second))


def _mean(values: list[Any]) -> float | None:
    return fmean(values) if values and None not in values else None


def _proofs(run: Row) -> str:
    if run["reference"] not in _PROVEN:
        return f"none ({run['reference']})"
    proofs = proofs_in(run["reference_proofs"])
    text = "+".join(without_certificate(proofs) or proofs)
    return text + " (infeasible)" * (run["reference"] == gaps.INFEASIBLE)


def _conditions(models: set[str | None], starts: set[bool]) -> str:
    """Which model the solver had, and whether it was given our plan."""
    start = "partly from our plan" if len(starts) > 1 else "from our plan"
    # The one formulation of a user's model has no name worth printing.
    named = models - {None, "model"} if len(models) == 1 else ()
    return ", ".join([*(f"{name} model" for name in named), start if any(starts) else "unaided"])


def _averaged(heading: str, cells: list[float | None], most: int = _GAP_DECIMALS) -> Column:
    """Two decimals, and up to `most` where a cell would otherwise read as 0."""
    known = [cell for cell in cells if cell is not None]
    least = min(filter(None, known), default=1)
    decimals = next((d for d in range(2, most) if round(least, d)), most)
    return Column(heading, cells, decimals, footer=_mean(known), averaged=True)


def _with_best_means(groups: list[Group]) -> list[Group]:
    """Marks the least mean gap under each heading, among those that cover all the same rows."""
    rivals: dict[str, list[Column]] = {}
    for group in groups:
        for column in group.columns:
            if column.heading.endswith("gap %") and not column.partial:
                rivals.setdefault(column.heading.removeprefix("mean "), []).append(column)
    for columns in rivals.values():
        means = [column.footer for column in columns if isinstance(column.footer, float)]
        for column in columns if len(means) > 1 else ():
            column.best_footer = isinstance(column.footer, float) and same(
                column.footer, min(means)
            )
    return groups
