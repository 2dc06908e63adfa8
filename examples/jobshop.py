"""A job shop in Pyomo, with its own file format and a dispatching rule.

optgap --problem-file examples/jobshop.py gap examples/shop-*.txt \\
    --heuristic examples/jobshop.py:dispatch
"""

from itertools import combinations

import pyomo.environ as pyo

import optgap


def read(path):
    """The numbers of jobs and machines, then a line for each job: machine, time, machine, ..."""
    sizes, *rows = [list(map(int, line.split())) for line in path.read_text().strip().splitlines()]
    if len(rows) != sizes[0]:
        raise optgap.InputError(f"expected {sizes[0]} jobs, found {len(rows)}")
    return [list(zip(row[::2], row[1::2], strict=True)) for row in rows]


def model(jobs):
    """Minimise the makespan. A job is a list of (machine, time), and (j, k) is step k of job j."""
    machine = {(j, k): m for j, job in enumerate(jobs) for k, (m, _) in enumerate(job)}
    time = {(j, k): t for j, job in enumerate(jobs) for k, (_, t) in enumerate(job)}
    horizon = sum(time.values())  # all work in a row, which is a safe big M

    shop = pyo.ConcreteModel()
    shop.STEPS = pyo.Set(initialize=list(time), dimen=2)
    # The pairs of steps that need the same machine.
    rivals = [(*a, *b) for a, b in combinations(time, 2) if machine[a] == machine[b]]
    shop.RIVALS = pyo.Set(initialize=rivals, dimen=4)
    shop.start = pyo.Var(shop.STEPS, bounds=lambda s, j, k: (0, horizon - time[j, k]))
    shop.before = pyo.Var(shop.RIVALS, domain=pyo.Binary)
    shop.makespan = pyo.Var(bounds=(0, horizon))
    shop.length = pyo.Objective(expr=shop.makespan)

    @shop.Constraint(shop.STEPS)
    def in_order(s, j, k):
        """A step ends before its job's next one starts, and the last by the makespan."""
        following = s.start[j, k + 1] if (j, k + 1) in time else s.makespan
        return s.start[j, k] + time[j, k] <= following

    @shop.Constraint(shop.RIVALS)
    def first_ahead(s, i, h, j, k):
        """Of two steps on one machine, the first ends before the second starts..."""
        return s.start[i, h] + time[i, h] <= s.start[j, k] + horizon * (1 - s.before[i, h, j, k])

    @shop.Constraint(shop.RIVALS)
    def second_ahead(s, i, h, j, k):
        """...or the second ends before the first starts."""
        return s.start[j, k] + time[j, k] <= s.start[i, h] + horizon * s.before[i, h, j, k]

    return shop


def dispatch(jobs, rng, time_limit):
    """Start the step that can start first; of several, that of the job with the most work left."""
    left = {j: list(job) for j, job in enumerate(jobs)}  # each job's steps that are still to do
    job_free, machine_free, start = dict.fromkeys(left, 0), {}, {}

    def earliest(j):
        return max(job_free[j], machine_free.get(left[j][0][0], 0))

    while waiting := [j for j in left if left[j]]:
        j = min(waiting, key=lambda j: (earliest(j), -sum(time for _, time in left[j])))
        now = start[j, len(jobs[j]) - len(left[j])] = earliest(j)
        machine, time = left[j].pop(0)
        job_free[j] = machine_free[machine] = now + time
    return {"start": start}, max(job_free.values())


def generate(rng, size):
    """`size` random jobs, which each visit up to three machines in an order of their own."""
    machines = min(size + 1, 3)
    routes = [rng.permutation(machines).tolist() for _ in range(size)]
    return [[(machine, int(rng.integers(1, 10))) for machine in route] for route in routes]


optgap.register_model("jobshop", model, read=read, generate=generate)
