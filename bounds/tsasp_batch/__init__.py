"""Proofs without a MILP for two-stage assembly with batches.

One machine makes the units, slows with its age, and is renewed by maintenance. `units` finds the
optimum of a small instance by dynamic programming, and `ageing` bounds a large one.
"""

__all__: list[str] = []
