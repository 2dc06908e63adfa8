"""The cases and printed figures of Meng, Tang, Zhang and Qian (2020)."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from optgap.data.suite import Maker, Suite, find_file, read_bounds
from optgap.files.formats import Fields
from optgap.files.text import read_text
from optgap.problems.albp import AlbpInstance
from optgap.problems.albp.readers import parse_in2

# The textbook graphs of Mertens (1967), Bowman (1960) and Jackson (1956): times and arcs.
_GRAPHS = {
    "Mertens": ("1 5 4 3 5 6 5", "1-2 1-4 2-3 2-5 4-7 5-6"),
    "Bowman": ("11 17 9 5 8 12 10 3", "1-2 2-3 2-4 3-5 3-6 4-6 5-7 6-8"),
    "Jackson": (
        "6 2 5 7 1 2 3 6 5 5 4",
        "1-2 1-3 1-4 1-5 2-6 3-7 4-7 5-7 6-8 7-9 8-10 9-11 10-11",
    ),
}

# Table 2: each graph's four cases, as stations and closed stations. The paper's "Lutz" and
# "Barthol" each fit two of Scholl's files. Deviations in Tables 6 and 7 move in steps of one over
# the cycle time, and that tells which file was used.
_TABLE2 = {
    "Mertens": [(3, [2]), (3, [2, 3]), (4, [2, 3]), (4, [3, 4])],
    "Bowman": [(3, [2]), (3, [2, 3]), (4, [2, 3]), (4, [3, 4])],
    "Jackson": [(3, [2]), (3, [2, 3]), (4, [2, 3]), (4, [3, 4])],
    "ROSZIEG.IN2": [(3, [1, 2, 3]), (4, [2, 3, 4]), (6, [1, 2, 3]), (9, [1, 3, 9])],
    "GUNTHER.IN2": [(4, [1, 2, 4]), (5, [1, 2, 4]), (7, [1, 4, 6]), (12, [1, 3, 8])],
    "HAHN.IN2": [(5, [1, 2, 4]), (7, [3, 6, 7]), (10, [7, 9, 10]), (14, [4, 5, 9])],
    "TONGE70.IN2": [(7, [4, 5, 7]), (10, [1, 4, 10]), (14, [9, 10, 12]), (19, [4, 5, 11])],
    "LUTZ3.IN2": [(8, [3, 7, 8]), (12, [3, 4, 5]), (16, [2, 9, 12]), (21, [3, 15, 18])],
    "ARC111.IN2": [(9, [3, 6, 8]), (13, [1, 2, 13]), (17, [10, 12, 17]), (22, [6, 10, 12])],
    "BARTHOL2.IN2": [(10, [4, 8, 9]), (14, [4, 7, 14]), (21, [11, 16, 17]), (29, [11, 19, 22])],
    "SCHOLL.IN2": [(19, [4, 17, 18]), (29, [4, 7, 13]), (38, [10, 16, 23]), (50, [11, 31, 35])],
}
CASES = [(graph, *case) for graph, cases in _TABLE2.items() for case in cases]


class PrintedRow(NamedTuple):
    """A row of Table 3, in which CPLEX and IWOA have the same cycle times and alteration.

    The first two fields are CT*max and TAmax, the divisors of the second objective.
    """

    largest_cycles: int
    largest_alteration: int
    cycle_times: list[int]
    alteration: int
    cplex_seconds: float
    iwoa_seconds: float


TABLE3 = [
    PrintedRow(28, 14, [10, 15], 2, 0.376, 0.0426),
    PrintedRow(56, 28, [10, 15, 15], 5, 0.469, 0.0638),
    PrintedRow(50, 42, [9, 10, 10], 4, 0.565, 0.0624),
    PrintedRow(50, 42, [9, 10, 10], 4, 0.5, 0.0598),
    PrintedRow(72, 16, [28, 38], 3, 0.265, 0.0423),
    PrintedRow(144, 32, [28, 38, 38], 7, 0.5, 0.0597),
    PrintedRow(134, 48, [22, 28, 28], 5, 0.516, 0.0674),
    PrintedRow(134, 48, [22, 28, 28], 9, 0.483, 0.0670),
    PrintedRow(45, 22, [16, 23], 3, 0.422, 0.0526),
    PrintedRow(90, 44, [16, 23, 23], 7, 0.609, 0.0729),
    PrintedRow(86, 66, [12, 17, 17], 5, 0.688, 0.0762),
    PrintedRow(86, 66, [12, 17, 17], 6, 0.609, 0.0728),
]


class Salbp2Case(NamedTuple):
    """A graph's file, a number of stations, and the published bounds on the cycle time."""

    file: str
    stations: int
    lower: int
    upper: int


def salbp2_cases(folder: Path | None) -> dict[str, Salbp2Case]:
    """Scholl's SALBP-2 cases with their published bounds, by instance name."""
    rows = read_bounds(folder, "salbp2_optima.csv", "file", ("stations", "lower", "upper"))
    cases = [Salbp2Case(file, *numbers) for file, numbers in rows]
    return {f"albp/salbp2-{Path(case.file).stem.lower()}-{case.stations}": case for case in cases}


def _make(graph: str, stations: int, maintenance: list[int], folder: Path | None) -> AlbpInstance:
    fields: Fields
    if graph in _GRAPHS:
        times, arcs = _GRAPHS[graph]
        fields = {
            "times": [int(time) for time in times.split()],
            "precedence": [[int(task) for task in arc.split("-")] for arc in arcs.split()],
        }
    else:
        fields = parse_in2(read_text(find_file(folder, graph)))
    return AlbpInstance.from_json(fields | {"stations": stations, "maintenance": maintenance})


def _first_cases(suite: str, count: int, folder: Path | None) -> dict[str, Maker]:
    return {f"{suite}-{n:02}": partial(_make, *case) for n, case in enumerate(CASES[:count], 1)}


def _salbp2(folder: Path | None) -> dict[str, Maker]:
    cases = salbp2_cases(folder)
    return {name: partial(_make, case.file, case.stations, []) for name, case in cases.items()}


SUITES = {
    "albp/table3": Suite(
        "the 12 small cases of Table 3", partial(_first_cases, "albp/table3", len(TABLE3))
    ),
    "albp/table2": Suite(
        "all 44 cases of Table 2", partial(_first_cases, "albp/table2", len(CASES)), needs_data=True
    ),
    "albp/salbp2": Suite("Scholl's SALBP-2 cases, without maintenance", _salbp2, needs_data=True),
}
