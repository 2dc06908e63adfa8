"""The `tsasp_batch` formulations, with huge maintenance times and deterioration rates capped.

Each is capped where using it once still takes twice the known makespan, so no good plan changes its
value. Components that no product needs get harmless values.
"""

import numpy as np

from optgap.models import tsasp_batch
from optgap.models.formulation import Known, Restated
from optgap.models.guards.common import changed, guarded, prohibitive
from optgap.problems.tsasp_batch import BatchInstance


def restate(instance: BatchInstance, known: Known) -> Restated:
    needed = instance.requirement.any(axis=0)
    time_cap = prohibitive(known.upper)
    # Deterioration adds rate * age, and an age is 0 or at least the shortest positive time.
    times = instance.component_time[needed]
    least_age = times[times > 0].min(initial=np.inf)
    rate_cap = time_cap / least_age if np.isfinite(least_age) else 0.0
    restated = changed(
        instance,
        component_time=np.where(needed, instance.component_time, times.min()),
        deterioration=np.minimum(instance.deterioration, rate_cap) * needed,
        maintenance=min(instance.maintenance, time_cap),
    )
    return Restated(restated, known)


FORMULATIONS = guarded(tsasp_batch.FORMULATIONS, restate=restate, always_feasible=True)
