"""The figures that Meng, Tang, Zhang and Qian (2020) print in Tables 4, 6 and 7."""

from typing import NamedTuple

TABLE4_CASE = 44
TABLE4_FACTORS = {"population": (30, 50, 70), "stall": (10, 20, 30), "regenerate": (0.1, 0.2, 0.3)}
TABLE4 = [
    (1513, 0.079),
    (1515, 0.086),
    (1517, 0.074),
    (1516, 0.091),
    (1507, 0.070),
    (1519, 0.088),
    (1512, 0.076),
    (1512, 0.087),
    (1517, 0.070),
]
"""Mean CT1 and f2 for each row of the paper's Taguchi design, an L9 orthogonal array."""
TABLE4_CHOICE = {"population": 70, "stall": 20, "regenerate": 0.3}

FIRST_CASE, FIRST_ROW = 13, 9
"""Tables 6 and 7 number their 32 rows from 9, but the values fit cases 13 to 44 of Table 2: row
16 moves in steps of about 1/44, and 44 is the cycle time of case 20."""


class Deviation(NamedTuple):
    """The relative percentage deviation (RPD) of a method's average and of its best run."""

    average: float
    minimum: float


def _table(methods: str, thousandths: str) -> dict[int, dict[str, Deviation]]:
    """Deviations in percent, by case and method.

    The paper prints fractions with three decimals, although its Eq. (29) says percent. They are
    typed here as `thousandths`.
    """
    table = {}
    for case, line in enumerate(thousandths.strip().splitlines(), FIRST_CASE):
        cells = [int(cell) / 10 for cell in line.split()]
        table[case] = dict(
            zip(methods.split(), map(Deviation, cells[::2], cells[1::2]), strict=True)
        )
    return table


TABLE6 = _table(
    "woa woa-ld woa-cr woa-pr woa-ld-cr woa-ld-pr woa-cr-pr iwoa",
    """
 0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
 0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
 2  1  2  0  0  0  1  0  0  0  1  1  0  1  0  0
 1  1  1  1  0  0  1  0  0  0  0  0  0  1  0  0
 0  0  0  0  0  0  0  0  0  0  0  0  8  0  0  0
10 10 10 10 10  0  0 10 10 10  0 10  0  0  0  0
14  0 14  1  0  0 14  0  0  0 14  0  0  0  1  0
23 22 23 21 44 21 22 21  1 21  0  0 22 22  0 21
 1  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
15 16  8  0  4  0  4  0  6  0  7  0  4  0  0  0
 0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
 0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
10 12  6  6  0  2  2  6  0  2  2  6  2  2  0  0
 8 11  6 11  3  3  0  3  6  3  3  6  0  0  0  0
 8 16  0 12  4 23  8 19  7  0  0  4  4 19  0  2
10 31 10 46  0 35  5 10  5 25  5 30  0 25 10  0
 5 14  5 14  5  0  0 10  0 10  5  5  0  0  5  5
14 22  7 15  0  7  7  7  0  0 14  7  7  7  7  7
19 19  9 10  1  9  9  9  9  9  9  9  9  9  0  0
12 36  0 12  0 24  0 24  0 12  0 24  0 24  0  0
 8  7  9  8  0  1  3  7  0  2  2  0  1  2  0  2
19 22 11 12  0 15  9 10 11  2  7 14  6 12  0  0
33 24 16  8  3  0 18  1  7  0 10  0  0  1  0  0
22 38 10 29  1 21  8 38  3  0 12 16  3 28  0  2
 5  7  2  5  2  4  2  7  0  2  0  5  0  0  0  2
 7  7  7 10  0  3  4  0  3  0  3  7  3  0  0  0
10 10  5 14  0  4  0  5  0  5  0  9  0  0  0  5
13 26  6 20  1 19 13 13  6 19  6 19  0 20  6  0
 2  3  1  4  0  2  0  0  2  2  0  0  1  2  1  1
 4 11  4  2  0  5  3 11  0  7  0  0  3  6  0 10
 7 10 10  0  0  5  2 12  1 10  4  9  0  0  0  7
 7  7  5  5  3  0  2  7  2  9  0  7  3  3  0  8
""",
)

TABLE7 = _table(
    "gwo ga pso wsa mfo hho iwoa",
    """
 0  0  0  0  0  0  0  0  0  0  0  0  0  0
 0  0  0  0  0  0  1  0  0  0  0  0  0  0
 1  0  1  0  1  0  3  2  2  1  2  1  0  0
 0  0  1  0  1  1  2  2  1  1  2  1  0  0
 0  0  0  0  0  0 17  8  0  0  8  0  0  0
10 10 10 10  0  1 11 11  0  1 10 10  0  0
14  0 14  0  0  0 28 15 14  1 14  1  0  0
23 23  1 23  1 22 46 23 24 23 23 23  0  0
 0  0  0  0  0  0  0  0  0  0  1  0  0  0
17  0 20  0  0  0 16  0  6  0 19  0 12  0
 4  0 12  0  0  0 27  0  0  0  8  0  0  0
 1  0  0  0  2  0  3  0  2  4  3  0  2  0
 2  2  2  0  0  0 18 10  4  2 10  4  2  0
 6  9  6  6  3  6 11 20  8 14  8  9  0  0
11 27  8 16  4  8 15 27  8 23 15 27  0  0
 5  5 15 30 10 15 35 41 10 26 20 15  0  0
 0  0  0 10  5 10 10 19  0 10  5 19  0  5
 7  0  7  0  0  0 28 15  7  1 14 14  7  0
10 10  9 19  0  0 28 29  0 10 19 19  0  0
12  0  0  0  0 12 35 48 12 12 12 24 11  0
 3  8  3  6  3  6 19 15  4  9 10  6  0  0
 2  0  5  1  5 11 28 33 11 17 13  9  0  4
27 28 17 18 23 23 51 57 19 16 31 29  0  0
19 25 19 26 17 27 55 61 18 32 39 32  0  0
 2  2  5  5  5  2 12 10  5  5  7  5  0  0
 3  7  3  4  3  3 16 16  3  4 10 10  0  0
 5  0  5  1  0  1 19 25 10 10 15 15  0  0
 7 13 13 13  7  7 20 26  7  7 13 19  0  0
 2  5  4  5  2  3 11 11  2  5  6  6  0  0
 8  9  8  9  8  8 17 19  6  7 11 10  0  0
11 11 18 21 13  8 32 27 12 12 22 25  0  0
17  1 23 22 21  3 38 35 18 19 26 23  0  0
""",
)
