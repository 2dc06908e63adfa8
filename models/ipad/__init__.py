"""The formulations of production, assembly and distribution."""

from optgap.models.ipad import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
NON_INTEGRATED = {"two-step": tight.TWO_STEP}
