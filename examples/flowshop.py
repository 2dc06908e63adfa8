"""A permutation flow shop: a model and a decoder, which are all that a table of gaps needs.

python examples/flowshop.py
optgap --problem-file examples/flowshop.py validate flowshop
"""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo

import optgap


def model(times):
    """Minimise the makespan, given `times[job][machine]`. All machines share one order of jobs."""
    jobs, machines = range(len(times)), range(len(times[0]))
    horizon = sum(map(sum, times))  # all work in a row, which is a safe big M

    shop = pyo.ConcreteModel()
    shop.PAIRS = pyo.Set(initialize=list(combinations(jobs, 2)), dimen=2)
    shop.start = pyo.Var(jobs, machines, bounds=(0, horizon))
    shop.ahead = pyo.Var(shop.PAIRS, domain=pyo.Binary)  # 1 if job i comes before job j
    shop.makespan = pyo.Var(bounds=(0, horizon))
    shop.length = pyo.Objective(expr=shop.makespan)

    @shop.Constraint(jobs, machines)
    def in_order(s, j, k):
        """A job leaves a machine before it starts on the next, and the last by the makespan."""
        return s.start[j, k] + times[j][k] <= (
            s.start[j, k + 1] if k + 1 in machines else s.makespan
        )

    @shop.Constraint(shop.PAIRS, machines)
    def first_ahead(s, i, j, k):
        """Of two jobs, the first leaves each machine before the second starts there..."""
        return s.start[i, k] + times[i][k] <= s.start[j, k] + horizon * (1 - s.ahead[i, j])

    @shop.Constraint(shop.PAIRS, machines)
    def second_ahead(s, i, j, k):
        """...or the second leaves before the first starts."""
        return s.start[j, k] + times[j][k] <= s.start[i, k] + horizon * s.ahead[i, j]

    return shop


def decode(times, order):
    """Start each job, in this order, as early as it can. Return the starts and the makespan."""
    free, start = [0] * len(times[0]), {}  # `free`: when each machine ends its last job
    for job in order:
        ready = 0
        for machine, time in enumerate(times[job]):
            start[job, machine] = max(ready, free[machine])
            ready = free[machine] = start[job, machine] + time
    return {"start": start}, free[-1]


def generate(rng, size):
    """Random times for size + 1 jobs, on up to four machines."""
    return rng.integers(1, 30, (size + 1, min(size + 1, 4))).tolist()


optgap.register_model("flowshop", model, generate=generate, decode=decode, permutation=len)

if __name__ == "__main__":
    shops = [generate(np.random.default_rng(seed), 5) for seed in range(2)]
    runs = optgap.gap(shops, ["ga", "woa", "random"], runs=3, evaluations=150)
    print(runs.groupby(["instance", "reference", "method"])[["objective", "gap"]].mean())
    exact = optgap.solve(shops[0])
    print(exact.status, exact.objective, exact.proofs)
