"""Proofs without a MILP for the hybrid flow shop with assembly.

`refute` turns a makespan into deadlines for the parts. `branching` decides whether they can be met,
and `energy` narrows the start times at each of its nodes.
"""

__all__: list[str] = []
