"""The problem my-problem: a model, a file reader, a generator, a decoder and a heuristic to edit.

As it stands, it opens warehouses and serves each customer from one of them at the least cost.
To make it your problem:

1. Rewrite `model`, and `generate` or `read` for its data. They are enough for proven optima.
2. Rewrite `decode` and `count_keys` to get the built-in searches, and `heuristic` to measure one
   of your own. Until then, take `decode=` and `keys=` out of `register_model` at the end.
3. Check on small random instances that the decoder and the heuristic agree with the model:

    optgap --problem-file FILE.py validate my-problem
    optgap --problem-file FILE.py validate my-problem --heuristic FILE.py:heuristic

4. Make a table of gaps, with a certificate of each optimum in the folder `proofs`. Your own
   files can take the place of a.json and b.json. Only small instances get a certificate.

    optgap --problem-file FILE.py generate my-problem --set size=12 --seed 1 --out a.json
    optgap --problem-file FILE.py generate my-problem --set size=12 --seed 2 --out b.json
    optgap --problem-file FILE.py gap a.json b.json --method ga,random --certificate proofs

   Add `--heuristic FILE.py:heuristic` for your own, and `--out results` to keep the tables.
   Anyone can check a certificate with `optgap verify proofs/NAME.vipr`.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

import optgap
from optgap.models.formulation import Expression, Model, Relation

Data = dict[str, Any]
"""One instance. Here it holds `rent[site]` and `cost[site][customer]`."""

Answer = tuple[dict[str, object], float]
"""A plan as values by the names of the model's variables, and the objective that it claims."""


def read(path: Path) -> Data:
    """Your file format. Here, a line for each warehouse: its rent, then each customer's cost."""
    try:
        table = np.loadtxt(path, ndmin=2, encoding="utf-8-sig")
    except ValueError as error:
        raise optgap.InputError(str(error)) from None  # shown as bad input, and not as a crash
    if table.shape[1] < 2:
        raise optgap.InputError("each line needs a rent, and then a cost for each customer")
    return {"rent": table[:, 0].tolist(), "cost": table[:, 1:].tolist()}


def generate(rng: np.random.Generator, size: int) -> Data:
    """A random instance. `validate` asks for the sizes 1 to 5, which should solve in a second."""
    return {
        "rent": rng.integers(10, 40, size).tolist(),
        "cost": rng.integers(1, 30, (size, 2 * size)).tolist(),
    }


def model(data: Data) -> Model:
    """The definition of the problem: a linear model in Pyomo or PuLP, minimised or maximised."""
    rent, cost = data["rent"], data["cost"]
    m = pyo.ConcreteModel()
    m.SITES = pyo.RangeSet(0, len(rent) - 1)
    m.CUSTOMERS = pyo.RangeSet(0, len(cost[0]) - 1)
    m.open = pyo.Var(m.SITES, domain=pyo.Binary)
    m.serve = pyo.Var(m.SITES, m.CUSTOMERS, domain=pyo.Binary)

    @m.Objective(sense=pyo.minimize)
    def total_cost(m: Model) -> Expression:
        """The rent of the open warehouses, and the cost of serving each customer."""
        serving = sum(cost[site][customer] * x for (site, customer), x in m.serve.items())
        return sum(rent[site] * m.open[site] for site in m.SITES) + serving

    @m.Constraint(m.CUSTOMERS)
    def served_once(m: Model, customer: int) -> Relation:
        """Each customer has one warehouse."""
        return sum(m.serve[site, customer] for site in m.SITES) == 1

    @m.Constraint(m.SITES, m.CUSTOMERS)
    def only_if_open(m: Model, site: int, customer: int) -> Relation:
        """A closed warehouse serves nobody."""
        return m.serve[site, customer] <= m.open[site]

    return m


def decode(data: Data, keys: np.ndarray) -> Answer | None:
    """Open each warehouse whose key is at least a half, and serve each customer from the cheapest.

    The keys are numbers from 0 to 1, which the built-in searches vary. Return None if they give
    no plan, and do not change `data`. If your plan is a sequence, register with `permutation=` in
    place of `keys=`: you then get the numbers 0 to n - 1 in some order.
    """
    opened = [site for site, key in enumerate(keys) if key >= 0.5]
    if not opened:
        return None
    cost = np.array(data["cost"])[opened]
    serve = {(opened[row], customer): 1 for customer, row in enumerate(cost.argmin(axis=0))}
    total = sum(data["rent"][site] for site in opened) + cost.min(axis=0).sum()
    return {"open": dict.fromkeys(opened, 1), "serve": serve}, total


def count_keys(data: Data) -> int:
    """How many keys the decoder takes: here one for each warehouse."""
    return len(data["rent"])


def heuristic(data: Data, rng: np.random.Generator, time_limit: float) -> Answer:
    """Open the warehouse that saves most, for as long as one saves anything.

    Once you give one entry of a variable, its other entries are 0. A variable that you leave out
    altogether is filled in by the solver, in the best way, which can flatter your heuristic.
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


optgap.register_model(
    "my-problem", model, read=read, generate=generate, decode=decode, keys=count_keys
)
