"""Production and distribution with odd numbers."""

import numpy as np

from optgap.problems.distortions import largest, odd_factor, scaled, with_forbidden
from optgap.problems.ipad.clock import RATES, TIMES
from optgap.problems.ipad.instance import IpadInstance

_COSTS = ("fixed_cost", "travel_cost")


def rescaled(instance: IpadInstance, rng: np.random.Generator) -> IpadInstance:
    """Other units of time and of money."""
    time = odd_factor(rng, largest(instance, TIMES))
    money = odd_factor(rng, max(largest(instance, _COSTS), largest(instance, RATES) / time))
    return instance.replace(
        **scaled(instance, TIMES, time),
        **scaled(instance, _COSTS, money),
        **scaled(instance, RATES, money / time),
    )


def forbidden(instance: IpadInstance, rng: np.random.Generator) -> IpadInstance:
    fields = ["setup", "initial_setup", "assembly", "travel_time", *_COSTS, "capacity"]
    return with_forbidden(instance, fields, rng)


def shifted(instance: IpadInstance, rng: np.random.Generator) -> IpadInstance:
    """Production starts at a timestamp, and the windows move with it."""
    start = round(10 ** rng.uniform(5, 8.99))
    return instance.replace(
        initial_setup=instance.initial_setup + start, window=instance.window + start
    )


DISTORTIONS = {"rescaled": rescaled, "one entry of 10^9": forbidden, "shifted clock": shifted}
