"""The hybrid flow shop with multi-level assembly (Kayvanfar, Komaki, Sheikh and Teymourian)."""

from optgap.problems.ahfs.evaluator import evaluate
from optgap.problems.ahfs.instance import AhfsInstance, AhfsPlan, Assembly

__all__ = ["AhfsInstance", "AhfsPlan", "Assembly", "evaluate"]
