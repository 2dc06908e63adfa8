"""The experimental design of Kayvanfar, Komaki, Sheikh and Teymourian."""

import itertools
from functools import partial
from pathlib import Path

from optgap.data.suite import Maker, Suite, find_file, read_bounds, seeded
from optgap.files.text import read_text
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.generator import STRUCTURES, generate
from optgap.problems.ahfs.readers import parse_flow_shop

FACTORS = {
    "products": (5, 10, 30, 50),
    "structure": tuple(STRUCTURES),
    "stages": (2, 3, 4),
    "machines": (2, 3, 4),
    "parts": (2, 3, 4, 5),
}
DESIGNS = [dict(zip(FACTORS, row, strict=True)) for row in itertools.product(*FACTORS.values())]


def carlier_neron_bounds(folder: Path | None) -> dict[str, tuple[int, int]]:
    """The lower and upper bound of each file of Carlier and Néron (2000), by instance name."""
    rows = read_bounds(folder, "carlier_neron_bounds.csv", "instance", ("lower", "upper"))
    return {f"ahfs/carlier-neron-{name}": (lower, upper) for name, (lower, upper) in rows}


def _flow_shop(name: str, folder: Path | None) -> AhfsInstance:
    # This collection has a row for each stage, which matters where the table is square.
    text = read_text(find_file(folder, name.removeprefix("ahfs/carlier-neron-") + ".txt"))
    return AhfsInstance.from_json(parse_flow_shop(text, layout="stages"))


EXAMPLES: dict[str, Maker] = {
    "ahfs/overtake": lambda folder: AhfsInstance.from_json(
        {
            "machines": [2, 1],
            "processing": [[39, 6], [4, 8], [14, 19], [22, 31], [20, 40]],
            "assemblies": [
                {"time": 25, "parts": [1, 2]},
                {"time": 5, "parts": [3], "children": [1]},
                {"time": 20, "parts": [4, 5]},
            ],
        }
    )
}

SUITES = {
    "ahfs/generated": Suite(
        "our 720 instances after Section 6.1",
        lambda folder: seeded("ahfs/generated", generate, DESIGNS),
    ),
    "ahfs/carlier-neron": Suite(
        "the plain hybrid flow shops of Carlier and Néron (2000)",
        lambda folder: {name: partial(_flow_shop, name) for name in carlier_neron_bounds(folder)},
        needs_data=True,
    ),
}
