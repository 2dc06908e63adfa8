"""Reads --results: a row for each run, or a row for each instance and columns for each method."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count, repeat
from pathlib import Path
from typing import NamedTuple

from optgap.core.limits import MAX_RESULT_ROWS, check_limit
from optgap.core.values import Levels
from optgap.display import say
from optgap.files.records import Records
from optgap.files.text import say_read
from optgap.studies.design.reading import doubts
from optgap.studies.design.reading.choices import PUBLISHED_ROLES, RESULT_ROLES, Choices
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import SEED_HEADINGS
from optgap.studies.design.reading.layout import ResultLayout, ValueColumn, layout_of
from optgap.studies.design.reading.names import InstanceNames, folded
from optgap.studies.design.reading.pooling import PoolingCheck
from optgap.studies.design.reading.published import PublishedEntry, listings_in
from optgap.studies.design.reading.rows import drop_captions, drop_other_rows
from optgap.studies.design.reading.statuses import Ending, statuses_in
from optgap.studies.design.reading.values import (
    levels_in,
    names_in,
    roundings_by_method,
    seconds_in,
    seeds_in,
)
from optgap.studies.storage.run import Json, Run

_NO_SEED = -1
_SOURCE = "imported"
"""An imported run's `source`, which for a plug-in's run is the digest of its code."""


class Results(NamedTuple):
    runs: list[Run]
    listings: list[PublishedEntry]
    """The best known values and bounds that stand beside the runs."""


def read_results(
    paths: Sequence[str],
    labels: Sequence[str],
    levels: int,
    choices: Choices,
    maximize: bool | None,
) -> Results:
    """The runs in the files at `paths`. Those without a seed get the least unused ones.

    An instance gets its name in `labels` if one matches it. The objective has at most so many
    `levels`, `choices` are the user's --columns, and `maximize` is None if not stated.
    """
    reader = _ResultsReader(InstanceNames(labels), levels, choices, maximize)
    stems = Counter(Path(path).stem for path in set(paths))
    for path in paths:
        stem = Path(path).stem
        reader.read(path, stem if stems[stem] == 1 else Path(path).with_suffix("").as_posix())
    runs = reader.runs
    for role in ("instance", "method"):
        _warn_of_similar_names(role, (getattr(run, role) for run in runs))
    counters: dict[tuple[str, str], Iterator[int]] = defaultdict(count)
    for position, run in enumerate(runs):
        if run.seed == _NO_SEED:
            pair = run.instance, run.method
            taken = reader.seeds.get(pair, ())
            runs[position] = run._replace(seed=next(n for n in counters[pair] if n not in taken))
    return Results(runs, reader.listings)


class _ResultsReader:
    """Collects the runs and published values of several files."""

    def __init__(
        self, names: InstanceNames, levels: int, choices: Choices, maximize: bool | None
    ) -> None:
        self.names, self.levels, self.choices, self.maximize = names, levels, choices, maximize
        self.runs: list[Run] = []
        self.listings: list[PublishedEntry] = []
        self.seeds: dict[tuple[str, str], set[int]] = defaultdict(set)
        self.pools = PoolingCheck()

    def read(self, path: str, file_method: str) -> None:
        """Add one file's runs. `file_method` names their method if the table does not."""
        with_published = not self.choices.has_best_known
        roles = [*RESULT_ROLES, *(PUBLISHED_ROLES if with_published else ())]
        table, chosen = self.choices.read(path, roles)
        columns = ColumnRoles(table, chosen, bool(self.maximize))
        instance = columns.instance()
        drop_other_rows(table, instance, columns.headed(SEED_HEADINGS), self.names)
        layout = layout_of(columns, self.levels, file_method, with_published)
        found = [series.column for series in layout.series]
        has_captions = len(table.columns) > 2 and drop_captions(table, found)
        check_limit(len(self.runs) + len(found) * len(table.rows), MAX_RESULT_ROWS, "runs", path)
        used = [column for _, column in columns.roles]
        table.check_no_overflow(used)
        table.settle_decimal_mark(set(used) - {*instance, *layout.method})
        values = self._values(columns, layout)
        instances = self._instances(table, instance)
        methods = [""] * len(instances)
        if layout.method:
            methods = names_in(table, layout.method, "method")
            doubts.check_method_names(columns, layout.method[0], methods)
        owners = tuple(
            series.method or ("" if layout.method else file_method) for series in layout.series
        )
        self.pools.check(
            columns, layout, instances, methods if layout.method else [owners] * len(methods)
        )
        if layout.seed is None and (
            has_captions or any(series.statistic for series in layout.series)
        ):
            _check_once_each(table, instance[-1], instances, methods)
        self._add_runs(table, layout, values, instances, methods, file_method)
        if layout.value or layout.bound:
            self.listings += listings_in(columns, instance, layout.value, layout.bound, 1)
        say_read(Path(path), table.summary(columns.roles))

    def _values(self, columns: ColumnRoles, layout: ResultLayout) -> doubts.ValuesByColumn:
        """The values in each column of objectives, once they have passed the checks of `doubts`."""
        values = {
            series.column: _objectives(columns.table, series, layout) for series in layout.series
        }
        doubts.check_placeholders(columns, values, "objective")
        if self.maximize is None:
            doubts.check_sense_words(columns, [*values, *layout.value])
        values |= {column: levels_in(columns.table, [column]) for column in layout.value}
        doubts.check_scales(columns, layout, values)
        if self.maximize is None:
            doubts.check_sense_numbers(columns, layout, values)
        return values

    def _instances(self, table: Records, instance: list[int]) -> list[str]:
        """Each row's instance, by the study's name for it if there is one."""
        given = names_in(table, instance, "instance")
        labels: dict[str, str] = {}
        for row, name in enumerate(given):
            if name not in labels:
                cell = table.cell(row, instance[-1])._replace(value=name)
                labels[name] = self.names.find(cell) or name
        return [labels[name] for name in given]

    def _add_runs(
        self,
        table: Records,
        layout: ResultLayout,
        values: doubts.ValuesByColumn,
        instances: list[str],
        methods: list[str],
        file_method: str,
    ) -> None:
        seeds = [None] * len(instances) if layout.seed is None else seeds_in(table, layout.seed)
        for series in layout.series:
            suffix = f" ({series.statistic})" if series.statistic else ""
            labels = {
                m: (f"{m} {series.method}".strip() or file_method) + suffix for m in set(methods)
            }
            objectives = values[series.column]
            times = repeat(None) if series.seconds is None else seconds_in(table, series.seconds)
            slacks = roundings_by_method(objectives, methods)
            rows = zip(instances, methods, seeds, objectives, slacks, times, strict=False)
            for row, (name, method, seed, objective, rounding, seconds) in enumerate(rows):
                label = labels[method]
                if seed is not None and layout.seed is not None:
                    if seed in self.seeds[name, label]:
                        raise table.cell(row, layout.seed).error(
                            f"{label} has seed {seed} on {name} twice: remove one row, or count "
                            f"the runs with {table.option('ignore', layout.seed)}"
                        )
                    self.seeds[name, label].add(seed)
                run = Run(
                    label,
                    "feasible" if objective else "unknown",
                    instance=name,
                    source=_SOURCE,
                    seed=_NO_SEED if seed is None else seed,
                    options=_options(tuple(rounding), series.statistic),
                    objective=objective,
                    checked=False,
                    seconds=math.nan if seconds is None else seconds,
                )
                self.runs.append(run)


@lru_cache(256)  # a million runs then share a few dicts
def _options(rounding: tuple[float, ...], statistic: str) -> Json:
    return {"rounding": rounding, "statistic": statistic} if statistic else {"rounding": rounding}


def _objectives(table: Records, series: ValueColumn, layout: ResultLayout) -> list[Levels]:
    """Each row's objective, or () where its status says that the number is none.

    A run that a limit stopped keeps its value, unless that is a placeholder or an implausible 0.
    """
    values = levels_in(table, [series.column, *layout.later_levels])
    for column in series.statuses:
        statuses = statuses_in(table, column)
        solved = (v for v, s in zip(values, statuses, strict=True) if s is Ending.SOLVED)
        zero_is_usual = any(value and value[0] <= 0 for value in solved)
        void = [
            row
            for row, (value, status) in enumerate(zip(values, statuses, strict=True))
            if value
            and status is not Ending.SOLVED
            and (
                status is not Ending.STOPPED
                or doubts.is_placeholder(value)
                or (value[0] == 0 and not zero_is_usual)
            )
        ]
        for row in void:
            values[row] = ()
        if void:
            why = f"no value, by {table.title(column)}"
            table.notes.append(f"{table.title(series.column)} in {table.lines(void)} ({why})")
    return values


def _check_once_each(table: Records, column: int, instances: list[str], methods: list[str]) -> None:
    """Refuse a second row for an instance and method, in a table whose rows are not single runs."""
    seen: set[tuple[str, str]] = set()
    for row, key in enumerate(zip(instances, methods, strict=True)):
        if key in seen:
            raise table.cell(row, column).error(
                f"{key[0]} has a second row, which may be another instance or experiment: give "
                "the two different names, or add a column 'seed' if they are single runs"
            )
        seen.add(key)


def _warn_of_similar_names(role: str, names: Iterable[str]) -> None:
    """Warn of names that differ only in letter case or a final dot."""
    firsts: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (first := firsts.setdefault(folded(name).rstrip("."), name)) != name:
            say(f"warning: the results count {first!r} and {name!r} as two {role}s")
