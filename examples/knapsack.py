"""A knapsack in PuLP, and the gap of a greedy rule. Run it: python examples/knapsack.py"""

import numpy as np
import pulp

import optgap


def model(data):
    """Take the items of most value whose weight fits the capacity."""
    knapsack = pulp.LpProblem("knapsack", pulp.LpMaximize)
    take = knapsack.add_variable_matrix("take", range(len(data["value"])), cat="Binary")
    knapsack += pulp.lpDot(data["value"], take)
    knapsack += pulp.lpDot(data["weight"], take) <= data["capacity"], "capacity"
    return knapsack


def greedy(data, rng, time_limit):
    """Take whatever still fits, with the most value for its weight first."""
    room, taken = data["capacity"], {}
    for item in np.argsort(np.divide(data["weight"], data["value"])):
        if data["weight"][item] <= room:
            room -= data["weight"][item]
            taken[f"take[{item}]"] = 1
    return taken


def generate(rng, size):
    """Three times `size` random items, of which half the weight fits."""
    value, weight = rng.integers(10, 100, (2, 3 * size)).tolist()
    return {"value": value, "weight": weight, "capacity": sum(weight) // 2}


optgap.register_model("knapsack", model, generate=generate)

if __name__ == "__main__":
    bags = [generate(np.random.default_rng(seed), 8) for seed in range(4)]
    print(optgap.gap(bags, [greedy], runs=1)[["instance", "method", "reference", "gap"]])
