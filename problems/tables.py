"""The types of numeric tables, for the instances of a problem of your own."""

from optgap.core.arrays import Floats, Ints, Table

__all__ = ["Floats", "Ints", "Table"]
