"""The two formulations of line balancing."""

from optgap.models.albp import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
