"""Explaining a formulation: its families, its strength, and what each family is for."""

from optgap.explaining.explanation import Explanation
from optgap.explaining.running import explain

__all__ = ["Explanation", "explain"]
