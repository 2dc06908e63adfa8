"""Two-stage assembly with batches, deterioration and maintenance (Jung et al. 2018)."""

from optgap.problems.tsasp_batch.evaluator import evaluate
from optgap.problems.tsasp_batch.instance import BatchInstance, BatchPlan

__all__ = ["BatchInstance", "BatchPlan", "evaluate"]
