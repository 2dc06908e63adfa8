"""A problem with nothing to compile, whose methods misbehave on demand: pick the cheapest item."""

import ctypes
import os
import time
from pathlib import Path
from typing import Annotated

import optgap
from optgap.core.arrays import Floats, Table
from optgap.core.instances import Evaluation, Index, Instance, Plan
from optgap.engine.problem import Problem
from optgap.heuristics.search import Heuristic


class PickInstance(Instance):
    problem: str = "pick"
    costs: Annotated[Floats, Table("item")]


class PickPlan(Plan):
    item: Index


def evaluate(instance, plan):
    return Evaluation(levels=(float(instance.costs[plan.item]),))


def take(instance, search, item=0):
    search.offer(PickPlan(item=item), (instance.costs[item],))


def sample(instance, search, pause=0.0):
    time.sleep(pause)
    while not search.done:
        take(instance, search, int(search.rng.integers(len(instance.costs))))
        search.evaluations += 1


def misbehaving(act):
    """Acts up on seed 1, until a file named `mended` is in the working folder."""

    def run(instance, search):
        if search.rng.bit_generator.seed_seq.entropy == 1 and not os.path.exists("mended"):
            act(search)
        take(instance, search)

    return Heuristic(run, "")


def hang(search):
    Path("hanging").touch()
    ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as a jitted loop does


def refuse(search):
    raise optgap.ModelTooLargeError("it would have a billion rows")


def false_proof(instance, search):
    take(instance, search)
    search.flush()
    search.ledger.close()


optgap.register(
    Problem(
        name="pick",
        summary="picking an item",
        instance_type=PickInstance,
        plan_type=PickPlan,
        evaluate=evaluate,
        lower_bound=lambda instance: (instance.costs.min() / 2,),
        gap_divisor="value",
        small_instance=lambda rng, size: PickInstance(costs=rng.integers(1, 9, size)),
        candidates=lambda instance: (PickPlan(item=item) for item in range(len(instance.costs))),
        compared=("take", "sample"),
        heuristics={
            "take": Heuristic(take, "", {"item": 0}),
            "sample": Heuristic(sample, "", {"pause": 0.0}, evaluations=2),
            "false-proof": Heuristic(false_proof, ""),
            "crash": misbehaving(lambda search: os._exit(9)),
            "hang": misbehaving(hang),
            "raise": misbehaving(lambda search: 1 / 0),
            "huge": misbehaving(refuse),
            "cut": misbehaving(lambda search: setattr(search.clock, "interrupted", True)),
        },
    )
)
