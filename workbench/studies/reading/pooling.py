"""Makes sure that rows count as seeds of one experiment only if nothing else tells them apart."""

import re
from collections.abc import Hashable, Sequence

from optgap.problems.files.headings import bare_heading
from optgap.problems.files.records import Records
from optgap.studies.reading.columns import Columns
from optgap.studies.reading.headings import SEED_HEADINGS, Measure, surest, words_of
from optgap.studies.reading.layout import Layout

_OF_THE_INSTANCE = re.compile(
    r"((problem|instance|benchmark|data|test) ?)?(problem|set|family|class|group|suite|benchmark"
    r"|folder|category|size|type|metric|measure|criterion)( name)?"
    r"|n|m|(n |num )?(jobs|machines|customers|tasks|items)"
)
_EFFORT = re.compile(r"iters?|iterations?|evals?|evaluations?|generations?")
_FREE_TEXT = {
    "solution",
    "sequence",
    "permutation",
    "tour",
    "schedule",
    "plan",
    "optimal",
    "proven",
}
_SETTINGS = (Measure.SETTING, Measure.SIZE, Measure.NONE)


class _Runs:
    """The rows of a table that has seeds."""

    def __init__(
        self, instances: Sequence[str], methods: Sequence[Hashable], seeds: list[str]
    ) -> None:
        self.methods, self.seeds = methods, seeds
        self.repeat_seeds = len(set(zip(instances, methods, seeds, strict=True))) < len(seeds)

    def follow_a_design(self, texts: list[str]) -> bool:
        """Settings that share no seeds have the same ones of their own on every instance."""
        seen: dict[tuple[Hashable, str], str] = {}
        rows = zip(self.methods, self.seeds, texts, strict=True)
        return all(seen.setdefault((m, s), text) == text for m, s, text in rows)


class Pools:
    """Remembers the settings of each method on each instance, over all files."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[Hashable, str]] = {}

    def check(
        self,
        columns: Columns,
        layout: Layout,
        instances: Sequence[str],
        methods: Sequence[Hashable],
    ) -> None:
        """Refuses free `columns` that differ where the rows' `instances` and `methods` do not."""
        table = columns.table
        runs = None
        if layout.seed is not None and columns.free:
            runs = _Runs(instances, methods, table.texts(layout.seed))
        for column in columns.free:
            heading = bare_heading(table.headings[column])
            texts = table.texts(column, strict=False)
            of_instance = bool(_OF_THE_INSTANCE.fullmatch(heading))
            if not (of_instance or _may_be_setting(columns, column, texts, runs)):
                continue
            seen = self._seen.setdefault(heading, {})
            by_instance = of_instance and heading not in ("type", "class", "group", "category")
            keys = instances if by_instance else zip(instances, methods, strict=True)
            for row, (key, text) in enumerate(zip(keys, texts, strict=True)):
                if (text or not of_instance) and (first := seen.setdefault(key, text)) != text:
                    raise table.cell(row, column).error(
                        f"rows of {instances[row]} differ in {table.title(column)} ({first!r} and "
                        f"{text!r}), so they may not be runs of one experiment. Keep them apart "
                        f"with {_apart(columns, column, of_instance)}, or pool them with "
                        f"{table.option('ignore', column)}"
                    )


def _apart(columns: Columns, column: int, of_instance: bool) -> str:
    role = "instance" if of_instance else "method"
    named = [other for own, other in columns.roles if own == role]
    return columns.table.option(role, *([column, *named] if of_instance else [*named, column]))


def _may_be_setting(columns: Columns, column: int, texts: list[str], runs: _Runs | None) -> bool:
    """What a run found or spent differs between seeds, and what it was given does not."""
    heading, measure = columns.table.headings[column], columns.meanings[column].measure
    words, distinct = words_of(heading), set(texts) - {""}
    if _is_row_number(columns.table, column, texts):
        return False
    if runs and not runs.repeat_seeds and surest({column: heading}, SEED_HEADINGS):
        return False  # a count of the runs beside their seeds
    if words in (["iteration"], ["generation"], ["step"]) and (not runs or runs.repeat_seeds):
        return True  # the log of one run
    if measure is Measure.SETTING:
        return not distinct <= {"True", "False", "true", "false"}
    if any(map(_EFFORT.fullmatch, words)) or (measure is Measure.TIME and "max" in words):
        return all(text.endswith("0") for text in distinct)  # budgets are round numbers
    if "max" in words and {"time", "cpu", "seconds"}.intersection(words):
        return True
    if measure not in _SETTINGS or _FREE_TEXT.intersection(words) or "nodes" in words:
        return False
    if runs is None or runs.repeat_seeds:
        return True
    # A setting takes few values, and each of them serves several seeds.
    few = 2 * len(distinct) <= len(texts) or len(distinct) == 2 or not columns.is_numeric(column)
    return few and runs.follow_a_design(texts)


def _is_row_number(table: Records, column: int, texts: list[str]) -> bool:
    unnamed = bare_heading(table.headings[column]) in ("", "#", "id", "no", "index", "row")
    return unnamed and len(set(texts)) == len(texts) and all(map(str.isdigit, texts))
