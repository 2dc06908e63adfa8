"""Proofs without a MILP for production, assembly and distribution.

Vehicles leave at Cmax, the end of assembly, so production and distribution meet only in that
number. Its range is cut into intervals, called cells.

- On a small instance, `columns` lists every route, and `schedules` every schedule, that could be
  part of a best plan. The model then only chooses among them.
- On a larger one, `cells` gives a lower bound, from `production` and `routes`.
"""

__all__: list[str] = []
