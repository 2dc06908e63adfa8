"""Answers to the lessons' exercises beyond their own, and what the marker must say to each.

Each is a cell to append to its lesson. The wrong ones are constant, fitted to the lesson's own
instance, or valid but weak. The right ones reach the goal in another way than the lesson does.
"""

PASSED = "^Passed"


def adding(marker, *lines, arguments="m, case"):
    """A cell that marks a function with this body."""
    body = "".join(f"    {line}\n" for line in lines)
    return f"def answer({arguments}):\n{body}{marker}(answer)"


def rows(marker, loop, *relations, arguments="m, case", first="pass"):
    """A cell that marks an answer which adds these rows in each turn of the loop."""
    added = [f"    m.mine.add({relation})" for relation in relations]
    return adding(
        marker, first, "m.mine = pyo.ConstraintList()", f"for {loop}:", *added, arguments=arguments
    )


def batches(most):
    return rows(
        "mark_batches",
        "p in m.PRODUCTS",
        f"m.make[p] <= {most} * (1 - m.idle[p])",
        "m.make[p] >= case['batch'][p] * (1 - m.idle[p])",
        first="m.idle = pyo.Var(m.PRODUCTS, domain=pyo.Binary)",
    )


def drying(stations, relation):
    return rows("mark_drying", f"j in {stations}", relation, arguments="m, a, b")


def maximum(upper, *more):
    return adding(
        "mark_maximum",
        "for term, pick in zip(terms, picks):",
        "    rows.add(result >= term)",
        f"    rows.add(result <= {upper})",
        *more,
        arguments="rows, result, terms, picks, big",
    )


def fleet(capacity, barred="not case.allowed[k - 1, v]"):
    return adding(
        "mark_fleet",
        "m.mine = pyo.ConstraintList()",
        "for v in m.VEHICLES:",
        "    load = sum(case.demand[e - 1].sum() * m.drives[v, e, k] for e, k in m.LEGS if e)",
        f"    m.mine.add(load <= {capacity})",
        "for v, e, k in m.drives:",
        f"    if k and {barred}: m.drives[v, e, k].fix(0)",
    )


ONE_PICK = "rows.add(sum(picks) == 1)"
PAIRWISE_DRYING = """
def r(m, a, b):
    m.c = pyo.ConstraintList()
    for j in range(4):
        for k in range(j + 1):
            m.c.add(m.x[a, j, 0] + m.x[b, k, 0] <= 1)
mark_drying(r)
"""
STOCK_COVERS_LATER_NEEDS = """
def answer(m, case):
    m.kept = pyo.Var(m.NEEDS, m.PERIODS, domain=pyo.NonNegativeReals)
    m.mine = pyo.ConstraintList()
    for j, i, p, t in m.kept:
        earlier = m.kept[j, i, p, t - 1] if t else 0
        m.mine.add(m.kept[j, i, p, t] + m.x[j, i, t] <= earlier + m.ordered[p, t])
    for p, t in m.stock:
        kept = [case.requirement[j, i, p] * m.kept[j, i, p, t] for j, i, n in m.NEEDS if n == p]
        m.mine.add(m.stock[p, t] >= sum(kept))
mark_cut(answer)
"""
FORGETS_THE_FIRST_LEG = """
def my_fleet(m, c):
    m.cc = pyo.ConstraintList()
    for v in m.VEHICLES:
        load = sum(c.demand[k - 1].sum() * sum(m.drives[v, :, k]) for k in m.CUSTOMERS)
        m.cc.add(load <= c.capacity[v])
        for k in m.CUSTOMERS:
            if not c.allowed[k - 1, v]:
                m.cc.add(sum(m.drives[v, e, k] for e in m.CUSTOMERS if e != k) == 0)
mark_fleet(my_fleet)
"""
ONE_START_A_PERIOD = """
def answer(m, case):
    shares(m, case)
    m.alone = pyo.Constraint(m.PERIODS, rule=lambda m, t: sum(m.x[:, :, t]) <= 1)
mark_cut(answer)
"""
USES_UP_ITS_DATA = """
def answer(d):
    plan = round_down(d)
    for what in ("planks", "hours"):
        d[f"{what} in stock"] -= np.dot(d[what], plan)
    return np.add(plan, greedy(d))
mark_heuristic(answer)
"""
NO_RETURN = "returns nothing"
STAGE_LOAD, LONGEST_PART = "s.processing.sum(0).max()", "s.processing.sum(1).max()"
ASSEMBLY = "sum(a.time for a in s.assemblies)"
ROWS = "m.component_data_objects(pyo.Constraint)"
BINARIES = "[v for v in m.component_data_objects(pyo.Var) if v.is_integer()]"

ANSWERS = {
    "0-first-milp": [
        ("mark_m(lambda d, p: 12)", "M is 12"),
        ("mark_m(lambda d, p: d['hours in stock'] // d['hours'][p])", "can make only"),
        ("mark_m(lambda d, p: float('nan'))", "M is nan"),
        (batches(100), "forbids the plan"),
        (batches(600), "forbids the plan"),
        (batches(1000), "forbids the plan"),
        (batches("max(greedy(case)[p], case['batch'][p] + 1)"), "forbids the plan"),
        (batches("case['hours in stock']"), PASSED),
        (
            adding("mark_batches", "m = production(case)", "none_or_a_batch(m, case)"),
            "added nothing",
        ),
        (
            adding("mark_batches", "m = production(case)", "none_or_a_batch(m, case)", "return m"),
            "returns a new model",
        ),
        ("mark_m(lambda d, p: None)", NO_RETURN),
        ("mark_heuristic(lambda d: None)", NO_RETURN),
        ("mark_heuristic(lambda d: d.update({'planks in stock': 999}) or greedy(d))", "it takes"),
        (USES_UP_ITS_DATA, PASSED),
        ("mark_heuristic(greedy)", "the mean gap is"),
        ("mark_heuristic(lambda d: [0] * len(d['profit']))", "the mean gap is 100"),
        ("mark_heuristic(fractional_plan)", "must be whole"),
    ],
    "2-albp": [
        (PAIRWISE_DRYING, "weak form: the relaxation does .* of b"),
        (drying("range(4)", "done(m, b, j, 0) <= done(m, a, j - 1, 0)"), "station 5 is allowed"),
        (drying("m.STATIONS", "done(m, 1, j, 0) <= done(m, 0, j - 1, 0)"), "is allowed"),
        (drying("m.STATIONS", "done(m, b, j, 0) <= done(m, a, j - 2, 0)"), "is forbidden"),
        (drying("m.STATIONS", "done(m, b, j, 0) + 1 - done(m, a, j - 1, 0) <= 1"), PASSED),
        ("mark_heuristic(lambda _: around_closures(line))", "^Not yet"),
    ],
    "3-ipad": [
        (maximum("term + big * (1 - pick)"), "with whole picks"),
        (maximum("term + 30 * (1 - pick)", ONE_PICK), "^Not yet"),
        (maximum("term + 1000 * (1 - pick)", ONE_PICK), "with equal picks"),
        (maximum("term + big * (sum(picks) - pick)", ONE_PICK), PASSED),
        (fleet(20), "above its capacity|forbids"),
        (fleet("case.capacity[v] - 1"), "forbids the legal tours"),
        (fleet("case.capacity[v] + 1"), "above its capacity"),
        (fleet("case.capacity[v]", barred="False"), "may not serve"),
        (FORGETS_THE_FIRST_LEG, "may not serve"),
        (fleet("case.capacity[v]"), PASSED),
    ],
    "4-tsasp-batch": [
        ("mark_m(lambda s: 180)", "can start at the age"),
        ("mark_m(lambda s: 0.89 * greatest_age(s))", "can start at the age"),
        ("mark_m(lambda s: greatest_age(s) - 0.01)", "on average, M is 100%"),
        ("mark_m(age_that_pays)", "can start at the age"),
        ("mark_m(lambda s: [oldest_start(s).get(j, 0) for j in range(s.types)])", PASSED),
        ("mark_gap(lambda s: [1, 3])", "gap is"),
        ("mark_gap(lambda s: range(s.units - 1) if s.maintenance < 20 else [])", "gap is"),
        (
            adding(
                "mark_gap",
                "cost = lambda after: optgap.check(case, plan_with(case, after)).objective",
                "return min((range(n - 1, case.units - 1, n) for n in range(1, 8)), key=cost)",
                arguments="case",
            ),
            PASSED,
        ),
    ],
    "5-tsasp-parts": [
        (rows("mark_cut", "_ in [0]", "m.cost.expr >= 80"), "LP bound|cuts off"),
        (rows("mark_cut", "_ in [0]", "m.cost.expr >= 1000"), "cuts off a plan"),
        (adding("mark_cut", "m.cost.expr += 2"), "cuts off a plan"),
        (ONE_START_A_PERIOD, "cuts off a plan"),
        (STOCK_COVERS_LATER_NEEDS, PASSED),
        (rows("mark_lead_times", "j, i, p in m.NEEDS", "m.start[j, i] >= 4 * p"), "can start"),
        (
            adding(
                "mark_lead_times",
                "for j, i, p in m.NEEDS: m.start[j, i].setlb(int(case.lead_time[p]))",
            ),
            "can start",
        ),
        (
            rows(
                "mark_lead_times",
                "j, i, p in m.NEEDS",
                "m.start[j, i] >= case.lead_time[p] * m.takes[j, i, j, i, p]",
            ),
            PASSED,
        ),
    ],
    "6-ahfs": [
        ("mark_heuristic(lambda _: children_first(shop))", "^Not yet"),
        ("mark_heuristic(lambda s: None)", NO_RETURN),
        (f"mark_m(lambda s: {STAGE_LOAD} + {ASSEMBLY})", "cuts off the optimum"),
        (f"mark_m(lambda s: max({STAGE_LOAD}, {ASSEMBLY}))", "cuts off the optimum"),
        (f"mark_m(lambda s: max({STAGE_LOAD}, {LONGEST_PART}) + {ASSEMBLY})", "cuts off"),
        (f"mark_m(lambda s: sum(s.processing.sum(0) / s.machines) + {ASSEMBLY})", "cuts off"),
        (f"mark_m(lambda s: {STAGE_LOAD} + s.processing.max() + {ASSEMBLY})", "cuts off"),
        ("mark_m(lambda s: 150)", "M = 150 cuts off the optimum"),
        ("mark_m(lambda s: s.processing.sum())", "cuts off the optimum"),
        ("mark_m(lambda s: sum(a.time for a in s.assemblies))", "cuts off the optimum"),
        ("mark_m(lambda s: 0.89 * build(s, [follow_the_flow]).big)", "cuts off the optimum"),
        ("mark_m(lambda s: 10**6)", "on average"),
        ("mark_m(lambda s: max(s.processing.sum(), sum(a.time for a in s.assemblies)))", PASSED),
    ],
    "7-validate-your-heuristic": [
        ("mark(lambda *given: better_of_both(*given)[0])", "together with the cost"),
        ("mark(lambda *given: (better_of_both(*given)[0], 0))", "it claims 0"),
        (
            "mark(lambda s, *rest: (better_of_both if s.setup == 9 else twenty_orders)(s, *rest))",
            "better than before in [1-7] of",
        ),
        (
            adding(
                "mark",
                "orders = itertools.permutations(range(3))",
                "plans = [schedule(case, order, batch_starts)[0] for order in orders]",
                "plans += [batched(case, plan) for plan in plans]",
                "costs = [optgap.check(case, plan).objective for plan in plans]",
                "return plans[np.argmin(costs)], min(costs)",
                arguments="case, rng, time_limit",
            ),
            PASSED,
        ),
    ],
    "8-your-own-model": [
        ("mark_test(lambda m: None)", NO_RETURN),
        ("mark_test(lambda m: True)", "rejects a real solution"),
        (f"mark_test(lambda m: any(v.value % 1 for v in {BINARIES}))", "rejects a real solution"),
        ("mark_test(lambda m: m.cost() < 200)", "^Not yet"),
        (
            adding(
                "mark_test",
                f"for v in {BINARIES}: v.value = int(v.value > 0.5)",
                f"return min(row.slack() for row in {ROWS}) < -0.01",
                arguments="m",
            ),
            PASSED,
        ),
    ],
}
