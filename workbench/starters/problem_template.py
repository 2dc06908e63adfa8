"""The problem my-problem: a model, a file reader, a generator, a decoder and a heuristic to edit.

As it stands, it opens warehouses and serves each customer from one of them at the least cost.

    optgap --problem-file FILE.py validate my-problem
    optgap --problem-file FILE.py validate my-problem --heuristic FILE.py:heuristic
    optgap --problem-file FILE.py generate my-problem --set size=12 --out twelve.json
    optgap --problem-file FILE.py gap twelve.json --method ga,woa,random,best
    optgap --problem-file FILE.py gap twelve.json --heuristic FILE.py:heuristic
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

import optgap

Data = dict[str, Any]


def read(path: Path) -> Data:
    """Your file format. Here, a line for each warehouse: its rent, then each customer's cost."""
    table = np.loadtxt(path, ndmin=2, encoding="utf-8-sig")
    return {"rent": table[:, 0].tolist(), "cost": table[:, 1:].tolist()}


def generate(rng: np.random.Generator, size: int) -> Data:
    """Random data. `validate` asks for the sizes 1 to 5, which should solve in a second."""
    return {
        "rent": rng.integers(10, 40, size).tolist(),
        "cost": rng.integers(1, 30, (size, 2 * size)).tolist(),
    }


def model(data: Data) -> Any:
    """The definition of the problem: a linear model in Pyomo or PuLP, minimised or maximised."""
    rent, cost = data["rent"], data["cost"]
    m = pyo.ConcreteModel()
    m.SITES = pyo.RangeSet(0, len(rent) - 1)
    m.CUSTOMERS = pyo.RangeSet(0, len(cost[0]) - 1)
    m.open = pyo.Var(m.SITES, domain=pyo.Binary)
    m.serve = pyo.Var(m.SITES, m.CUSTOMERS, domain=pyo.Binary)

    @m.Objective(sense=pyo.minimize)
    def total_cost(m: Any) -> Any:
        """The rent of the open warehouses, and the cost of serving each customer."""
        serving = sum(cost[site][customer] * x for (site, customer), x in m.serve.items())
        return sum(rent[site] * m.open[site] for site in m.SITES) + serving

    @m.Constraint(m.CUSTOMERS)
    def served_once(m: Any, customer: int) -> Any:
        """Each customer has one warehouse."""
        return sum(m.serve[site, customer] for site in m.SITES) == 1

    @m.Constraint(m.SITES, m.CUSTOMERS)
    def only_if_open(m: Any, site: int, customer: int) -> Any:
        """A closed warehouse serves nobody."""
        return m.serve[site, customer] <= m.open[site]

    return m


def decode(data: Data, keys: np.ndarray) -> tuple[dict[str, Any], float] | None:
    """Open each warehouse whose key is at least a half, and serve each customer from the cheapest.

    Return values by the model's names and their objective, or None for no plan. Leave `data` as
    they are. For an order of 0 to n - 1 in place of keys, register with `permutation=`.
    """
    opened = [site for site, key in enumerate(keys) if key >= 0.5]
    if not opened:
        return None
    cost = np.array(data["cost"])[opened]
    serve = {(opened[row], customer): 1 for customer, row in enumerate(cost.argmin(axis=0))}
    total = sum(data["rent"][site] for site in opened) + cost.min(axis=0).sum()
    return {"open": dict.fromkeys(opened, 1), "serve": serve}, total


def sites(data: Data) -> int:
    """How many keys the decoder takes."""
    return len(data["rent"])


def heuristic(data: Data, rng: np.random.Generator, time_limit: float) -> Any:
    """Open the warehouse that saves most, for as long as one saves anything.

    Return values by the model's names, and if you like the objective that you claim. Once you
    name an entry of a variable, its other entries are 0. The solver fills in a variable that you
    never name.
    """
    rent, cost = np.array(data["rent"]), np.array(data["cost"])

    def total(sites: list[int]) -> float:
        return rent[sites].sum() + cost[sites].min(axis=0).sum() if sites else np.inf

    opened: list[int] = []
    while closed := [site for site in range(len(rent)) if site not in opened]:
        more = min(([*opened, site] for site in closed), key=total)
        if total(more) >= total(opened):
            break
        opened = more
    nearest = np.array(opened)[cost[opened].argmin(axis=0)]
    serve = {(site, customer): 1 for customer, site in enumerate(nearest)}
    return {"open": dict.fromkeys(opened, 1), "serve": serve}, total(opened)


optgap.register_model("my-problem", model, read=read, generate=generate, decode=decode, keys=sites)
