"""Task times as they are typed: 2.5, 1:30, 40 s, or the long result of a formula."""

import math
import re
from collections.abc import Mapping

from optgap.core.errors import InputError
from optgap.core.values import MAX_DECIMALS, has_few_decimals
from optgap.files.cells import Cell, decimal_marks, quoted

_CLOCK = re.compile(r"(\d{1,5})(?::([0-5]\d))?:([0-5]\d(?:[.,]\d{1,6})?)")
_WITH_UNIT = re.compile(
    r"([\d.,]+) ?(?:(s)(?:ec(?:ond)?s?)?|(min)(?:ute)?s?|(h)(?:(?:ou)?rs?)?)\.?"
)
_CLOCK_NOTES = {
    "m:ss": "times such as 1:30 are taken as 90 (seconds if m:ss, minutes if h:mm)",
    "h:mm:ss": "times are in seconds",
}
_ROUNDING_TOLERANCE = 1e-3
"""The share of a time that rounding may take."""


class Times:
    """The cells of the time column by row, with the decimal mark that they agree on."""

    def __init__(self, cells: Mapping[int, Cell], usual_mark: str) -> None:
        self.cells = cells
        split = {row: _split_unit(cell) for row, cell in cells.items()}
        self._numbers = {row: number for row, (number, _) in split.items()}
        self._units = {row: unit for row, (_, unit) in split.items()}
        self._marks = decimal_marks(self._numbers.values(), usual_mark)

    def peek(self, row: int) -> float | None:
        """The row's time, or None if it has none that can be read. This raises no error."""
        try:
            return self._numbers[row].number(self._marks)
        except InputError:
            return None

    def of(self, names: Mapping[int, str]) -> tuple[list[float], list[str]]:
        """The times of the tasks in these rows, and notes on what was done to them."""
        times, rounded = [], []
        first = None  # the first row whose time is not 0, which sets the unit for all
        for row, name in names.items():
            cell = self.cells[row]
            if cell.blank:
                raise cell.error(f"task {quoted(name)} has no time")
            time = self._numbers[row].amount(self._marks, f"the time of task {quoted(name)}")
            first = first or (row if time else None)
            if time and first and self._units[row] != self._units[first]:
                raise cell.error(
                    f"this time is written {self._form(row)}, but that at "
                    f"{self.cells[first].place} {self._form(first)}: write all times alike"
                )
            if not has_few_decimals(time):
                rounded.append(f"{time:.10g} at {cell.place}")
                if not math.isclose(
                    time, time := round(time, MAX_DECIMALS), rel_tol=_ROUNDING_TOLERANCE
                ):
                    raise cell.error(
                        f"{MAX_DECIMALS} decimals are too few for this time: use a smaller unit"
                    )
            times.append(time)
        notes = [
            note for form, note in _CLOCK_NOTES.items() if first and self._units[first] == form
        ]
        if rounded:
            count = "1 time is" if len(rounded) == 1 else f"{len(rounded)} times are"
            notes.append(f"{count} rounded to {MAX_DECIMALS} decimals ({rounded[0]})")
        return times, notes

    def _form(self, row: int) -> str:
        unit = self._units[row]
        return f"{'as' if ':' in unit else 'in'} {unit}" if unit else "as a plain number"


def _split_unit(cell: Cell) -> tuple[Cell, str]:
    """The cell as a number, and its unit or form."""
    text = cell.clock or cell.heading
    if clock := _CLOCK.fullmatch(text):
        minutes = 60 * int(clock[1]) + int(clock[2]) if clock[2] else int(clock[1])
        seconds = round(60 * minutes + float(clock[3].replace(",", ".")), MAX_DECIMALS)
        return Cell(cell.place, seconds), "h:mm:ss" if clock[2] else "m:ss"
    if found := _WITH_UNIT.fullmatch(text):
        return Cell(cell.place, found[1]), found[2] or found[3] or found[4]
    return cell, ""
