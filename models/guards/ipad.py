"""The `ipad` formulations, on an instance whose time starts at 0 and whose huge values are capped.

Each step keeps the cost of every plan that is no worse than the known one, but for a constant. A
value is capped only at a level at which using it still costs twice as much as the known plan, so a
worse plan stays worse.
"""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Floats
from optgap.core.decimals import as_decimal, exact_sum, exactly, mapped
from optgap.core.rounding import float_above, float_below
from optgap.models import ipad
from optgap.models.formulation import Known, Model, Relation, Restated
from optgap.models.guards.common import changed, guarded, lowered, prohibitive
from optgap.models.variables import row
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.bounds import eligible
from optgap.problems.ipad.clock import FAR, RATES, late_start, time_places
from optgap.problems.ipad.columns import COLUMNS, Columns


def restate(instance: IpadInstance, known: Known) -> Restated:
    """The instance without huge numbers. The offset is the penalties that every plan pays."""
    shift = late_start(instance)
    restated, overdue = _from_time_zero(_without_unused(instance), shift)
    cost = prohibitive(lowered(known, float_below(overdue)).upper)
    restated = _without_prohibitive_times(_without_huge_prices(restated, cost), cost)
    restated, early = _without_far_windows(restated)
    if (columns := COLUMNS.of(known.facts)) and shift:
        known = replace(known, facts={COLUMNS.name: _counted_from(shift, columns)})
    with exactly():
        offset = float_below(overdue + early)
    return Restated(restated, lowered(known, offset), offset)


def _counted_from(shift: float, columns: Columns) -> Columns:
    """The enumerated production schedules, with their makespans measured from time `shift`."""
    makespans = np.array([production.makespan for production in columns.productions])
    with exactly():
        makespans = mapped(makespans, origin=as_decimal(shift) - as_decimal(columns.start))
    pairs = zip(columns.productions, makespans.tolist(), strict=True)
    return Columns([p._replace(makespan=makespan) for p, makespan in pairs], columns.routes)


def _without_unused(instance: IpadInstance) -> IpadInstance:
    """Zero or cap the entries that affect no plan's cost or feasibility.

    They are the diagonals, the time of the way back to the depot, all travel and service times if
    no arrival is priced, a lone customer's service time, and capacity far beyond the total demand.
    """
    places = ~np.eye(instance.customers + 1, dtype=bool)
    timed = bool(instance.earliness.any() or instance.tardiness.any())
    homeward = np.arange(instance.customers + 1) == 0
    return changed(
        instance,
        setup=instance.setup * ~np.eye(instance.jobs, dtype=bool),
        travel_time=instance.travel_time * (places & ~homeward & timed),
        service=instance.service * (timed and instance.customers > 1),
        travel_cost=instance.travel_cost * places,
        capacity=np.minimum(instance.capacity, 2 * instance.demand.sum()),
    )


def _from_time_zero(instance: IpadInstance, shift: float) -> tuple[IpadInstance, Decimal]:
    """Move all dates `shift` earlier, where nothing can happen before `shift`.

    A window that closes before then now closes at 0. The tardiness that it had built up is the same
    in every plan, and its cost is returned too.
    """
    if not shift:
        return instance, Decimal(0)
    closes = instance.window[:, 1]
    shifted = changed(
        instance,
        initial_setup=mapped(instance.initial_setup, origin=as_decimal(shift)),
        window=mapped(instance.window, origin=as_decimal(shift)).clip(min=0),
    )
    return shifted, _price_of(instance.tardiness, closes, np.maximum(closes, shift))


def _price_of(prices: Floats, since: Floats, until: Floats) -> Decimal:
    """The exact sum of price * (until - since) over the customers."""
    rows = (map(as_decimal, row) for row in np.column_stack((prices, since, until)).tolist())
    with exactly():
        return sum((price * (end - start) for price, start, end in rows), Decimal(0))


def _without_huge_prices(instance: IpadInstance, cost: float) -> IpadInstance:
    """Cap the prices per unit of time, so that the shortest priced interval still costs `cost`.

    If all times have at most p decimals, any holding, earliness or tardiness is 0 or at least
    10^-p.
    """
    if (places := time_places(instance)) is None:
        return instance
    price_cap = cost * 10**places
    return changed(
        instance, **{name: getattr(instance, name).clip(max=price_cap) for name in RATES}
    )


def _without_prohibitive_times(instance: IpadInstance, cost: float) -> IpadInstance:
    """Cap each duration at a length whose tardiness alone still costs `cost`.

    A customer who is reached at `too_late` costs that much. A delay in production holds up every
    customer, so the earliest such time caps it. A leg delays the customer that it leads to. A
    service delays whoever comes next, so the latest such time caps it. A leg whose travel cost is
    prohibitive for every vehicle needs no more time than the longest other leg.
    """
    closes = instance.window[:, 1]
    with np.errstate(divide="ignore", over="ignore"):
        # At a huge price the delay is so short that adding it to a time could lose it.
        too_late: Floats = closes + np.maximum(cost / instance.tardiness, 8 * np.spacing(closes))
    production = too_late.min()
    legs = np.minimum(instance.travel_time, np.append(0, too_late))
    forbidden = (instance.travel_cost >= cost).all(axis=0)
    return changed(
        instance,
        initial_setup=np.minimum(instance.initial_setup, production),
        setup=np.minimum(instance.setup, production),
        assembly=np.minimum(instance.assembly, production),
        travel_time=np.where(forbidden, np.minimum(legs, legs[~forbidden].max(initial=0)), legs),
        service=np.minimum(instance.service, too_late.max()),
    )


def _without_far_windows(instance: IpadInstance) -> tuple[IpadInstance, Decimal]:
    """Pull in the windows that lie far beyond `latest`, an upper bound on every arrival time.

    Closing at `latest` makes nobody late. Opening at `latest` saves every plan the same earliness,
    whose cost is returned too. An end of a window that has no price may move freely.
    """
    setups = np.maximum(instance.setup.max(axis=1), instance.initial_setup)
    production = max(map(exact_sum, np.hstack((setups, instance.processing))))
    rest = instance.assembly.max(axis=1), instance.travel_time.max(axis=0), instance.service
    with exactly():
        latest = float_above(production + exact_sum(np.concatenate(rest)))
    opens, closes = instance.window.T
    opens = opens * (instance.earliness > 0)
    closes = np.where(instance.tardiness > 0, closes, np.minimum(closes, FAR * latest + 1))
    reached = np.where(opens > FAR * latest, latest, opens)
    closes = np.maximum(np.where(closes > FAR * latest, latest, closes), reached)
    early = _price_of(instance.earliness, reached, opens)
    return changed(instance, window=np.column_stack((reached, closes))), early


def packing(instance: IpadInstance) -> Model:
    """A bin-packing model that is feasible if and only if the instance is.

    Any job sequence and any order of stops is legal, so only the loads can rule out a plan.
    """
    orders, may_serve = instance.demand.sum(axis=1), eligible(instance)
    model = pyo.ConcreteModel("ipad packing")
    model.carries = pyo.Var(
        [tuple(pair) for pair in np.argwhere(may_serve).tolist()], domain=pyo.Binary
    )
    model.nothing = pyo.Objective(expr=0)

    @model.Constraint(range(instance.customers))
    def customer_is_served(m: Model, k: int) -> Relation:
        return row(sum(m.carries[k, v] for v in np.flatnonzero(may_serve[k]).tolist()) == 1)

    @model.Constraint(range(instance.vehicles))
    def load_within_capacity(m: Model, v: int) -> Relation:
        customers = np.flatnonzero(may_serve[:, v]).tolist()
        load = sum(float(orders[k]) * m.carries[k, v] for k in customers)
        return row(load <= float(instance.capacity[v]))

    return model


FORMULATIONS = guarded(ipad.FORMULATIONS, restate=restate, feasibility=packing)
