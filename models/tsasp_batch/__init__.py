"""The two formulations of two-stage assembly with batches."""

from optgap.models.tsasp_batch import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
