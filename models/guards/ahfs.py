"""The `ahfs` formulations. Every plan uses every processing time, so none can be capped."""

from optgap.models import ahfs
from optgap.models.guards.common import guarded

FORMULATIONS = guarded(ahfs.FORMULATIONS, always_feasible=True)
