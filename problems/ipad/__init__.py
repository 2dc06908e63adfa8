"""Integrated production, assembly and distribution (Bahmani, Adibi and Mehdizadeh 2023)."""

from optgap.problems.ipad.evaluator import evaluate
from optgap.problems.ipad.instance import IpadInstance, IpadPlan

__all__ = ["IpadInstance", "IpadPlan", "evaluate"]
