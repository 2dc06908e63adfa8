"""The base classes and field types, for the instances and plans of a problem of your own."""

from optgap.core.instances import Amount, Evaluation, Index, Instance, Plan, Whole

__all__ = ["Amount", "Evaluation", "Index", "Instance", "Plan", "Whole"]
