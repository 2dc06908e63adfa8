"""The types of numeric tables, for the instances of a problem of your own."""

from optgap.core.arrays import Flags, Floats, Ints, Table

__all__ = ["Flags", "Floats", "Ints", "Table"]
