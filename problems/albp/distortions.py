"""Lines with odd numbers."""

import numpy as np

from optgap.core.values import MAX_DECIMALS
from optgap.problems.albp.instance import AlbpInstance
from optgap.problems.distortions import odd_factor, with_forbidden


def rescaled(instance: AlbpInstance, rng: np.random.Generator) -> AlbpInstance:
    factor = odd_factor(rng, instance.times.max())
    return instance.replace(times=np.round(instance.times * factor, MAX_DECIMALS))


def forbidden(instance: AlbpInstance, rng: np.random.Generator) -> AlbpInstance:
    return with_forbidden(instance, ["times"], rng)


DISTORTIONS = {"rescaled": rescaled, "one entry of 10^9": forbidden}
