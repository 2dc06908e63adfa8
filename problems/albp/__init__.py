"""Line balancing with maintenance scenarios (Meng, Tang, Zhang and Qian 2020)."""

from optgap.problems.albp.evaluator import evaluate
from optgap.problems.albp.instance import AlbpInstance, AlbpPlan

__all__ = ["AlbpInstance", "AlbpPlan", "evaluate"]
