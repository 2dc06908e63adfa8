"""The demonstrations that docs/explanation/errata.md cites: a printed rule goes into our model,
or one of our repairs comes out, and the result is held against the proven optimum.
"""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import optgap
from optgap.api.exporting import build_model
from optgap.catalog import get_problem, problem_of
from optgap.core.clock import Clock
from optgap.data.albp_printed import TABLE6, TABLE7
from optgap.data.ipad import GEARBOX
from optgap.data.ipad_printed import TABLE15
from optgap.data.tsasp_batch_printed import METHODS, TABLE3
from optgap.heuristics.tsasp_batch.decoders import BsdDecoder
from optgap.models.ahfs.paper import DUMMY
from optgap.models.solvers import solve_matrix
from optgap.models.solvers.matrix import Matrix, Request
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.shop import shop_of
from optgap.problems.tsasp_batch.evaluator import machining
from support import DATA, needs_data


def optimum(model):
    """The model's own claim, unchecked by the evaluator. None if it has no solution."""
    outcome = solve_matrix(Matrix(model), "highs", Request(Clock(60)))
    assert outcome.status != "stopped"
    return outcome.objective


def drop(family, chosen=lambda index: True):
    for index, row in family.items():
        if chosen(index):
            row.deactivate()


def add(model, rows):
    model.printed = pyo.ConstraintList()
    for row in rows:
        model.printed.add(row)


# Meng, Tang, Zhang and Qian (2020)


def figure4(times, stations):
    """The printed decoder on tasks that are already in sequence: the cycle time and the loads."""
    for cycle in itertools.count(sum(times) / stations + 1):
        loads, station = [0] * stations, 0
        for time in times:
            while station < stations - 1 and loads[station] + time > cycle:
                station += 1
            loads[station] += time
        if loads[-1] <= cycle:
            return cycle, loads


def test_figure4_misses_an_even_split_and_can_leave_a_station_empty():
    assert figure4([2, 1, 1, 2], 2) == (4, [4, 2])  # 3 and 3 is possible
    assert figure4([4, 1, 1, 1], 3)[1] == [4, 3, 0]


@needs_data
@pytest.mark.parametrize(
    ("case", "fitting", "other"),
    [
        (20, ("GUNTHER", 12), ("ROSZIEG", 9)),  # row 16, read as case 20 or as case 16
        (32, ("LUTZ3", 21), ("LUTZ2", 21)),
        (40, ("BARTHOL2", 29), ("BARTHOLD", 29)),
    ],
)
def test_the_steps_of_tables_6_and_7_tell_the_graph(case, fitting, other):
    """A cycle time that is one too long deviates by 1 / CT1. Cells of 0.1% come from f2."""
    cells = [cell for table in (TABLE6, TABLE7) for pair in table[case].values() for cell in pair]
    step = min(cell for cell in cells if cell > 0.1)

    def one_unit(graph, stations):
        line = optgap.read(DATA / "scholl-in2" / f"{graph}.IN2", stations=stations)
        return 100 / problem_of(line).lower_bound(line)[0]

    assert one_unit(*fitting) == pytest.approx(step, rel=0.2)
    assert one_unit(*other) != pytest.approx(step, rel=0.5)


# Bahmani, Adibi and Mehdizadeh (2023)

PRINTED_PLAN = {"sequence": [1, 2, 3], "assembly_machine": [2, 1, 2], "routes": [[1, 2]]}


def test_the_printed_holding_term_charges_positions_that_a_job_does_not_hold():
    instance = optgap.read("ipad/example")
    evaluation, model = optgap.check(instance, PRINTED_PLAN), build_model(instance, "paper")
    plan = optgap.read_plan(instance, PRINTED_PLAN)
    problem_of(instance).formulations["paper"].write_plan(instance, model, plan)
    printed = sum(
        instance.holding[j] * (model.makespan - model.ready[j, r])
        - instance.holding[j] * sum(instance.assembly[j, a] * model.z[j, r, a] for a in range(2))
        for j, r in model.ready
    )
    assert (pyo.value(printed), evaluation.breakdown["holding"]) == pytest.approx((62.3, 5.9))
    assert evaluation.objective == pytest.approx(2397.7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "ours"),
    [
        ("starts_without_idling", lambda index: index[-1] == "not after"),
        ("assembly_completion", lambda index: index[-1] == "most"),
        ("makespan_is_not_inflated", lambda index: True),
        ("arrival_follows_the_leg", lambda index: index[-1] == 1),
    ],
    ids=["Eq. 6", "Eq. 11", "Eq. 12", "Eq. 16"],
)
def test_a_time_bounded_only_from_below_undercuts_every_plan(family, ours):
    instance = optgap.read("ipad/example").replace(window=[[300, 400]] * 2)
    truth, model = optgap.solve(instance, "enumerate").objective, build_model(instance, "paper")
    assert optimum(model) == pytest.approx(truth)
    drop(model.component(family), ours)
    assert optimum(model) < truth - 1


def test_equation_16_summed_over_origins_binds_no_arrival():
    instance = optgap.read("ipad/example")
    model, big = build_model(instance, "paper"), 1000
    drop(model.arrival_follows_the_leg)
    add(
        model,
        (
            sum(model.arrival[v, e] + instance.travel_time[e, k] for e in range(3) if e != k)
            <= model.arrival[v, k] + big * (2 - model.visits[v, k])
            for v, k in model.VISITS
        ),
    )
    assert optimum(model) == pytest.approx(258 + 50 + 5.6)  # travel, fixed, holding: no penalty


def test_only_rows_as_previous_jobs_give_a_printed_gearbox_sequence_its_makespan():
    as_previous = optgap.read(GEARBOX)
    as_next = as_previous.replace(setup=as_previous.setup.transpose(0, 2, 1))
    rest = {"assembly_machine": [1] * 7, "routes": [[], [], [1, 2, 3, 4, 5, 6]]}
    makespans = [
        optgap.check(instance, rest | {"sequence": sequence}).breakdown["cmax"]
        for instance in (as_previous, as_next)
        for sequence in ([6, 5, 2, 7, 3, 4, 1], [6, 5, 2, 7, 4, 3, 1])
    ]
    assert makespans == [31, 28, 30, 30]


def test_the_totals_of_table15_are_not_the_sums_of_their_parts():
    rows = TABLE15.values()
    assert [row["distribution"] for row in rows] == [20196, 21760]
    assert [row["fixed"] + row["travel"] + row["penalties"] for row in rows] == [22166, 23260]


@pytest.mark.slow
def test_the_printed_step_keeps_iwoa_behind_random_keys():
    def total(method, **parameters):
        return sum(
            optgap.solve(f"ipad/table9-{n:02}", method, seed=seed, parameters=parameters).objective
            for n in (8, 9, 10)
            for seed in range(2)
        )

    assert total("iwoa", step=1) < total("random") < total("iwoa")


# Jung, Woo, Koh and Kim (2018)

EXAMPLE = optgap.read("tsasp-batch/example")
KINDS = [2, 0, 0, 3, 3, 3, 1, 1]
ENDS = [32, 62.2, 85.51, 124.51, 155.51, 186.51, 224.11, 256.67]


def example_with_its_printed_times():
    model = build_model(EXAMPLE, "paper")
    for position, (kind, end) in enumerate(zip(KINDS, ENDS, strict=True)):
        model.makes[kind, position].setlb(1)
        model.unit_end[position].bounds = (end - 0.01, end + 0.01)
    return model


def test_the_printed_ageing_rows_exclude_the_printed_times_of_example_1():
    """The maintenance variables are free, so this holds whichever unit they are taken to follow."""
    assert optimum(example_with_its_printed_times()) == pytest.approx(297.11, abs=0.02)
    model = example_with_its_printed_times()
    drop(model.first_unit_completion)
    drop(model.unit_completion)
    drop(model.time_that_does_not_age)
    z = model.z = pyo.Var(model.POSITIONS, domain=pyo.Binary)
    ctc, cts, big = model.unit_end, model.not_ageing, 1000
    alpha, gamma = EXAMPLE.component_time[KINDS], EXAMPLE.deterioration[KINDS]
    mu, sigma = EXAMPLE.setup, EXAMPLE.maintenance
    rows = [ctc[0] >= sigma * z[0] + mu + alpha[0], cts[0] <= big * z[0] + mu, cts[0] <= ctc[0]]
    for n in model.LATER:
        setup, wear = mu * (KINDS[n] != KINDS[n - 1]), gamma[n] * (ctc[n - 1] - cts[n - 1])
        rows += [
            ctc[n] >= ctc[n - 1] + wear + sigma * z[n] + setup + alpha[n],
            cts[n] <= big * z[n] + cts[n - 1] + setup,
            cts[n] <= ctc[n] - cts[n - 1],
        ]
    add(model, rows)
    assert optimum(model) is None


@pytest.mark.parametrize(("bounded", "first_start"), [(1, 124.51), (0, 0)])
def test_without_a_lower_bound_on_each_release_assembly_precedes_its_units(bounded, first_start):
    model = example_with_its_printed_times()
    drop(model.release_follows_the_units, lambda index: index[0] >= bounded)
    assert optimum(model) == pytest.approx(first_start + 36 + 42 + 37, abs=0.02)


def test_equation_9b_changes_no_makespan():
    model = example_with_its_printed_times()
    rows = itertools.product(model.RANKS, model.POSITIONS)
    add(model, (model.release[k] <= model.unit_end[n] + 1000 * model.lacks[k, n] for k, n in rows))
    assert optimum(model) == pytest.approx(297.11, abs=0.02)


def test_the_deviations_of_table3_do_not_follow_from_its_means():
    cells = [
        (row[f"{method} RPD"], round(100 * (row[f"{method} Mean"] / row["Opt."] - 1), 1))
        for row in TABLE3
        for method in METHODS
        if row[f"{method} RPD"] > 0
    ]
    assert cells == [(1.3, 0.6), (2.0, 1.8), (16.3, 5.0), (1.3, 0.6), (19.8, 6.0), (11.5, 1.3)]


def test_the_printed_rates_keep_shs_near_random_keys():
    def makespan(method, **rates):
        case = "tsasp-batch/table4-05"
        return optgap.solve(case, method, evaluations=16_000, parameters=rates).objective

    sampled = makespan("random")
    assert makespan("shs") == pytest.approx(sampled, rel=0.05)
    assert makespan("shs", memory=0.99, pitch=0.01) < 0.8 * sampled


def bsd_plans():
    decoder = BsdDecoder(EXAMPLE)
    return [decoder.decode(keys)[0] for keys in decoder.distinct_keys()]


def test_the_pseudocode_of_bsd_does_not_give_the_printed_maintenance():
    plan = next(plan for plan in bsd_plans() if plan.products == (1, 2, 0))
    assert plan.maintenance_after == (0, 1, 2, 4)  # 1-1-1-0-1-0-0, by the rule of the text
    plan = plan.replace(maintenance_after=())
    for unit in range(1, EXAMPLE.units):
        trial = plan.replace(maintenance_after=(*plan.maintenance_after, unit - 1))
        if machining(EXAMPLE, trial)[unit].end <= machining(EXAMPLE, plan)[unit].end:
            plan = trial
    assert plan.maintenance_after == (0, 1, 3)


def test_no_maintenance_rule_takes_bsd_to_the_optimum_of_example_1():
    patterns = [np.flatnonzero(p).tolist() for p in itertools.product((0, 1), repeat=7)]
    plans = (plan.replace(maintenance_after=p) for plan in bsd_plans() for p in patterns)
    assert min(optgap.check(EXAMPLE, plan).objective for plan in plans) == pytest.approx(305.75)


def test_the_ranges_of_table2_give_longer_makespans_than_any_in_table3():
    bound = get_problem("tsasp-batch").lower_bound
    assert min(bound(case)[0] for case in optgap.suite("tsasp-batch/table3")) > 419.3


# Kayvanfar, Komaki, Sheikh and Teymourian

SHOP = AhfsInstance.from_json(
    {
        "machines": [2, 1],
        "processing": [[5, 2], [1, 7], [4, 4]],
        "assemblies": [
            {"time": 1, "parts": [1]},
            {"time": 2, "parts": [2], "children": [1]},
            {"time": 3, "parts": [3]},
        ],
    }
)


def test_without_a_link_between_stages_the_makespan_is_too_short():
    model = build_model(SHOP, "paper")
    assert optimum(model) == pytest.approx(17) == optgap.solve(SHOP, "enumerate").objective
    drop(model.stages_in_order)
    assert optimum(model) == pytest.approx(9, abs=1e-4)


def equation_9(m):
    drop(m.part_order_is_transitive)
    for i, j, d, t, k in m.part_order_is_transitive:
        yield m.before[i, j, t, k] + m.before[j, d, t, k] == m.before[i, d, t, k] + 1


def equations_11_and_12(m):
    drop(m.operations_form_a_queue)
    for g, product in itertools.product([DUMMY, *m.OPERATIONS], [(DUMMY, 0, 1), (DUMMY, 2)]):
        yield sum(m.assembled_next[g, r] for r in product if r != g) == 1
        yield sum(m.assembled_next[r, g] for r in product if r != g) == 1


def equation_14(m):
    drop(m.operations_are_ordered)
    for g, r in m.JOB_PAIRS:
        yield m.assembled_before[g, r] + m.assembled_before[g, r] == 1


def equation_15(m):
    drop(m.operation_order_is_transitive)
    for g, e, r in m.JOB_TRIPLES:
        yield m.assembled_before[g, e] + m.assembled_before[e, r] == m.assembled_before[g, r] + 1


@pytest.mark.parametrize("printed", [equation_9, equations_11_and_12, equation_14, equation_15])
def test_a_printed_order_equation_leaves_no_solution(printed):
    model = build_model(SHOP, "paper")
    add(model, printed(model))
    assert optimum(model) is None


def with_every_machine_used(shop):
    """Eqs. (5) and (6) as printed. Our model leaves out machines beyond the number of parts."""
    model = build_model(shop, "paper")
    add(model, (row.body == 1 for row in model.one_queue_per_machine.values()))
    return model


def test_equations_5_and_6_exclude_plans_but_keep_an_optimum():
    assert optimum(with_every_machine_used(SHOP)) == pytest.approx(17)
    model = with_every_machine_used(SHOP)
    for part in model.PARTS:
        model.on[part, 0, 0].setlb(1)
    assert optimum(model) is None


def test_equations_5_and_6_leave_no_solution_with_fewer_parts_than_machines(monkeypatch):
    wide = SHOP.replace(machines=[4, 1])
    all_machines = shop_of(wide)._replace(machines=np.array([4, 1]))
    monkeypatch.setattr("optgap.models.ahfs.paper.shop_of", lambda instance: all_machines)
    assert optimum(build_model(wide, "paper")) == pytest.approx(17)
    assert optimum(with_every_machine_used(wide)) is None
