"""The figures that Kayvanfar, Komaki, Sheikh and Teymourian print in Tables 2 to 6."""

from optgap.data.suite import printed_rows

RULES = ("h2", "h1")
SEARCHES = ("ga", "aco-b", "aco-a")
MEASURES = [f"{rule} RPD" for rule in RULES]
MEASURES += [f"{method} {run}" for method in SEARCHES for run in ("best", "ave", "worst")]

# Table 6 has no row for five parts.
_TABLES = {
    "products": """
        5 12.50 9.27 2.37 4.06 6.08 0.50 0.95 1.49 1.31 3.05 5.44
        10 12.90 10.01 2.49 4.27 6.42 0.60 0.90 1.24 1.45 3.23 5.69
        30 13.83 11.03 2.86 4.69 6.79 0.64 1.13 1.70 1.63 3.22 5.28
        50 14.58 11.52 3.24 5.01 6.94 0.66 1.20 1.81 1.84 3.39 5.27
    """,
    "structure": """
        1 12.87 9.74 2.46 4.10 5.93 0.52 0.92 1.49 1.51 3.09 5.10
        2 13.83 11.00 2.88 4.82 7.05 0.64 1.14 1.67 1.82 3.47 5.71
        3 13.48 10.48 2.63 4.57 6.92 0.63 1.11 1.68 1.48 3.36 5.87
        4 13.94 10.55 2.75 4.39 6.27 0.53 0.97 1.48 1.49 3.00 4.94
        5 13.13 10.52 2.97 4.67 6.62 0.70 1.07 1.48 1.48 3.19 5.49
    """,
    "stages": """
        2 13.07 10.29 2.72 4.57 6.75 0.62 1.02 1.49 1.84 3.50 5.75
        3 13.32 10.45 2.68 4.34 6.34 0.57 1.03 1.51 1.40 3.05 5.14
        4 13.97 10.64 2.82 4.62 6.57 0.62 1.08 1.68 1.43 3.12 5.36
    """,
    "machines": """
        2 13.12 10.26 2.84 4.62 6.62 0.57 0.99 1.49 1.49 3.08 5.20
        3 13.05 10.11 2.63 4.36 6.49 0.60 1.02 1.51 1.58 3.20 5.36
        4 14.18 11.01 2.74 4.55 6.56 0.64 1.12 1.68 1.61 3.38 5.71
    """,
    "parts": """
        2 13.09 10.11 2.71 4.41 6.36 0.64 1.08 1.62 1.58 3.18 5.27
        3 13.43 10.78 2.58 4.38 6.54 0.52 0.87 1.31 1.45 3.02 5.22
        4 13.60 10.37 2.93 4.75 6.85 0.61 1.10 1.63 1.48 3.28 5.73
    """,
}
RPD = {factor: printed_rows([factor, *MEASURES], text) for factor, text in _TABLES.items()}
"""By factor of the design, each method's relative percentage deviation at each of its levels."""

MEAN_DVL_OF_LB1 = 14
"""The mean deviation that the paper reports for its lower bound LB-I, in percent."""
