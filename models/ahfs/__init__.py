"""The two formulations of the hybrid flow shop with assembly."""

from optgap.models.ahfs import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
