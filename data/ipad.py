"""The cases of Bahmani, Adibi and Mehdizadeh (2023)."""

from functools import partial
from pathlib import Path

import numpy as np

from optgap.data.suite import Maker, Suite, seeded
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.generator import generate


def _table(text: str) -> list[list[float]]:
    """A table from its rows, which slashes separate."""
    return [[float(word) for word in row.split()] for row in text.split("/")]


def _size(machines: int, jobs: int, places: int, vehicles: int, assemblers: int) -> dict[str, int]:
    """A row of Table 7. Its E counts the factory too: P1 has E = 3 and two customers."""
    return {
        "machines": machines,
        "jobs": jobs,
        "customers": places - 1,
        "vehicles": vehicles,
        "assemblers": assemblers,
    }


# Table 7: I, J, E, V and L of P1 to P40.
SIZES = [
    _size(*map(int, row))
    for row in _table(
        """2 3 3 1 2 / 3 3 3 1 2 / 3 4 3 1 2 / 3 4 4 1 2 / 3 4 5 2 3 / 5 5 5 3 3 / 4 5 5 2 3
        / 5 6 6 2 3 / 5 7 7 3 4 / 6 8 9 3 3 / 10 10 10 4 5 / 12 15 11 5 6 / 14 17 15 6 7
        / 16 20 17 7 9 / 18 23 19 9 10 / 20 25 20 10 11 / 25 27 25 13 13 / 30 30 27 15 14
        / 40 40 35 20 20 / 50 50 40 30 25 / 60 60 50 30 30 / 70 70 60 40 35 / 80 80 70 40 40
        / 90 90 80 50 45 / 100 100 90 50 50 / 110 100 100 60 55 / 120 120 110 60 60
        / 130 120 120 70 65 / 140 140 130 70 70 / 150 140 140 80 75 / 160 160 150 80 80
        / 170 160 160 90 85 / 180 180 170 90 90 / 190 180 180 100 95 / 200 200 190 100 100
        / 210 200 200 110 105 / 220 210 210 110 110 / 230 210 220 120 115 / 240 220 230 120 120
        / 250 220 240 130 125"""
    )
]


def _example(service: list[float], folder: Path | None) -> IpadInstance:
    """The validation example of Tables 4 to 6."""
    distances = _table("0 40 85 / 40 0 133 / 85 133 0")
    return IpadInstance.from_json(
        {
            "processing": _table("1 1 1 / 2 2 2"),
            "setup": np.ones((2, 3, 3)),
            "assembly": _table("3 2.7 / 3.2 2.6 / 2.2 1.4"),
            "holding": [1, 1, 1],
            "demand": _table("2 7 0 / 0 1 4"),
            "capacity": [100],
            "fixed_cost": [50],
            "travel_time": distances,
            "travel_cost": [distances],
            "service": service,
            "window": _table("50 60 / 20 60"),
            "earliness": [5, 5],
            "tardiness": [15, 17],
        }
    )


def _gearbox(folder: Path | None) -> IpadInstance:
    """The case study of Tables 10 to 13. The paper prints no windows, penalties or service."""
    setup = _table(
        """1 2 1 2 2 1 1 / 1 2 1 2 1 1 1 / 1 1 1 2 2 1 1 / 2 1 1 1 2 1 1 / 1 1 2 1 1 1 2
        / 1 1 1 1 1 1 2 / 1 2 2 1 1 1 2"""
    )
    distances = _table(
        """0 40 85 65 33 16 20 / 40 0 133 114 7 30 15 / 85 133 0 165 121 45 90
        / 65 114 165 0 105 40 25 / 33 7 121 105 0 30 60 / 90 30 20 80 30 0 90
        / 35 20 60 55 33 20 0"""
    )
    assumed = {
        "window": [[20, 60]] * 6,  # the second window of Table 6
        "earliness": [5] * 6,  # as in Table 6
        "tardiness": [19] * 6,  # Table 15's delay cost over its tardiness, 2698 / 142
        "service": [0] * 6,
    }
    return IpadInstance.from_json(
        {
            "processing": _table(
                """2 3 2 3 2 1 1 / 1 1 2 2 4 2 2 / 2 3 3 3 2 2 2 / 1 3 3 2 4 3 3 / 3 3 2 2 3 1 1
                / 3 3 3 1 1 2 3 / 4 1 2 3 1 2 2"""
            ),
            "setup": [setup] * 7,
            "assembly": _table("3 / 3 / 2 / 3 / 3 / 1 / 1"),
            "holding": [10, 10, 11, 9, 10, 10, 11],
            "demand": _table(
                """2 7 0 3 1 2 2 / 0 1 4 2 1 1 1 / 4 0 2 3 2 2 2 / 5 2 2 0 3 3 3 / 3 1 3 2 3 1 1
                / 2 3 1 2 2 1 1"""
            ),
            "capacity": [100, 150, 320],
            "fixed_cost": [500, 600, 1000],
            "travel_time": distances,
            "travel_cost": [distances] * 3,
            **assumed,
        }
    )


GEARBOX = "ipad/gearbox-assumed-windows"

EXAMPLES: dict[str, Maker] = {
    "ipad/example": partial(_example, [0, 0]),
    "ipad/example-service": partial(_example, [1, 0.6]),
    GEARBOX: _gearbox,
}


def _table9(folder: Path | None) -> dict[str, Maker]:
    return seeded("ipad/table9", generate, SIZES) | {"ipad/table9-01": EXAMPLES["ipad/example"]}


SUITES = {"ipad/table9": Suite("the example as P1, then ours in the sizes P2 to P40", _table9)}
