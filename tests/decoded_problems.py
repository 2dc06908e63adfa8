"""A flow shop, a tour and a bin packing, each with a decoder. `data["fault"]` plants a fault."""

from itertools import combinations, pairwise, permutations

import pulp

SMALL_M, MISSING, WRONG_COST, ILLEGAL = "small M", "missing family", "wrong cost", "illegal plan"


def shop_data(rng, size):
    return {"time": rng.integers(2, 10, (size + 2, 2)).tolist()}


def shop_model(data):
    time, lp = data["time"], pulp.LpProblem("shop")
    big = 11 if data["fault"] == SMALL_M else sum(map(sum, time))
    start = lp.add_variable_dicts("start", (range(len(time)), range(2)), 0)
    end = lp.add_variable("end", 0)
    lp += end
    for j, (first, second) in enumerate(time):
        lp += start[j][0] + first <= start[j][1]
        lp += start[j][1] + second <= end
    for i, j in combinations(range(len(time)), 2):
        ahead = lp.add_variable(f"ahead_{i}_{j}", cat="Binary")
        for k in range(1 if data["fault"] == MISSING else 2):
            lp += start[i][k] + time[i][k] <= start[j][k] + big * (1 - ahead)
            lp += start[j][k] + time[j][k] <= start[i][k] + big * ahead
    return lp


def shop_decode(data, order):
    first = second = 0
    start = {}
    for job in order:
        start[job, 0] = first
        first += data["time"][job][0]
        start[job, 1] = first if data["fault"] == ILLEGAL else max(first, second)
        second = start[job, 1] + data["time"][job][1]
    end = max(start[job, 1] + data["time"][job][1] for job in order)
    return {"start": start}, start[order[-1], 1] if data["fault"] == WRONG_COST else end


def tour_data(rng, size):
    points = rng.integers(0, 30, (size + 3, 2))
    return {"distance": (abs(points[:, None] - points).sum(axis=2) + 1).tolist()}


def tour_model(data):
    distance, lp = data["distance"], pulp.LpProblem("tour")
    cities = range(len(distance))
    big = len(cities) - 2 if data["fault"] == SMALL_M else len(cities)
    go = {
        arc: lp.add_variable("go_{}_{}".format(*arc), cat="Binary")
        for arc in permutations(cities, 2)
    }
    place = lp.add_variable_dicts("place", cities[1:], 0)
    lp += pulp.lpSum(distance[i][j] * used for (i, j), used in go.items())
    for i in cities:
        lp += pulp.lpSum(go[i, j] for j in cities if j != i) == 1, f"leave_{i}"
        lp += pulp.lpSum(go[j, i] for j in cities if j != i) == 1, f"enter_{i}"
    for i, j in permutations(cities[1:], 2) if data["fault"] != MISSING else ():
        lp += place[i] + 1 <= place[j] + big * (1 - go[i, j]), f"no_subtour_{i}_{j}"
    return lp


def tour_decode(data, order):
    arcs = list(pairwise(order if data["fault"] == ILLEGAL else [*order, order[0]]))
    counted = arcs[:-1] if data["fault"] == WRONG_COST else arcs
    return {"go": set(arcs)}, sum(data["distance"][i][j] for i, j in counted)


def bins_data(rng, size):
    return {"weight": rng.integers(4, 7, size + 2).tolist(), "capacity": 10}


def bins_model(data):
    """The items of a bin lie one above the other. `use` has a true capacity beside the big M."""
    weight, capacity, lp = data["weight"], data["capacity"], pulp.LpProblem("bins")
    items = range(len(weight))
    big = 7 if data["fault"] == SMALL_M else capacity
    put = lp.add_variable_dicts("put", (items, items), cat="Binary")
    use = lp.add_variable_dicts("use", items, cat="Binary")
    base = [lp.add_variable(f"base_{i}", 0, capacity - weight[i]) for i in items]
    lp += pulp.lpSum(use.values())
    for i in items:
        lp += pulp.lpSum(put[i].values()) == 1, f"once_{i}"
        for b in items:
            lp += put[i][b] <= use[b], f"open_{i}_{b}"
    for b in items if data["fault"] != MISSING else ():
        lp += pulp.lpSum(weight[i] * put[i][b] for i in items) <= capacity * use[b], f"full_{b}"
        for i, j in combinations(items, 2):
            apart = big * (2 - put[i][b] - put[j][b])
            lp += base[i] + weight[i] <= base[j] + apart, f"stacked_{i}_{j}_{b}"
    return lp


def bins_decode(data, order):
    room, put = [], set()
    for item in order:
        weight = data["weight"][item] - 3 * (data["fault"] == ILLEGAL)
        fitting = [b for b, left in enumerate(room) if left >= weight] or [len(room)]
        room += [data["capacity"]] * (fitting[0] == len(room))
        room[fitting[0]] -= weight
        put.add((item, fitting[0]))
    return {"put": put}, len(room) - (data["fault"] == WRONG_COST)


PROBLEMS = {
    "shop": (shop_data, shop_model, shop_decode, "time"),
    "tour": (tour_data, tour_model, tour_decode, "distance"),
    "bins": (bins_data, bins_model, bins_decode, "weight"),
}
