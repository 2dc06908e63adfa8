"""The two formulations of two-stage assembly with parts ordering."""

from optgap.models.tsasp_parts import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
