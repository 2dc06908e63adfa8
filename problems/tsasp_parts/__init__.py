"""Two-stage assembly with parts ordering: our reconstruction of Yavari and Isvandi (2018)."""

from optgap.problems.tsasp_parts.evaluator import evaluate
from optgap.problems.tsasp_parts.instance import Order, PartsInstance, PartsPlan

__all__ = ["Order", "PartsInstance", "PartsPlan", "evaluate"]
