"""Proofs without a MILP for line balancing.

The first level, CT1, is the cycle time of regular operation. Each maintenance scenario closes one
station. The second level, f2, weighs the scenarios' cycle times and their alteration: the number of
moves, where a move takes one task one station away from its regular one. A border lies between two
neighbouring stations. All times are whole numbers, in the units of `Line`.

- CT1: `cycles` reports what `bisection` finds by trying cycle times. One is refuted by `packing` or
  `patterns`, or by an exhaustive `beam`, whose stations come from `loads` and `candidates`.
- f2 on short lines, exactly: `chains`, after `narrowing`, on the tables of `pairs`.
- f2 on any line, a bound: `closures`, from `carrying` and `idling`.
"""

__all__: list[str] = []
