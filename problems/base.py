"""The types of single fields, for the instances and plans of a problem of your own."""

from optgap.core.instances import Amount, Index, Whole

__all__ = ["Amount", "Index", "Whole"]
