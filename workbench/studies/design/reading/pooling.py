"""Checks that rows are pooled as runs of one experiment only if no setting tells them apart.

A column without a role may hold an outcome, such as iterations used, or a setting, such as a
population size. Averaging over a setting would silently mix two methods or instances.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from enum import Enum, auto
from functools import cached_property

from optgap.files.headings import bare_heading
from optgap.files.records import Records
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import (
    BOOKKEEPING_WORDS,
    EFFORT_WORDS,
    GAP_WORDS,
    OF_THE_INSTANCE,
    SEED_HEADINGS,
    Measure,
    has_word,
    surest,
)
from optgap.studies.design.reading.layout import ResultLayout
from optgap.studies.design.reading.statuses import holds_only_successes

_ABOUT_A_RUN = (
    f"{BOOKKEEPING_WORDS}|solution|sequence|permutation|tour|schedule|plan|optimal|proven|opt|hit"
    "|solved|feasible|converged|success"
)
_MAY_DESCRIBE_A_METHOD = ("type", "class", "group", "category", "source")
_SHORTEST_BUDGET = 5
"""Whole times of at least so many seconds may be budgets. Shorter ones repeat by chance."""


class _Kind(Enum):
    OUTCOME = auto()
    """What a run found or spent, which differs between seeds."""
    SETTING = auto()
    """What a run was given."""
    DOUBTFUL = auto()


class _RunRows:
    """The rows of a table, each with its instance, its method and perhaps its seed."""

    def __init__(
        self, instances: Sequence[str], methods: Sequence[Hashable], seeds: list[str] | None
    ) -> None:
        self.instances, self.methods, self.seeds = instances, methods, seeds or []

    @cached_property
    def have_own_seeds(self) -> bool:
        """Whether no seed comes twice for a method on an instance."""
        rows = zip(self.instances, self.methods, self.seeds, strict=False)
        return 0 < len(set(rows)) == len(self.seeds)

    def seed_decides(self, texts: list[str]) -> bool:
        """Whether each seed of a method has the same text on all instances.

        That is so where one setting ran on seeds 1 to 5, and the next on 6 to 10.
        """
        seen: dict[tuple[Hashable, str], str] = {}
        rows = zip(self.methods, self.seeds, texts, strict=True)
        return all(seen.setdefault((m, s), text) == text for m, s, text in rows)

    def pooled(self, texts: list[str]) -> list[list[str]]:
        """The `texts` of each method on each instance where it has several rows."""
        return [
            pool
            for pool in _grouped(zip(self.instances, self.methods, strict=True), texts)
            if pool[1:]
        ]


class PoolingCheck:
    """Remembers each method's settings on each instance over all files, and refuses a change."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[Hashable, str]] = {}

    def check(
        self,
        columns: ColumnRoles,
        layout: ResultLayout,
        instances: Sequence[str],
        methods: Sequence[Hashable],
    ) -> None:
        """Refuse a free column of settings that differs between rows of one instance and method."""
        table = columns.table
        runs = _RunRows(
            instances, methods, None if layout.seed is None else table.texts(layout.seed)
        )
        for column in columns.free:
            heading = bare_heading(table.headings[column])
            texts = table.texts(column, strict=False)
            of_instance = bool(OF_THE_INSTANCE.fullmatch(heading))
            if heading == "machines" and _are_close_counts(_grouped(instances, texts)):
                of_instance = False  # as many as a plan uses
            kind = _Kind.SETTING if of_instance else _kind_of(columns, column, texts, runs)
            if kind is _Kind.OUTCOME:
                continue
            seen = self._seen.setdefault(heading, {})
            by_instance = of_instance and heading not in _MAY_DESCRIBE_A_METHOD
            keys = instances if by_instance else zip(instances, methods, strict=True)
            for row, (key, text) in enumerate(zip(keys, texts, strict=True)):
                if (text or not of_instance) and (first := seen.setdefault(key, text)) != text:
                    raise table.cell(row, column).error(
                        f"rows of {instances[row]} differ in {table.title(column)} ({first!r} and "
                        f"{text!r}), so they may not be runs of one experiment. "
                        f"{_advice(columns, column, kind, of_instance)}"
                    )


def _advice(columns: ColumnRoles, column: int, kind: _Kind, of_instance: bool) -> str:
    of_instance = of_instance or columns.meanings[column].measure is Measure.SIZE
    role = "instance" if of_instance else "method"
    named = [other for own, other in columns.roles if own == role]
    apart = columns.table.option(role, *([column, *named] if of_instance else [*named, column]))
    pooled = columns.table.option("ignore", column)
    if kind is _Kind.DOUBTFUL:
        return f"If it is an outcome, pool them with {pooled}, or else keep them apart with {apart}"
    return f"Keep them apart with {apart}, or pool them with {pooled}"


def _kind_of(columns: ColumnRoles, column: int, texts: list[str], runs: _RunRows) -> _Kind:
    """Whether a column holds outcomes or settings: by its heading, or else by its cells."""
    heading, measure = columns.table.headings[column], columns.meanings[column].measure
    distinct, is_numeric = set(texts) - {""}, columns.is_numeric(column)
    if _is_row_number(columns.table, column, texts):
        return _Kind.OUTCOME
    if runs.have_own_seeds and surest({column: heading}, SEED_HEADINGS):
        return _Kind.OUTCOME  # a count of the runs beside their seeds
    if heading.lower() in ("iteration", "generation", "step") and not runs.have_own_seeds:
        return _Kind.SETTING  # the log of one run
    if measure is Measure.SETTING:
        is_flag = distinct <= {"True", "False", "true", "false"}
        return _Kind.OUTCOME if is_flag else _Kind.SETTING
    is_effort = has_word(heading, EFFORT_WORDS)
    if has_word(heading, "max") and (is_effort or has_word(heading, "time|cpu|seconds")):
        return _Kind.SETTING
    if is_effort and _are_round(distinct):
        return _Kind.SETTING
    if (
        has_word(heading, _ABOUT_A_RUN)
        or (has_word(heading, GAP_WORDS) and not has_word(heading, "mip|tol|tolerance|rel"))
        or (not is_numeric and has_word(heading, "machine|node|worker|computer|server"))
        or (not is_numeric and holds_only_successes(distinct))
    ):
        return _Kind.OUTCOME
    if not is_numeric or heading.lower() == "t":
        return _kind_by_cells(texts, runs, is_numeric, is_measured=False)
    if measure is Measure.TIME and not all(
        text.isdecimal() and float(text) >= _SHORTEST_BUDGET for text in distinct
    ):
        return _Kind.OUTCOME
    if measure not in (Measure.SIZE, Measure.NONE, Measure.OTHER, Measure.TIME):
        return _Kind.OUTCOME
    is_measured = measure in (Measure.OTHER, Measure.TIME) or has_word(heading, "nodes")
    return _kind_by_cells(texts, runs, is_numeric, is_measured)


def _kind_by_cells(texts: list[str], runs: _RunRows, is_numeric: bool, is_measured: bool) -> _Kind:
    """Whether a column holds outcomes or settings, by how its cells repeat.

    Settings form a design, in which a few values recur on many instances. `is_measured` says that
    the heading suggests an outcome.
    """
    if runs.have_own_seeds and not runs.seed_decides(texts):
        return _Kind.OUTCOME
    pools, distinct = runs.pooled(texts), set(texts)
    varying = [pool for pool in pools if len(set(pool)) > 1]
    is_few = 2 * len(distinct) <= len(texts) or len(distinct) <= 2
    if not varying:  # another file may still differ from this one
        is_fixed = len(distinct) == 1 and len(texts) > 2 and distinct != {"0"}
        may_be_set = is_fixed if is_measured else is_few or not runs.have_own_seeds
        return _Kind.DOUBTFUL if may_be_set else _Kind.OUTCOME
    # A design tries the same values for several methods or instances.
    tried = Counter(tuple(sorted(pool if is_measured else set(pool))) for pool in varying)
    is_design = 2 * sum(count for count in tried.values() if count > 1) > len(varying)
    is_count = _are_close_counts(varying)
    if is_design and (not is_count or len(varying) == len(pools)):
        return _Kind.DOUBTFUL if is_count else _Kind.SETTING
    if is_measured:
        return _Kind.OUTCOME
    if is_count and (runs.have_own_seeds or len(varying) < len(pools)):
        return _Kind.OUTCOME
    rows = sum(map(len, pools))
    is_scattered = rows >= 4 and sum(len(set(pool)) for pool in pools) >= 0.8 * rows
    if runs.have_own_seeds:
        is_outcome = not is_few
    else:  # a sweep on one instance also differs in every row, but takes short or round numbers
        is_long = is_numeric and 2 * sum(len(text) > 3 for text in distinct) > len(distinct)
        is_outcome = is_scattered and (len(varying) > 1 or is_long) and not _are_round(distinct)
    if is_outcome:
        return _Kind.OUTCOME
    return _Kind.DOUBTFUL if is_numeric else _Kind.SETTING


def _grouped(keys: Iterable[Hashable], texts: list[str]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for key, text in zip(keys, texts, strict=True):
        groups.setdefault(key, []).append(text)
    return list(groups.values())


def _are_round(texts: set[str]) -> bool:
    """Whether all the numbers end in 0, as budgets usually do."""
    return all(text.endswith("0") for text in texts)


def _are_close_counts(groups: list[list[str]]) -> bool:
    """Whether each group holds whole numbers that lie close, as do the vehicles of good plans."""
    if not all(text.isdecimal() for group in groups for text in group):
        return False
    spans = ((min(map(float, group)), max(map(float, group))) for group in groups)
    return all(least >= 2 and most - least <= max(1, least / 4) for least, most in spans)


def _is_row_number(table: Records, column: int, texts: list[str]) -> bool:
    unnamed = bare_heading(table.headings[column]) in ("", "#", "id", "no", "index", "row")
    return unnamed and len(set(texts)) == len(texts) and all(map(str.isdigit, texts))
