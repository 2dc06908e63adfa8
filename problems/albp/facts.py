"""What the bounds of line balancing prove for its `tight` model."""

from optgap.core.facts import Fact

REDUCED_CYCLE = Fact("albp.reduced_cycle", 0)
"""No line with one station less has a shorter cycle time, in the line's whole units."""
