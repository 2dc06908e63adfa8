"""The main table of a study: a row for each instance, and a group of columns for each method."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

import pandas as pd

from optgap.core.values import Levels, same
from optgap.studies.analysis.findings import Findings, direction
from optgap.studies.analysis.proof_kinds import (
    is_proven_twice,
    proofs_in,
    solver_name,
    without_certificate,
)
from optgap.studies.analysis.references import are_close
from optgap.studies.analysis.rows import at_level
from optgap.studies.reporting.legend import legend_of
from optgap.studies.reporting.remarks import (
    CERTIFIED_MARK,
    gap_formula,
    misprint_notes,
    trust_notes,
    unreferenced_notes,
)
from optgap.tables import FOOTER, Column, Group, ResultTable
from optgap.tables.columns import columns_of, flagged, values_of
from optgap.validation import gaps

_PROVEN = (gaps.PROVEN, gaps.INFEASIBLE)
_SHOWN_DIGITS = 4
"""Significant digits of a value that is not whole."""
_MORE_DECIMALS = 4
"""The most decimals that are added to tell a value from a reference that it misses."""
_GAP_DECIMALS = 6
_TIME_DECIMALS = 3
_HEADINGS = {"gap": "gap %", "gap_to_bound": "to bound %", "excess": "excess"}


def gap_table(findings: Findings, narrow: bool = False) -> ResultTable:
    """The main table, from `findings` that have at least one run.

    A `narrow` one marks certified proofs with a sign, in place of a column. The last of the notes
    is the legend.
    """
    table = _GapTableBuilder(findings.marked, narrow)
    featured = [m["label"] for m in findings.about["methods"] if m.get("featured")]
    methods = sorted(table.findings.methods, key=lambda method: method not in featured)
    groups = _with_best_means([table.method_group(method) for method in methods])
    names = Group(
        "", [Column("instance", list(table.firsts.index), footer="mean")], names_rows=True
    )
    layout = [names, *table.leading_groups(), *groups]
    notes = *table.notes(groups), legend_of(table.findings, layout)
    return ResultTable.of_groups(findings.about["title"], layout, notes)


class _GapTableBuilder:
    """Makes the gap table's groups of columns. Each frame in it has a row for each instance."""

    def __init__(self, findings: Findings, narrow: bool) -> None:
        self.findings, self.narrow, self.firsts = findings, narrow, findings.instances
        self.levels = range(len(findings.levels))
        self.exact = self._first_of(findings.runs, findings.exact_method)
        self.solved = self.exact[self.exact["milp_status"].notna()]
        """The exact runs in which a solver ran."""
        self.exact_prefix = "milp_" if len(self.solved) else ""
        best_runs = findings.ranked.drop_duplicates("instance").set_index("instance")
        self.best = self._vectors(best_runs.reindex(self.firsts.index), "compared_value")
        self.decimals = [self._value_decimals(level) for level in self.levels]

    def leading_groups(self) -> Iterator[Group]:
        """The groups before the methods: reference, published values, exact method and proofs.

        The reference is left out if another group shows the same value in every row.
        """
        values = self._vectors(self.firsts, "reference_value")
        shown, groups = [], []
        published = self._vectors(self.firsts, "published_value")
        bounds = self._vectors(self.firsts, "published_bound")
        if any(published) or any(bounds):
            groups.append(
                Group(
                    "published", [*self._values(published), *self._open_bounds(bounds, published)]
                )
            )
            shown.append(published)
        if self.exact["method"].count():
            groups.append(self._exact_group())
            if self._exact_group_has_bounds():
                shown.append(self._vectors(self.exact, f"{self.exact_prefix}objective"))
        if not any(all(map(_equal, values, other)) for other in shown):
            bounds = self._vectors(self.firsts, "reference_bound")
            yield Group("reference", [*self._values(values), *self._open_bounds(bounds, values)])
        yield from groups
        yield Group("", list(self._proof_columns()))

    def method_group(self, method: str) -> Group:
        """A method's values, gaps and times; with several runs, both the best and the mean."""
        cells = self.findings.by_instance_and_method.xs(method, level="method")
        cells, best_runs = (
            cells.reindex(self.firsts.index),
            self._first_of(self.findings.ranked, method),
        )
        several = bool((cells["runs"] > 1).any())
        best, mean = ("best ", "mean ") if several else ("", "")
        rivals = self._vectors(best_runs, "compared_value")
        columns = self._values(self._vectors(best_runs, "objective"), best, rivals)
        for level, name in enumerate(self.findings.levels if several else ()):
            heading = f"mean {name}" if self.levels[1:] else "mean"
            means, decimals = values_of(cells[at_level("objective", level)]), self.decimals[level]
            partial = flagged(self.findings.lacking(0)[method])
            columns.append(Column(heading, means, max(decimals, 1), partial=partial))
        if several:
            columns += self._gaps(method, best_runs, best, "gap")
        for measure in _HEADINGS:
            columns += self._gaps(method, cells, mean, measure)
        if several and (cells["plans"] < cells["runs"]).any():
            counts = zip(cells["plans"], cells["runs"], strict=True)
            columns.append(Column("plans", [f"{a:g}/{b:g}" if b > 0 else None for a, b in counts]))
        if cells["seconds"].count():
            columns.append(_times(f"{mean}s", cells["seconds"], cells["timed"] < cells["runs"]))
        return Group(method, columns, self._solver_of(method))

    def notes(self, groups: list[Group]) -> Iterator[str]:
        yield direction(self.firsts)
        yield self._proof_note()
        yield from trust_notes(self.findings, self.narrow)
        yield from misprint_notes(self.findings)
        if 0 < len(self.solved) < len(self.exact):
            yield "The solver's columns are empty where it did not run."
        later = "; a later level has one only where those before it are met" * bool(self.levels[1:])
        yield f"gap % = {gap_formula(self.findings)}{later}."
        yield from unreferenced_notes(self.findings)
        headings = " ".join(column.heading for column in columns_of(groups))
        if "to bound" in headings:
            yield "Without a proof, the true gap lies between gap % and to bound %."
        if "excess" in headings:
            yield "excess is the difference itself, since a percentage of 0 is undefined."

    def _solver_of(self, method: str) -> str:
        """For a compared model, which solver it ran on, and whether that was given a plan."""
        runs = self._first_of(self.findings.runs, method).dropna(subset="milp_status")
        # The reference's own solver has a group to itself.
        if runs.empty or method == self.findings.exact_method:
            return ""
        return f"{_solver_names(runs['solver'])} {_start(set(runs['milp_warm_started']))}"

    def _proof_columns(self) -> Iterator[Column]:
        certified = self.firsts["certified"]
        proofs = map(_proofs_cell, self.firsts["reference"], self.firsts["reference_proofs"])
        marks = (CERTIFIED_MARK * (self.narrow and flag) for flag in certified)
        yield Column("proofs", list(map(str.__add__, proofs, marks)))
        if not self.narrow and certified.any():
            yield Column("certified", ["yes" if flag else "no" for flag in certified])

    def _proof_note(self) -> str:
        kinds = self.firsts["reference"]
        proven = self.firsts["reference_proofs"][kinds.isin(_PROVEN)]
        twice = sum(is_proven_twice(proofs_in(proofs)) for proofs in proven)
        counts = Counter({"proven twice": twice, "proven once": len(proven) - twice})
        counts.update(f"x {kind}" for kind in kinds if kind not in _PROVEN)
        text = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        budget = self.findings.about.get("confirm")
        tried = f" (a second proof had {budget:g} s)" if budget and twice < len(proven) else ""
        return f"References: {text}{tried}."

    def _exact_group(self) -> Group:
        """The MILP's own results; where no solver was called, those of the exact method."""
        values = self._vectors(self.exact, f"{self.exact_prefix}objective")
        bounds = self._vectors(self.exact, f"{self.exact_prefix}bound")
        columns = [*self._values(values, "", values), *self._open_bounds(bounds, values)]
        solvers, models, starts = (
            self.solved[name] for name in ("solver", "milp_model", "milp_warm_started")
        )
        aided = starts.map(lambda start: "yes" if start else "no")
        for heading, cells in ("solver", solvers), ("model", models), ("our plan", aided):
            if cells.nunique(dropna=False) > 1:
                columns.append(Column(heading, values_of(cells.reindex(self.firsts.index))))
        seconds = self.exact[f"{self.exact_prefix}seconds"]
        columns.append(_times("s", seconds, seconds.isna()))
        if self.solved.empty:
            return Group(self.findings.exact_method or "", columns)
        # The one formulation of a user's model has no name worth printing.
        named = set(models) - {None, "model"} if len(set(models)) == 1 else ()
        conditions = [*(f"{name} model" for name in named), _start(set(starts))]
        if any(self._solver_of(method) for method in self.findings.methods):
            conditions.insert(0, "for the reference")
        return Group(_solver_names(solvers), columns, ", ".join(conditions))

    def _exact_group_has_bounds(self) -> bool:
        """Whether the exact method's bounds are the reference's, so that its group can stand for
        it.
        """
        own = self._vectors(self.exact, f"{self.exact_prefix}bound")
        return all(map(_equal, self._vectors(self.firsts, "reference_bound"), own))

    def _values(
        self, vectors: list[Levels], prefix: str = "", rivals: Sequence[Levels] = ()
    ) -> list[Column]:
        """A column of values for each level, with the best of each row marked.

        `rivals` are the same values as they are compared, which is without differences of rounding.
        """
        columns = []
        for level, name in enumerate(self.findings.levels):
            cells = [vector[level] if len(vector) > level else None for vector in vectors]
            heading = f"{prefix}{name}" if self.levels[1:] else prefix.strip() or "value"
            best = [
                row
                for row, (vector, row_best) in enumerate(zip(rivals, self.best, strict=False))
                if len(vector) > level and row_best and _agree(vector[: level + 1], row_best)
            ]
            if level == 0 or any(cell is not None for cell in cells):
                columns.append(Column(heading, cells, self.decimals[level], best=best))
        return columns

    def _open_bounds(self, bounds: list[Levels], values: list[Levels]) -> Iterator[Column]:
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
                own = _decimals_for([cell for cell in cells if cell is not None])
                yield Column(heading, cells, max(own, self.decimals[level]))

    def _gaps(self, method: str, rows: pd.DataFrame, prefix: str, measure: str) -> Iterator[Column]:
        """A column of one `measure` of gap for each level where it says something new.

        `rows` are the method's best runs, or its means.
        """
        left_out = [] if measure == "gap_to_bound" else self.findings.unreferenced
        for level, name in enumerate(self.findings.levels):
            cells, gap, excess = (rows[at_level(n, level)] for n in (measure, "gap", "excess"))
            needed = {
                "gap": level == 0 or excess.count(),
                "gap_to_bound": (cells.notna() & (cells != gap)).any(),
                "excess": (excess.notna() & gap.isna()).any(),
            }
            if needed[measure]:
                lacking = self.findings.lacking(level)[method]
                undefined = cells.isna() & excess.notna()
                partial = flagged(lacking) if prefix == "mean " else []
                partial += [FOOTER] * bool((lacking | undefined).drop(left_out).any())
                heading = f"{prefix}{f'{name} ' if self.levels[1:] else ''}{_HEADINGS[measure]}"
                yield _averaged(heading, cells, cells.drop(left_out), partial, _GAP_DECIMALS)

    def _first_of(self, runs: pd.DataFrame, method: str | None) -> pd.DataFrame:
        """The method's first run on each instance, or an empty row."""
        firsts = runs[runs["method"] == method].drop_duplicates("instance")
        return firsts.set_index("instance").reindex(self.firsts.index)

    def _vectors(self, rows: pd.DataFrame, name: str) -> list[Levels]:
        """For each row, the levels that it has of the column `name`."""
        cells = rows[self.findings.columns(name)].to_numpy(float).tolist()
        return [tuple(cell for cell in row if not math.isnan(cell)) for row in cells]

    def _value_decimals(self, level: int) -> int:
        """Enough decimals to show the values, and more if a miss would read like its reference."""
        value, reference = at_level("objective", level), at_level("reference_value", level)
        runs = self.findings.runs
        decimals = _decimals_for(
            pd.concat([runs[value], runs[reference]]).dropna().unique().tolist()
        )
        missed = runs.loc[runs[at_level("excess", level)] > 0, [value, reference]]
        for more in range(_MORE_DECIMALS):
            if not (
                missed[value].round(decimals + more) == missed[reference].round(decimals + more)
            ).any():
                return decimals + more
        return decimals + _MORE_DECIMALS


def _equal(first: Levels, second: Levels) -> bool:
    return len(first) == len(second) and _agree(first, second)


def _agree(first: Levels, second: Levels) -> bool:
    """Whether two values are equal on the levels that both have."""
    return all(map(are_close, first, second))


def _decimals_for(values: Sequence[float]) -> int:
    """The fewest decimals that show every value, up to two or what four digits need."""
    largest = max(map(abs, values), default=0) or 1
    most = max(2, _SHOWN_DIGITS - 1 - math.floor(math.log10(largest)))
    return next((d for d in range(most) if all(same(v, round(v, d)) for v in values)), most)


def _proofs_cell(reference: str, names: str | None) -> str:
    if reference not in _PROVEN:
        return f"none ({reference})"
    proofs = proofs_in(names)
    text = "+".join(without_certificate(proofs) or proofs)
    return text + " (infeasible)" * (reference == gaps.INFEASIBLE)


def _solver_names(solvers: pd.Series) -> str:
    return " or ".join(sorted(map(solver_name, set(solvers))))


def _start(warm_started: set[bool]) -> str:
    """Whether a solver was given a heuristic's plan in all of its runs, in some, or in none."""
    if not any(warm_started):
        return "unaided"
    return "from our plan" if all(warm_started) else "partly from our plan"


def _times(heading: str, seconds: pd.Series, lacking: pd.Series) -> Column:
    partial = flagged(lacking) + [FOOTER] * bool(seconds.hasnans or lacking.any())
    return _averaged(heading, seconds, seconds, partial, _TIME_DECIMALS)


def _averaged(
    heading: str, cells: pd.Series, counted: pd.Series, partial: list[int], most: int
) -> Column:
    """A column whose footer is the mean of `counted`.

    It has two decimals, or up to `most` where a cell would otherwise read as 0.
    """
    least = min(filter(None, cells.dropna()), default=1)
    decimals = next((d for d in range(2, most) if round(least, d)), most)
    mean = fmean(counted.dropna()) if counted.count() else None
    return Column(heading, values_of(cells), decimals, mean, averaged=True, partial=partial)


def _with_best_means(groups: list[Group]) -> list[Group]:
    """Marks the least mean gap under each heading, among those that lack no runs."""
    rivals: dict[str, dict[Column, float]] = {}
    for column in columns_of(groups):
        is_whole_gap = column.heading.endswith("gap %") and FOOTER not in column.partial
        if is_whole_gap and isinstance(column.footer, float):
            rivals.setdefault(column.heading.removeprefix("mean "), {})[column] = column.footer
    marked = {
        column: replace(column, best=[FOOTER])
        for means in rivals.values()
        for column, mean in means.items()
        if len(means) > 1 and same(mean, min(means.values()))
    }
    return [g._replace(columns=[marked.get(c, c) for c in g.columns]) for g in groups]
