"""Which components share an order, and how long their parts are held.

Orders have no size limit. So a component can take all that it needs of a part from the last order
before its start, and an order need not arrive until its first component starts. That component is
said to place the order.

The components of one machine that share an order are a lot. The first of them opens the lot: it
either places the order, or taps one that a component of another machine has placed.
"""

from collections import Counter, defaultdict

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Ints
from optgap.models.formulation import Expression, Model, Relation
from optgap.models.variables import choose, chosen, put
from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan

Lot = tuple[int, int, tuple[int, ...]]
"""A machine, a part, and jobs in their order on that machine."""


def add_orders(model: Model, instance: PartsInstance) -> None:
    """`takes[j, i, k, n, p]`: job j on machine i gets part p with job k on machine n."""
    needs = [tuple(need) for need in np.argwhere(instance.requirement).tolist()]
    users = {p: [(j, i) for j, i, part in needs if part == p] for p in range(instance.parts)}
    model.NEEDS = pyo.Set(dimen=3, initialize=needs)
    model.SOURCES = pyo.Set(
        dimen=5, initialize=[(j, i, k, n, p) for j, i, p in needs for k, n in users[p]]
    )
    model.takes = pyo.Var(model.SOURCES, domain=pyo.Binary)
    model.held = pyo.Var(model.NEEDS, domain=pyo.NonNegativeReals)
    others = [(j, i, k, n, p) for j, i, k, n, p in model.SOURCES if (j, i) != (k, n)]

    @model.Expression(model.NEEDS)
    def opens(m: Model, j: int, i: int, p: int) -> Expression:
        """1 if the component is the first of its lot."""
        return sum(m.takes[j, i, k, n, p] for k, n in users[p] if n != i or k == j)

    @model.Constraint(model.NEEDS)
    def need_has_one_source(m: Model, j: int, i: int, p: int) -> Relation:
        r"""A component places an order, joins a lot on its machine, or taps another's order.

        $$ \sum_e z_{cep} = 1 \quad \forall c, p $$
        """
        return sum(m.takes[j, i, k, n, p] for k, n in users[p]) == 1

    @model.Constraint([(j, i, k, p) for j, i, k, n, p in others if i == n], ["open", "earlier"])
    def joined_lot_is_open(m: Model, j: int, i: int, k: int, p: int, side: str) -> Relation:
        r"""On its own machine, a component joins one that precedes it and opens a lot.

        $$ z_{cep} \le o_{ep}, \quad z_{cep} \le b_{kji} \quad \forall c = (j,i),\ e = (k,i), p $$
        """
        return m.takes[j, i, k, i, p] <= (
            m.opens[k, i, p] if side == "open" else m.precedes[k, j, i]
        )

    @model.Constraint(sorted({(i, k, n, p) for _, i, k, n, p in others if i != n}))
    def tapped_order_is_placed(m: Model, i: int, k: int, n: int, p: int) -> Relation:
        r"""An order of another machine feeds at most one lot of this machine.

        One row for the machine makes its every lot pay for an order, if not for one of its own.

        $$ \sum_{c \text{ on } i} z_{cep} \le z_{eep} \quad \forall i,\ e \text{ not on } i,\ p $$
        """
        taps = sum(m.takes[j, i, k, n, p] for j, machine in users[p] if machine == i)
        return taps <= m.takes[k, n, k, n, p]

    @model.Constraint([(j, i, k, n, p) for j, i, k, n, p in others if i != n])
    def tapped_order_has_arrived(m: Model, j: int, i: int, k: int, n: int, p: int) -> Relation:
        r"""A component starts no sooner than the one whose order it taps.

        Of two that start together the lower machine places the order, which removes mirror images.

        $$ S_c \ge S_e + [c \text{ is on a lower machine}] - M (1 - z_{cep})
        \quad \forall c, e \text{ on two machines},\ p $$
        """
        after = int(i < n)
        big = max(0, m.start[k, n].ub + after - m.start[j, i].lb)
        return m.start[j, i] >= m.start[k, n] + after - big * (1 - m.takes[j, i, k, n, p])

    @model.Constraint(others)
    def parts_are_held_from_the_order(m: Model, j: int, i: int, k: int, n: int, p: int) -> Relation:
        r"""A component's parts arrive with those of its source, and are held until it starts.

        $$ H_{cp} \ge H_{ep} + S_c - S_e - M (1 - z_{cep}) \quad \forall c \ne e,\ p $$
        """
        source_arrival = m.start[k, n] - (m.held[k, n, p] if i == n else 0)
        big = m.start[j, i].ub - int(instance.lead_time[p])
        return m.held[j, i, p] >= m.start[j, i] - source_arrival - big * (
            1 - m.takes[j, i, k, n, p]
        )


def read_orders(instance: PartsInstance, model: Model, starts: Ints) -> list[Order]:
    """A component takes its parts from the last order that is not after its start."""
    placed = defaultdict(list)
    for j, i, k, n, p in chosen(model.takes):
        if (j, i) == (k, n):
            placed[p].append(int(starts[j, i]))
    quantities: Counter[tuple[int, int]] = Counter()
    for j, i, p in model.NEEDS:
        if times := [time for time in placed[p] if time <= starts[j, i]]:
            quantities[p, max(times)] += int(instance.requirement[j, i, p])
    return [Order(part=p, time=t, quantity=q) for (p, t), q in sorted(quantities.items())]


def write_orders(model: Model, plan: PartsPlan) -> list[Lot]:
    """Give the variables their values under a plan, and return its lots.

    An order that arrives before its first use is written as if it arrived just then.
    """
    sharing = defaultdict(list)
    for j, i, p in model.NEEDS:
        start = plan.start[j][i]
        last = max(order.time for order in plan.orders if order.part == p and order.time <= start)
        sharing[p, last].append((start, i, j))
    takes, lots = [], []
    held: dict[tuple[int, int, int], int] = {}
    for (p, _), components in sharing.items():
        components.sort()
        arrival, placing_machine, placing_job = components[0]
        held |= {(j, i, p): start - arrival for start, i, j in components}
        for i in {machine for _, machine, _ in components}:
            opener, *rest = (j for _, machine, j in components if machine == i)
            takes += [(opener, i, placing_job, placing_machine, p)]
            takes += [(j, i, opener, i, p) for j in rest]
            lots.append((i, p, (opener, *rest)))
    choose(model.takes, takes)
    put(model.held, held)
    return lots
