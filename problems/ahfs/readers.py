"""Plain hybrid flow shop files: `jobs stages`, the machines of each stage, and the times."""

import re
from itertools import chain, dropwhile

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, MAX_ELEMENTS, check_limit
from optgap.files.cells import Cell, decimal_marks, quoted, words
from optgap.files.formats import Fields, TextFormat
from optgap.files.text import lines

_START = re.compile(r"\d{1,9}(\s+\d{1,9}(\n|$)|\n\d{1,9}\n\d{1,9}[ \t]+\d)")
_TAILLARD = re.compile(r"(number of|nb of) jobs.{1,20}machines.{1,20}seed", re.IGNORECASE)
_ONE_MACHINE_EACH = (
    "To solve it as a hybrid flow shop, where jobs may overtake and the optimum can be lower, "
    "write `jobs stages`, a line with a 1 for each stage, and the times"
)


def parse_flow_shop(text: str, layout: str | None = None) -> Fields:
    """Read a shop as an instance with one assembly operation, of time 0, that takes all jobs.

    The times have a row for each stage or for each job. For a square table, `layout` says which.
    """
    check_limit(len(text.split(maxsplit=MAX_CELLS)), MAX_CELLS, "numbers")
    if _TAILLARD.search(text, 0, 2000):
        if re.search(r"^\s*machines\s*:?\s*$", text, re.IGNORECASE | re.MULTILINE):
            raise InputError("this is Taillard's format for job and open shops: another problem")
        raise InputError(
            "this is Taillard's format for the permutation flow shop: another problem. "
            + _ONE_MACHINE_EACH
        )
    content = [words(*line) for line in _below_title(text)]
    if [len(line) for line in content[:2]] == [1, 1]:
        content[:2] = [content[0] + content[1]]
    if len(content) < 3 or len(content[0]) != 2:
        raise InputError("expected `jobs stages`, the machines of each stage, and rows of times")
    sizes, counts, *rows = content
    jobs, stages = (_count(cell) for cell in sizes)
    _refuse_other_shops([counts, *rows], jobs, stages)
    if len(counts) != stages:
        raise counts[0].error(f"{len(counts)} machine counts for {stages} stages")
    marks = decimal_marks(chain(*rows), ".")
    times = [[cell.amount(marks, "a time") for cell in row] for row in rows]
    if _row_meaning(rows, jobs, stages, layout) == "stages":
        times = [list(job) for job in zip(*times, strict=True)]
    return {
        "machines": [_count(cell) for cell in counts],
        "processing": times,
        "assemblies": [{"time": 0, "parts": list(range(1, jobs + 1))}],
    }


def _refuse_other_shops(rows: list[list[Cell]], jobs: int, stages: int) -> None:
    """Refuse job shops and flow shops, which start alike but lack the line of machine counts."""
    shape = len(rows), *{len(row) for row in rows}
    if shape == (jobs, 2 * stages):
        raise rows[0][0].error(
            "pairs of a machine and a time are the OR-Library's format for job shops and "
            "permutation flow shops: another problem"
        )
    if shape in ((jobs, stages), (stages, jobs)):
        raise rows[0][0].error(
            "the machines of each stage or a row of times are missing. Times alone are Taillard's "
            f"format for the permutation flow shop: another problem. {_ONE_MACHINE_EACH}"
        )


def _row_meaning(rows: list[list[Cell]], jobs: int, stages: int, layout: str | None) -> str:
    """Whether the rows of times are "stages" or "jobs"."""
    shapes = {"stages": (stages, jobs), "jobs": (jobs, stages)}
    if layout is not None and layout not in shapes:
        raise InputError(f"--layout: expected stages or jobs, not {quoted(str(layout))}")
    for row in rows:
        if len(row) != len(rows[0]):
            raise row[0].error(f"{len(row)} times, but {rows[0][0].place} has {len(rows[0])}")
    found = len(rows), len(rows[0])
    fitting = [name for name, shape in shapes.items() if shape == found and layout in (None, name)]
    if not fitting:
        raise rows[-1][0].error(
            f"{found[0]} rows of {found[1]} times do not fit {jobs} jobs and {stages} stages"
            + (f" with --layout {layout}" if layout else "")
        )
    if len(fitting) > 1 and jobs > 1:
        raise rows[0][0].error(
            "the table is square, so say what a row is: --layout stages or --layout jobs"
        )
    return fitting[0]


def _count(cell: Cell) -> int:
    if not 1 <= (count := cell.whole()) <= MAX_ELEMENTS:
        raise cell.error(f"a count is {count}, but must be 1 to {MAX_ELEMENTS:,}")
    return count


def _below_title(text: str) -> list[tuple[int, str]]:
    """The lines from the first that has no letter in it."""
    return list(dropwhile(lambda line: any(map(str.isalpha, line[1])), lines(text)))


def _recognises(text: str, suffix: str) -> bool:
    start = "\n".join(line for _, line in _below_title(text[:2000])[:3])
    return bool(_START.match(start) or _TAILLARD.search(text, 0, 2000))


FORMATS = (TextFormat("hybrid flow shop", _recognises, parse_flow_shop, options=("layout",)),)
