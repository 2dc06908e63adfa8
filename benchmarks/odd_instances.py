"""Small instances of the five problems that have several odd kinds of number at once."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.random import Generator

from optgap.catalog import get_problem

Data = dict[str, Any]
"""An instance as it stands in a file."""

HUGE = 10**9
"""The largest number that input may hold, and what people write for "forbidden"."""


class Draw:
    """One instance in the making. Its tables hold decimals, so scaling adds no digits."""

    def __init__(self, problem: str, rng: Generator, size: int) -> None:
        self.rng, self.oddities = rng, list[str]()
        self.instance = get_problem(problem).small_instance(rng, int(rng.integers(1, size + 1)))
        self.tables: dict[str, Any] = {}

    def takes(self, oddity: str, chance: float = 0.4) -> bool:
        if taken := self.rng.random() < chance:
            self.oddities.append(oddity)
        return taken

    def __getitem__(self, name: str) -> Any:
        if name not in self.tables:
            self[name] = getattr(self.instance, name)
        return self.tables[name]

    def __setitem__(self, name: str, values: Any) -> None:
        self.tables[name] = np.vectorize(lambda value: Decimal(str(value)), [object])(values)

    def power(self, least: int, most: int) -> Decimal:
        return Decimal(10) ** int(self.rng.integers(least, most + 1))

    def scale(self, names: tuple[str, ...], factor: Decimal) -> None:
        for name in names:
            self[name] = self[name] * factor

    def add_digits(self, names: tuple[str, ...]) -> None:
        """Either a factor that fills every double, or a few more typed decimals."""
        if self.rng.random() < 0.5:
            return self.scale(names, Decimal(self.rng.uniform(0.3, 1)))
        last = self.power(-9, -3)
        for name in names:
            self[name] = self[name] + last * self.rng.integers(0, 3, self[name].shape).astype(
                object
            )

    def make_huge(self, names: tuple[str, ...], share: float = 0.0) -> None:
        """One entry of one of these tables, and this share of its others."""
        table = self[names[int(self.rng.integers(len(names)))]]
        table[self.rng.random(table.shape) < share] = HUGE
        table.flat[self.rng.integers(table.size)] = HUGE

    def data(self) -> Data:
        tables = {name: t.astype(float).clip(0, HUGE).tolist() for name, t in self.tables.items()}
        return self.instance.to_json() | tables


def _albp(rng: Generator) -> tuple[Data, list[str]]:
    draw = Draw("albp", rng, 3)
    if draw.takes("other units"):
        draw.scale(("times",), draw.power(-5, 6))
    if draw.takes("many digits"):
        extra = rng.integers(0, 4, draw["times"].shape).astype(object)
        draw["times"] = draw["times"] + extra * draw.power(-6, -3)
    if draw.takes("forbidden"):
        draw.make_huge(("times",), 0.2)
    return draw.data(), draw.oddities


def _ipad(rng: Generator) -> tuple[Data, list[str]]:
    draw = Draw("ipad", rng, 3)
    durations = ("processing", "setup", "initial_setup", "assembly", "travel_time", "service")
    costs, rates = ("fixed_cost", "travel_cost"), ("holding", "earliness", "tardiness")
    if draw.takes("many digits"):
        draw.add_digits((*durations, *costs))
    if draw.takes("windows met exactly"):
        _close_on_arrival(draw)
    if draw.takes("tiny units", 0.25):
        time, money = draw.power(-15, 0), draw.power(-15, 0)
        draw.scale((*durations, "window"), time)
        draw.scale(costs, money)
        draw.scale(rates, min(money / time, Decimal(10**7)))
    if draw.takes("late clock"):
        start = round(10 ** rng.uniform(4, 8.99))
        for name in ("initial_setup", "window")[: 1 + (rng.random() < 0.85)]:
            draw[name] = draw[name] + start
    if draw.takes("huge prices"):
        draw.make_huge((*rates, "tardiness"), 0.5)
    if draw.takes("forbidden"):
        draw.make_huge(("setup", "assembly", "travel_time", "capacity", *costs))
    if draw.takes("loads at the limit", 0.2):
        draw.scale(("demand", "capacity"), draw.power(-15, 7))
        draw["capacity"] = draw["demand"].sum() * (1 - draw.power(-14, -11)) + 0 * draw["capacity"]
        draw["capacity"] = [f"{capacity:.14g}" for capacity in draw["capacity"]]
    return draw.data(), draw.oddities


def _close_on_arrival(draw: Draw) -> None:
    """Each window closes just when some plan arrives, so that a rounding decides the penalty."""
    clocks, free = draw["initial_setup"][:, 0], Decimal(0)
    for job, assembly in enumerate(draw["assembly"]):
        clocks = (
            clocks + draw["processing"][:, job] + (draw["setup"][:, job - 1, job] if job else 0)
        )
        free = max(free, *clocks) + assembly[0]
    stops = np.arange(len(draw["window"]))
    legs = draw["travel_time"][stops, stops + 1] + np.append(0, draw["service"][:-1])
    closes = free + legs.cumsum()
    draw["window"] = np.column_stack((closes * int(draw.rng.integers(2)), closes))


def _ahfs(rng: Generator) -> tuple[Data, list[str]]:
    draw = Draw("ahfs", rng, 3)
    if draw.instance.parts > 3 and draw.instance.stages > 2:
        draw.instance = draw.instance.without("stage", 2)
    draw["assembly"] = [assembly.time for assembly in draw.instance.assemblies]
    times = ("processing", "assembly")
    if draw.takes("many digits"):
        draw.add_digits(times)
    if draw.takes("other units"):
        draw.scale(times, draw.power(-16, 7))
    if draw.takes("forbidden"):
        draw.make_huge(times)
    data = draw.data()
    for assembly, time in zip(data["assemblies"], data.pop("assembly"), strict=True):
        assembly["time"] = time
    return data, draw.oddities


def _batch(rng: Generator) -> tuple[Data, list[str]]:
    draw = Draw("tsasp-batch", rng, 3)
    times = ("component_time", "assembly_time", "setup", "maintenance")
    if draw.takes("many digits"):
        draw.add_digits((*times, "deterioration"))
    if draw.takes("other units"):
        draw.scale(times, draw.power(-16, 7))
    if draw.takes("huge prices"):
        draw.make_huge(("deterioration",), 0.3)
    if draw.takes("forbidden"):
        draw.make_huge(times)
    return draw.data(), draw.oddities


def _parts(rng: Generator) -> tuple[Data, list[str]]:
    draw = Draw("tsasp-parts", rng, 3)
    money = ("weight", "order_cost", "holding_cost")
    if draw.takes("many digits"):
        draw.add_digits(money)
    if draw.takes("other units"):
        draw.scale(money, draw.power(-16, 6))
    if draw.takes("large orders"):
        draw.scale(("requirement",), draw.power(3, 8))
    if draw.takes("late clock"):
        draw["requirement"][:, :, 0] += 1  # so that nothing can start early
        draw["lead_time"] = draw["lead_time"] + round(10 ** rng.uniform(4, 8.99))
    if draw.takes("huge prices"):
        draw.make_huge(money, 0.3)
    return draw.data(), draw.oddities


DRAWS: dict[str, Callable[[Generator], tuple[Data, list[str]]]] = {
    "albp": _albp,
    "ipad": _ipad,
    "ahfs": _ahfs,
    "tsasp-batch": _batch,
    "tsasp-parts": _parts,
}
"""By problem, an instance and the names of its oddities."""
