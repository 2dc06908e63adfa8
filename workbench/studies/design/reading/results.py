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
from optgap.studies.design.reading.columns import Columns
from optgap.studies.design.reading.headings import SEED_HEADINGS
from optgap.studies.design.reading.layout import Layout, Series, layout_of
from optgap.studies.design.reading.names import Names, folded
from optgap.studies.design.reading.pooling import Pools
from optgap.studies.design.reading.published import Listing, listings_in
from optgap.studies.design.reading.rows import drop_captions, drop_other_rows
from optgap.studies.design.reading.statuses import Status, statuses_in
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
"""Stands in the store where a plug-in has the digest of its code."""


class Results(NamedTuple):
    runs: list[Run]
    listings: list[Listing]
    """The best known values and bounds that stand beside the runs."""


def read_results(
    paths: Sequence[str],
    labels: Sequence[str],
    levels: int,
    choices: Choices,
    maximize: bool | None,
) -> Results:
    """The runs in the files at `paths`. Those without a seed count up.

    An instance goes by its name in `labels` where it has one. The objective has at most so many
    `levels`, `choices` are the user's --columns, and `maximize` is None where nobody said.
    """
    reader = _Reader(Names(labels), levels, choices, maximize)
    stems = Counter(Path(path).stem for path in set(paths))
    for path in paths:
        stem = Path(path).stem
        reader.read(path, stem if stems[stem] == 1 else Path(path).with_suffix("").as_posix())
    runs = reader.runs
    for role in ("instance", "method"):
        _warn_of_twins(role, (getattr(run, role) for run in runs))
    counters: dict[tuple[str, str], Iterator[int]] = defaultdict(count)
    for position, run in enumerate(runs):
        if run.seed == _NO_SEED:
            pair = run.instance, run.method
            taken = reader.seeds.get(pair, ())
            runs[position] = run._replace(seed=next(n for n in counters[pair] if n not in taken))
    return Results(runs, reader.listings)


class _Reader:
    def __init__(self, names: Names, levels: int, choices: Choices, maximize: bool | None) -> None:
        self.names, self.levels, self.choices, self.maximize = names, levels, choices, maximize
        self.runs: list[Run] = []
        self.listings: list[Listing] = []
        self.seeds: dict[tuple[str, str], set[int]] = defaultdict(set)
        self.pools = Pools()

    def read(self, path: str, file_method: str) -> None:
        with_published = not self.choices.has_best_known
        roles = [*RESULT_ROLES, *(PUBLISHED_ROLES if with_published else ())]
        table, chosen = self.choices.read(path, roles)
        columns = Columns(table, chosen, bool(self.maximize))
        instance = columns.instance()
        drop_other_rows(table, instance, columns.headed(SEED_HEADINGS), self.names)
        layout = layout_of(columns, self.levels, file_method, with_published)
        found = [one.column for one in layout.series]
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
            one.method or ("" if layout.method else file_method) for one in layout.series
        )
        self.pools.check(
            columns, layout, instances, methods if layout.method else [owners] * len(methods)
        )
        if layout.seed is None and (has_captions or any(one.statistic for one in layout.series)):
            _check_once_each(table, instance[-1], instances, methods)
        self._add_runs(table, layout, values, instances, methods, file_method)
        if layout.value or layout.bound:
            self.listings += listings_in(columns, instance, layout.value, layout.bound, 1)
        say_read(Path(path), table.summary(columns.roles))

    def _values(self, columns: Columns, layout: Layout) -> doubts.Values:
        values = {one.column: _objectives(columns.table, one, layout) for one in layout.series}
        doubts.check_placeholders(columns, values, "objective")
        if self.maximize is None:
            doubts.check_sense_words(columns, [*values, *layout.value])
        values |= {column: levels_in(columns.table, [column]) for column in layout.value}
        doubts.check_scales(columns, layout, values)
        if self.maximize is None:
            doubts.check_sense_numbers(columns, layout, values)
        return values

    def _instances(self, table: Records, instance: list[int]) -> list[str]:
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
        layout: Layout,
        values: doubts.Values,
        instances: list[str],
        methods: list[str],
        file_method: str,
    ) -> None:
        seeds = [None] * len(instances) if layout.seed is None else seeds_in(table, layout.seed)
        for one in layout.series:
            suffix = f" ({one.statistic})" if one.statistic else ""
            labels = {
                m: (f"{m} {one.method}".strip() or file_method) + suffix for m in set(methods)
            }
            objectives = values[one.column]
            times = repeat(None) if one.seconds is None else seconds_in(table, one.seconds)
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
                    options=_options(tuple(rounding), one.statistic),
                    objective=objective,
                    checked=False,
                    seconds=math.nan if seconds is None else seconds,
                )
                self.runs.append(run)


@lru_cache(256)  # a million runs then share a few dicts
def _options(rounding: tuple[float, ...], statistic: str) -> Json:
    return {"rounding": rounding, "statistic": statistic} if statistic else {"rounding": rounding}


def _objectives(table: Records, series: Series, layout: Layout) -> list[Levels]:
    """A run that a limit stopped keeps its value, unless that is what programs print for none."""
    values = levels_in(table, [series.column, *layout.later_levels])
    for column in series.statuses:
        statuses = statuses_in(table, column)
        solved = (v for v, s in zip(values, statuses, strict=True) if s is Status.SOLVED)
        zero_is_usual = any(value and value[0] <= 0 for value in solved)
        void = [
            row
            for row, (value, status) in enumerate(zip(values, statuses, strict=True))
            if value
            and status is not Status.SOLVED
            and (
                status is not Status.STOPPED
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
    seen: set[tuple[str, str]] = set()
    for row, key in enumerate(zip(instances, methods, strict=True)):
        if key in seen:
            raise table.cell(row, column).error(
                f"{key[0]} has a second row, which may be another instance or experiment: give "
                "the two different names, or add a column 'seed' if they are single runs"
            )
        seen.add(key)


def _warn_of_twins(role: str, names: Iterable[str]) -> None:
    firsts: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (first := firsts.setdefault(folded(name).rstrip("."), name)) != name:
            say(f"warning: the results count {first!r} and {name!r} as two {role}s")
