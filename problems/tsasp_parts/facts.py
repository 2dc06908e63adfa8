"""What the bounds of parts ordering prove for its `tight` model."""

from optgap.core.facts import Fact

INVENTORY = Fact[float | None]("tsasp-parts.inventory", None)
"""No plan pays less for ordering and holding."""
