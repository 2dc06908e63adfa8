"""Where the model in a verified certificate departs from the model that it should speak of.

Variables are matched by name. The order and the names of constraints do not count.

A certificate may add one row, "the objective is no worse than c", but only if it has a solution.
The verifier has checked that this solution meets the row and does not beat the proven bound. So
the bound is no worse than c, and it also holds for every solution that the row cuts off. Without
a solution, the row could make any model infeasible.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from optgap.bounds.certificates.statement import Number, Statement
from optgap.bounds.certificates.verifier import SENSES, Proven, quoted

Terms = frozenset[tuple[str, Number]]
AtLeast = tuple[Terms, Number]
"""A sum of named variables is at least this number. An equation is two of these."""


def differences(proven: Proven, wanted: Statement) -> Iterator[str]:
    """Each difference in words. If there is none, what is proven holds for `wanted`."""
    model = proven.model
    for name, count in Counter(model.variables).items():
        if count > 1:
            yield f"the file has {count} variables called {quoted(name)}"
    integer = {name: j in model.integers for j, name in enumerate(model.variables)}
    wanted_integer = dict(zip(wanted.names, wanted.integer, strict=True))
    for name in wanted_integer | integer:
        if name not in integer:
            yield f"the file lacks the variable {quoted(name)}"
        elif name not in wanted_integer:
            yield f"the file adds the variable {quoted(name)}"
        elif integer[name] != wanted_integer[name]:
            yield f"the file makes {quoted(name)} {'integer' if integer[name] else 'continuous'}"

    if model.minimise == wanted.maximize:
        yield f"the file {'minimises' if model.minimise else 'maximises'} the objective"
    costs = _terms(model.objective, model.variables)
    for name in sorted({name for name, _ in costs ^ _terms(wanted.objective, wanted.names)}):
        yield f"the file gives {quoted(name)} another coefficient in the objective"
    yield from _constraint_differences(proven, wanted)


def _constraint_differences(proven: Proven, wanted: Statement) -> Iterator[str]:
    model = proven.model
    found: dict[AtLeast, str] = {}
    for c in model.constraints:
        terms = {j: Fraction(a, c.scale) for j, a in c.left.items()} if c.scale > 1 else c.left
        for side in _sides(terms, c.sense, Fraction(c.right, c.scale), model.variables):
            found[side] = c.name
    expected = {
        side: c.name
        for c in (*wanted.bounds, *wanted.rows)
        for side in _sides(c.terms, SENSES[c.sense], c.rhs, wanted.names)
    }
    found_names = set(found.values())
    for name in dict.fromkeys(name for side, name in expected.items() if side not in found):
        verb = "has other numbers in" if name in found_names else "lacks"
        yield f"the file {verb} the constraint {quoted(name)}"

    added = [side for side in found if side not in expected]
    no_worse = _terms(model.objective, model.variables, -1 if model.minimise else 1)
    if cutoff := next((side for side in added if side[0] == no_worse), None):
        added.remove(cutoff)
        if proven.solution is None:
            yield f"the file limits the objective in {quoted(found[cutoff])}, and has no solution"
    for side in added:
        yield f"the file adds the constraint {quoted(found[side])}"


def _sides(
    terms: Mapping[int, Number], sense: int, right: Number, names: list[str]
) -> Iterator[AtLeast]:
    """A constraint in a form that can be compared: as one or two "at least" inequalities."""
    for sign in (sense,) if sense else (1, -1):
        yield _terms(terms, names, sign), sign * right


def _terms(terms: Mapping[int, Number], names: list[str], sign: int = 1) -> Terms:
    return frozenset((names[j], sign * a) for j, a in terms.items() if a)
