"""The prover against brute force in fractions, on tiny models that mix every kind of odd number."""

import itertools
import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest

from optgap.bounds.certificates.prover import certify
from optgap.core.clock import Clock
from optgap.core.decimals import as_fraction, looks_rounded
from optgap.problems.linear.program import Draft

MODELS = 15 * int(os.environ.get("OPTGAP_SEEDS", 10))


class Sketch:
    """A model in fractions. It knows a short range for each integer, which the program may not."""

    def __init__(self, rng):
        self.rng, self.bounds, self.ranges, self.rows, self.costs = rng, [], {}, [], {}
        self.big = 10 ** rng.choice([3, 6, 9, 12])
        self.clock = rng.choice([0, 0, 1_700_000_000])
        self.unit = Fraction(1, rng.choice([1, 1, 100]))

    def whole(self, low=0, high=1):
        j = self.real(low, high)
        self.ranges[j] = range(low, high + 1)
        if high > 1 and self.rng.random() < 0.4:
            self.bounds[j] = self.rng.choice([(None, None), (low, None), (-(10**9), 10**9)])
            self.rows.append(({j: 1}, low, high))
        return j

    def real(self, low, high):
        self.bounds.append((low, high))
        return len(self.bounds) - 1

    def loose(self, start=0):
        return self.rng.choice([None, start + 10**9, start + 1000])

    def time(self):
        return self.rng.randint(1, 30) * self.unit

    def either_or(self):
        starts = [self.real(self.clock, self.loose(self.clock)) for _ in range(3)]
        times = [self.time() for _ in starts]
        for (a, first), (b, second) in itertools.combinations(zip(starts, times, strict=True), 2):
            y = self.whole()
            self.rows.append(({b: 1, a: -1, y: -self.big}, first - self.big, None))
            self.rows.append(({a: 1, b: -1, y: self.big}, second, None))
        self.costs |= {j: self.rng.randint(0, 3) for j in starts}

    def tour(self):
        times = [self.real(self.rng.choice([0, None]), None) for _ in range(3)]
        self.rows.append(({times[0]: 1}, self.clock, None))
        arcs = {arc: self.whole() for arc in itertools.permutations(range(3), 2)}
        for stop, side in itertools.product(range(3), range(2)):
            self.rows.append(({y: 1 for arc, y in arcs.items() if arc[side] == stop}, 1, 1))
        for (a, b), y in arcs.items():
            if b:
                terms = {times[b]: 1, times[a]: -1, y: -self.big}
                self.rows.append((terms, self.time() - self.big, None))
        self.costs |= {j: self.rng.randint(0, 2) for j in times}

    def fixed_charge(self):
        flows = [self.real(0, self.loose()) for _ in range(2)]
        for x in flows:
            y = self.whole()
            self.rows.append(({x: 1, y: -self.big}, None, 0))
            self.costs |= {x: self.time(), y: self.rng.choice([1, 1, 10**9]) * self.time()}
        demand = self.time()
        self.rows.append((dict.fromkeys(flows, 1), demand, self.rng.choice([demand, None])))

    def general(self):
        rng = self.rng
        own = [self.whole(rng.randint(-2, 0), rng.randint(1, 3)) for _ in range(rng.randint(0, 2))]
        lows, most = [0, 0, None, -(10**9)], 1 if len(self.bounds) > len(own) else 3
        own += [self.real(rng.choice(lows), self.loose()) for _ in range(rng.randint(0, most))]
        for _ in range(rng.randint(0, most + 1)):
            columns = [
                j for j in range(len(self.bounds)) if rng.random() < 0.05 + 0.75 * (j in own)
            ]
            terms = {j: Fraction(rng.randint(-999, 999), rng.choice([1, 10])) for j in columns}
            side = rng.randint(-2000, 2000)
            self.rows.append((terms, *rng.choice([(side, side), (side, None), (None, side)])))
        self.costs |= {j: rng.randint(-3, 9) for j in own}


def draw(seed):
    """A program with no rounded numbers, and the values that its integer columns can take."""
    rng = random.Random(seed)
    while True:
        sketch = Sketch(rng)
        for part in rng.sample([sketch.either_or, sketch.tour, sketch.fixed_charge], 1):
            if rng.random() < 0.7:
                part()
        if not sketch.bounds or rng.random() < 0.4:
            sketch.general()
        program = _program(sketch, rng)
        numbers = [program.coefficients, program.row_lower, program.row_upper, program.upper]
        if not any(looks_rounded(x) for x in np.concatenate(numbers) if math.isfinite(x)):
            return program, sketch.ranges


def _program(sketch, rng):
    draft, maximize = Draft(), rng.random() < 0.5
    unit = rng.choice([1, 1, 1, Fraction(1, 10**9), 1000])
    units = [1 if j in sketch.ranges else unit for j in range(len(sketch.bounds))]
    for j, ends in enumerate(sketch.bounds):
        bounds = [None if end is None else float(end * units[j]) for end in ends]
        draft.add_variable(f"x{j}", "x", (str(j),), bounds, j in sketch.ranges)
    for r, (terms, *ends) in enumerate(sketch.rows):
        scale = rng.choice([1, 1, unit])
        sides = [None if end is None else float(end * scale) for end in ends]
        coefficients = [float(Fraction(a) * scale / units[j]) for j, a in terms.items()]
        draft.add_row(f"r{r}", "r", terms, coefficients, sides)
    price = rng.choice([1, 1, 1, 1, Fraction(1, 10**13), 10**9, 0]) * (-1 if maximize else 1)
    costs = [(j, float(Fraction(cost) * price / units[j])) for j, cost in sketch.costs.items()]
    return draft.finish("cost", costs, rng.choice([0, 0, 0.5, 1e15]), maximize)


def brute_force(program, ranges):
    """The least value of the objective, negated if maximised; inf or -inf if there is none."""
    sign, size = -1 if program.maximize else 1, len(program.names)
    dense = np.zeros((len(program.row_names), size))
    dense[program.entry_rows, program.columns] = program.coefficients
    lowers, uppers = [*program.row_lower, *program.lower], [*program.row_upper, *program.upper]
    rows = [  # terms . (x, objective) >= side
        ([s * as_fraction(a) for a in terms] + [0], s * as_fraction(side))
        for terms, *sides in zip([*dense, *np.eye(size)], lowers, uppers, strict=True)
        for s, side in zip((1, -1), sides, strict=True)
        if math.isfinite(side)
    ]
    rows.append(([-sign * as_fraction(c) for c in program.cost] + [1], 0))
    left = set(range(size)) - set(ranges)
    while left:
        j = min(left, key=lambda j: sum(bool(terms[j]) for terms, _ in rows))
        rows, left = _eliminated(rows, j), left - {j}
    rows = [({j: a for j, a in enumerate(terms[:-1]) if a}, terms[-1], b) for terms, b in rows]
    best = math.inf
    for values in itertools.product(*ranges.values()):
        x, least = dict(zip(ranges, values, strict=True)), -math.inf
        for terms, weight, side in rows:
            rest = side - sum(a * x[j] for j, a in terms.items() if x[j])
            if weight:
                least = max(least, Fraction(rest) / weight)
            elif rest > 0:
                break
        else:
            best = min(best, least)
    return best + sign * as_fraction(program.offset)


def _eliminated(rows, j):
    """Fourier and Motzkin's step."""
    above, below = ([row for row in rows if s * row[0][j] > 0] for s in (1, -1))
    return [row for row in rows if not row[0][j]] + [
        ([-q[j] * a + p[j] * b for a, b in zip(p, q, strict=True)], -q[j] * c + p[j] * d)
        for (p, c), (q, d) in itertools.product(above, below)
    ]


def guess(program, ranges, seed):
    """No start, or one that is most likely wrong."""
    rng = random.Random(seed)
    values = [rng.choice(ranges.get(j, [math.nan])) for j in range(len(program.names))]
    return rng.choice([None, np.array(values, float)])


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, MODELS, 50))
def test_odd_models_are_settled_as_brute_force_settles_them(first):
    for seed in range(first, first + 50):
        program, ranges = draw(seed)
        best = brute_force(program, ranges)
        certificate = certify(program, guess(program, ranges, seed), Clock(60), lambda x: None)
        if best == -math.inf:
            assert certificate is None, seed
        elif best == math.inf:
            assert certificate.bound is None, seed
        else:
            bound = -certificate.bound if program.maximize else certificate.bound
            assert best - abs(best) / 10**10 <= bound <= best, seed
