"""Proofs without a MILP for two-stage assembly with parts ordering.

A job has one component on each machine, and is then assembled. The machines and the assembler are
the resources. Components use parts, which cost money to order and to hold.

- `periods` finds the optimum of a small instance by dynamic programming, with bounds from
  `remaining`.
- `sharing` bounds a large one by Lagrangian relaxation, with the subproblems of `tracks`.
"""

__all__: list[str] = []
