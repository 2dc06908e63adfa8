"""The `albp` formulations, with nothing to restate.

Every plan uses every task time, so none can be capped, and the models already divide the times by
their common unit.
"""

from optgap.models import albp
from optgap.models.guards.common import guarded

FORMULATIONS = guarded(albp.FORMULATIONS, always_feasible=True)
