"""Skips the rows of a table that are not instances: averages, rules and repeated headings."""

import re

from optgap.files.cells import Cell
from optgap.files.records import Records
from optgap.studies.design.reading.names import InstanceNames

_STATISTIC = (
    r"averages?|avg|ave|means?|medians?|totals?|sum|overall|geo\w* ?mean|geometric mean|std|stdev"
    r"|st\w*\.? dev\w*|best|worst|min|max|minimum|maximum|wins|count|summary|gap|arpd|rpd|rank"
    r"|solved|optimal|optima|mittelwert|durchschnitt|summe|moyenne|m[e\u00e9]dia|promedio"
)
_OF_WHAT = "of|over|all|instances|values?|times?|s|dev|deviation|found|known|solutions?|results?"
_SUMMARY = re.compile(
    rf"(?i)\W*((no\.?|number) of |grand )?({_STATISTIC})(\W+({_STATISTIC}|{_OF_WHAT}))*\W*"
)
_CAPTION = re.compile(r"\D+|.* .*")
"""Text without digits or with a space. A lone "p3" is an instance on which every run failed."""
_RULE = re.compile(r":?[-=]{3,}:?")


def drop_other_rows(
    table: Records, instance: list[int], seed: list[int], names: InstanceNames
) -> None:
    """Drop summaries, rules, comments and repeated headings.

    `instance` and `seed` are the columns that name a row. An instance among the study's `names`
    stays, even if it is called "best".
    """
    texts = {column: table.texts(column, strict=False) for column in table.columns}
    summaries: dict[int, str] = {}
    others: set[int] = set()
    for column in (*instance, *seed):
        words = set(texts[column])
        found = {w for w in words if _SUMMARY.fullmatch(w) and not names.find(Cell(table.path, w))}
        summaries |= {row: text for row, text in enumerate(texts[column]) if text in found}
    for row, name in enumerate(texts[instance[-1]]):
        if name.startswith("# ") and not any(texts[c][row] for c in table.columns[1:]):
            others.add(row)
        elif not name and (said := [c[row] for c in texts.values() if _SUMMARY.fullmatch(c[row])]):
            summaries[row] = said[0]
        elif _RULE.fullmatch(name) or (
            name == table.head.own.get(instance[-1])
            and all(texts[column][row] == text for column, text in table.head.own.items())
        ):
            others.add(row)
    labels = dict.fromkeys(repr(summaries[row]) for row in sorted(summaries)[:3])
    why = f"{', '.join(labels)}, as a summary of the others" if summaries else "no instance"
    table.drop(summaries.keys() | others, why)
    if not table.rows:
        raise table.error("there are only summaries under the headings: give a row for each run")


def drop_captions(table: Records, values: list[int]) -> bool:
    """Drop rows such as "Large instances", and return whether there were any.

    They have a single cell, which is in none of the columns of `values`.
    """
    texts = [table.texts(column, strict=False) for column in table.columns]
    others = [position for position, column in enumerate(table.columns) if column not in values]
    captions = {
        row
        for row, cells in enumerate(zip(*texts, strict=True))
        if cells.count("") == len(cells) - 1
        and any(_CAPTION.fullmatch(cells[position]) for position in others)
    }
    if len(captions) < len(table.rows):
        table.drop(captions, "a caption, or an instance without runs")
    return bool(captions)
