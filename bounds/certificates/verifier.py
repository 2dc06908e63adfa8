"""Checks a certificate in the format VIPR 1.0 (Cheung, Gleixner and Steffy 2017).

    python verifier.py FILE

This file needs only Python's standard library, and runs wherever it is copied. It exits with 0 if
the proof holds, with 1 if a check fails, and with 2 if the certificate cannot be read.

A certificate states a model, a claim, some solutions and a list of steps. Each step derives a
constraint, and `_derive` keeps this true: the constraint holds at every solution of the model that
meets the step's assumptions and is better than the certificate's best solution, if it has one. So
a last step without assumptions bounds the optimum, provided that the best solution does not beat
that bound. All arithmetic is exact, and nothing has a tolerance.
"""

import math
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import lru_cache

# Far beyond any honest certificate. They keep a damaged one from taking all memory or time.
MAX_LINE = 30_000_000
MAX_COUNT_DIGITS = 9
MAX_NUMBER_LENGTH = 4_000
MAX_DENOMINATOR_BITS = 100_000
MAX_CONSTRAINT_BITS = 30_000_000
"""The limit on a constraint's number of terms times the bits of their common denominator."""

AT_LEAST, EQUAL, AT_MOST = 1, 0, -1
SENSES = {"G": AT_LEAST, "E": EQUAL, "L": AT_MOST}
NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(/[1-9][0-9]*|\.[0-9]*)?|\.[0-9]+)")
"""Without leading zeros, which other checkers take for octal."""

Ratio = tuple[int, int]
"""A numerator and a positive denominator. Whole numbers are many times quicker than `Fraction`."""


class UnreadableError(ValueError):
    """The text is not a certificate in VIPR 1.0, or its sizes are absurd."""


class CheckFailedError(ValueError):
    """The certificate does not prove its claim."""


@dataclass(slots=True)
class Constraint:
    """The sum of `left[j] / scale` times variable j is at least, at most or just `right / scale`.

    `scale` is positive, and `left` holds no zeros.
    """

    name: str
    sense: int
    left: dict[int, int]
    right: int
    scale: int
    assumptions: frozenset[int] = frozenset()
    """The indices of the assumptions that it rests on."""


@dataclass(frozen=True)
class Model:
    """The mixed-integer program that a certificate speaks of. Bounds are constraints too."""

    variables: list[str]
    integers: frozenset[int]
    minimise: bool
    objective: dict[int, Fraction]
    constraints: list[Constraint]


@dataclass(frozen=True)
class Proven:
    """What a certificate has proven about its model."""

    model: Model
    infeasible: bool
    """Whether the model is proven to have no solution."""
    bound: Fraction | None
    """No solution has a better objective. None if the certificate claims no such bound."""
    solution: dict[int, Fraction] | None
    """The certificate's best solution, if it has one. Variables that are left out are 0."""
    value: Fraction | None
    """The objective of that solution."""

    @property
    def is_empty(self) -> bool:
        """Whether the certificate is valid but claims nothing."""
        return not self.infeasible and self.bound is None and self.value is None

    def sentence(self, subject: str = "the model") -> str:
        """The result in words. Rounding only ever widens the range."""
        if self.infeasible:
            return f"Proven: {subject} has no solution."
        minimise = self.model.minimise
        optimum = f"the {'minimum' if minimise else 'maximum'} of {subject}"
        low, high = (self.bound, self.value) if minimise else (self.value, self.bound)
        if low is not None and high is not None and high - low <= abs(high) / 10**7:
            shown = _decimal(high if minimise else low, ROUND_HALF_EVEN)
            error = max(Fraction(shown) - low, high - Fraction(shown))
            within = f"{_text(shown)}, to within {_text(_decimal(error, ROUND_CEILING, 1))}"
            return f"Proven: {optimum} is {within if error else f'exactly {_text(shown)}'}."
        ends = [] if low is None else [f"at least {_text(_decimal(low, ROUND_FLOOR))}"]
        ends += [] if high is None else [f"at most {_text(_decimal(high, ROUND_CEILING))}"]
        if self.is_empty:
            return f"Nothing is proven about {subject}: the file has no bound and no solution."
        proviso = ", if it has a solution" if self.value is None else ""
        return f"Proven: {optimum} is {' and '.join(ends)}{proviso}."


def _decimal(number: Fraction, rounding: str, digits: int = 15) -> Decimal:
    return Context(digits, rounding).divide(number.numerator, number.denominator)


def _text(number: Decimal) -> str:
    return format(number.normalize(Context(20)), "f" if -5 < number.adjusted() < 15 else "e")


# Reading


def quoted(word: str) -> str:
    """A word of the file, cut short and with control characters spelled out, for a message."""
    return repr(word if len(word) <= 60 else word[:60] + "...")


@lru_cache(maxsize=1 << 16)
def _count(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= MAX_COUNT_DIGITS):
        raise UnreadableError(f"expected a count or an index below 10^9, found {quoted(word)}")
    return int(word)


@lru_cache(maxsize=1 << 16)
def _number(word: str) -> Ratio:
    if len(word) > MAX_NUMBER_LENGTH:
        raise UnreadableError(f"a number has more than {MAX_NUMBER_LENGTH} characters")
    if not NUMBER.fullmatch(word):
        raise UnreadableError(f"expected a number such as 3, -0.25 or 1/3, found {quoted(word)}")
    if "/" in word:
        numerator, denominator = word.split("/")
        return int(numerator), int(denominator)
    whole, _, decimals = word.partition(".")
    return int(whole + decimals), 10 ** len(decimals)


def _common_multiple(denominators: set[int]) -> int:
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            raise UnreadableError(f"a common denominator has over {MAX_DENOMINATOR_BITS} bits")
    return common


class _Reader:
    """Hands out the words of a file in order, and knows where it is."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = iter(lines)
        self.line_number = 0
        self.step: tuple[int, str] | None = None
        self.words: list[str] = []

    def read_line(self) -> bool:
        """Adds the words of the next line that has any. False at the end of the file."""
        for line in self.lines:
            self.line_number += 1
            if len(line) > MAX_LINE:
                raise UnreadableError(f"the line has more than {MAX_LINE} characters")
            if words := line.split():
                self.words += words
                return True
        return False

    def take(self, count: int) -> list[str]:
        while len(self.words) < count:
            if not self.read_line():
                raise UnreadableError("the file ends too early")
        taken = self.words[:count]
        del self.words[:count]
        return taken

    def keyword(self, *allowed: str) -> str:
        [word] = self.take(1)
        if word not in allowed:
            raise UnreadableError(f"expected {' or '.join(allowed)}, found {quoted(word)}")
        return word

    def count(self) -> int:
        return _count(*self.take(1))

    def pairs(self, count: int) -> dict[int, Ratio]:
        """Reads `count` distinct indices, each followed by a number."""
        words = self.take(2 * count)
        pairs = dict(zip(map(_count, words[::2]), map(_number, words[1::2]), strict=True))
        if len(pairs) < count:
            raise UnreadableError("an index is repeated")
        return pairs

    def vector(self, count: int, variables: int) -> dict[int, Ratio]:
        """Reads `count` pairs whose indices are variables, of which the model has `variables`."""
        pairs = self.pairs(count)
        if pairs and max(pairs) >= variables:
            raise UnreadableError(f"there is no variable with index {max(pairs)}")
        return pairs

    def fractions(self, variables: int) -> dict[int, Fraction]:
        """Reads a count and then a vector of that length. Zeros are dropped."""
        pairs = self.vector(self.count(), variables)
        return {j: Fraction(p, q) for j, (p, q) in pairs.items() if p}

    def constraint(self, model: Model, index: int) -> Constraint:
        """Reads a name, a sense, a right side and a left side, which may be the word OBJ."""
        name, sense, right, count = self.take(4)
        self.step = index, name
        if sense not in SENSES or name.startswith("%"):
            raise UnreadableError("expected a name and then G, E or L. Comments come before VER")
        if count == "OBJ":
            left = _ratios(model.objective)
        else:
            left = self.vector(_count(count), len(model.variables))
        return _scaled(name, SENSES[sense], left, _number(right))


def _ratios(vector: dict[int, Fraction]) -> dict[int, Ratio]:
    return {j: number.as_integer_ratio() for j, number in vector.items()}


def _scaled(name: str, sense: int, left: dict[int, Ratio], right: Ratio) -> Constraint:
    """A constraint with all its numbers brought over one denominator."""
    scale = _common_multiple({right[1], *[q for _, q in left.values()]})
    if len(left) * scale.bit_length() > MAX_CONSTRAINT_BITS:
        raise UnreadableError("a constraint has too many terms for the size of their denominators")
    whole = {j: p * (scale // q) for j, (p, q) in left.items() if p}
    return Constraint(name, sense, whole, right[0] * (scale // right[1]), scale)


def _no_better_than(model: Model, value: Fraction) -> Constraint:
    """The constraint objective >= `value`, or <= if the model maximises."""
    sense = AT_LEAST if model.minimise else AT_MOST
    return _scaled("", sense, _ratios(model.objective), value.as_integer_ratio())


def _read_model(reader: _Reader) -> Model:
    """Reads the sections VER, VAR, INT, OBJ and CON."""
    while reader.read_line() and reader.words[0].startswith("%"):
        reader.words.clear()
    if not reader.words:
        raise UnreadableError("the file is empty, or has only comments")
    if "\0" in reader.words[0]:
        raise UnreadableError("this is not plain text: unpack it, or save it as UTF-8")
    reader.keyword("VER")
    reader.keyword("1.0")
    reader.keyword("VAR")
    variables = reader.take(reader.count())
    reader.keyword("INT")
    integers = frozenset(map(_count, reader.take(reader.count())))
    if integers and max(integers) >= len(variables):
        raise UnreadableError(f"there is no variable with index {max(integers)}")
    reader.keyword("OBJ")
    minimise = reader.keyword("min", "max") == "min"
    model = Model(variables, integers, minimise, reader.fractions(len(variables)), [])
    reader.keyword("CON")
    count, _how_many_are_bounds = reader.count(), reader.count()
    for index in range(count):
        model.constraints.append(reader.constraint(model, index))
    reader.step = None
    return model


# The rules of inference


def _is_contradiction(c: Constraint) -> bool:
    """Whether it has no variables and is false, as 0 >= 1 is."""
    return not c.left and not _compares(0, c.sense, c.right)


def _compares(left: int, sense: int, right: int) -> bool:
    """Whether `left` is at least, equal to or at most `right`, as `sense` says."""
    return left == right if sense == EQUAL else sense * left >= sense * right


def _same_left(a: Constraint, b: Constraint) -> bool:
    if a.scale == b.scale:
        return a.left == b.left
    return a.left.keys() == b.left.keys() and all(
        coefficient * b.scale == b.left[j] * a.scale for j, coefficient in a.left.items()
    )


def _implies(a: Constraint, b: Constraint) -> bool:
    """Whether `a` is a contradiction, or has the left side of `b` and is at least as tight."""
    return _is_contradiction(a) or (
        a.sense in (b.sense, EQUAL)
        and _compares(a.right * b.scale, b.sense, b.right * a.scale)
        and _same_left(a, b)
    )


def _has_whole_left_side(c: Constraint, model: Model) -> bool:
    """Whether the left side is a whole number at every solution."""
    return all(j in model.integers and a % c.scale == 0 for j, a in c.left.items())


def _combined(parts: list[Constraint], multipliers: Collection[Ratio]) -> Constraint:
    """The rule `lin`: a sum of multiples of constraints.

    A negative multiplier turns an inequality round, and after that all must point the same way. An
    equation may have a multiplier of either sign.
    """
    scales = [part.scale * q for part, (_, q) in zip(parts, multipliers, strict=True)]
    common = _common_multiple(set(scales))
    left: dict[int, int] = {}
    right, sense = 0, EQUAL
    for part, (weight, _), scale in zip(parts, multipliers, scales, strict=True):
        if weight and part.sense:
            turned = part.sense if weight > 0 else -part.sense
            if turned == -sense:
                raise CheckFailedError(f"the multiplier of {quoted(part.name)} has the wrong sign")
            sense = turned
        if scale != common:
            weight *= common // scale
        right += weight * part.right
        for j, coefficient in part.left.items():
            left[j] = left.get(j, 0) + weight * coefficient
    return Constraint("", sense, {j: a for j, a in left.items() if a}, right, common)


def _rounded(c: Constraint, model: Model) -> Constraint:
    """The rule `rnd`: a left side that is always whole also meets the rounded right side."""
    if not _has_whole_left_side(c, model):
        raise CheckFailedError("it rounds a sum with a continuous variable or a fractional factor")
    # Up for "at least", down for "at most". An equation stays as it is.
    right = c.right + c.sense * (-c.sense * c.right % c.scale)
    return Constraint(c.name, c.sense, c.left, right, c.scale)


def _check_split(a: Constraint, b: Constraint, model: Model) -> None:
    """For the rule `uns`: every solution must meet `a` or `b`.

    That is so if they say of one whole left side that it is at most k, and at least k + 1.
    """
    down, up = (a, b) if a.sense == AT_MOST else (b, a)
    k, fraction = divmod(down.right, down.scale)
    opposite = (down.sense, up.sense) == (AT_MOST, AT_LEAST) and _same_left(down, up)
    if not (
        opposite
        and _has_whole_left_side(down, model)
        and not fraction
        and up.right == (k + 1) * up.scale
    ):
        raise CheckFailedError(
            f"{quoted(a.name)} and {quoted(b.name)} do not split a whole sum at k and k + 1"
        )


def _improvement(model: Model, best: Fraction | None) -> Constraint:
    """The rule `sol`: what holds at every solution that is better than the file's best.

    Its objective is no worse than `best`, and is better by at least 1 if it is always whole.
    """
    if best is None:
        raise CheckFailedError("it appeals to a solution, and the file has none")
    reached = _no_better_than(model, best)
    least_gain = reached.scale if _has_whole_left_side(reached, model) else 0
    return replace(reached, sense=-reached.sense, right=reached.right - reached.sense * least_gain)


# The proof


def _check_solution(model: Model, name: str, solution: dict[int, Fraction]) -> Fraction:
    """Checks that a solution is feasible, and returns its objective."""
    fault = f"solution {quoted(name)}"
    for j, number in solution.items():
        if j in model.integers and number.denominator != 1:
            raise CheckFailedError(f"{fault} has a fraction for {quoted(model.variables[j])}")
    scale = _common_multiple({number.denominator for number in solution.values()})
    x = {j: int(number * scale) for j, number in solution.items()}

    def left_side(c: Constraint) -> int:
        return sum(a * x.get(j, 0) for j, a in c.left.items())

    for c in model.constraints:
        if not _compares(left_side(c), c.sense, c.right * scale):
            raise CheckFailedError(f"{fault} breaks constraint {quoted(c.name)}")
    objective = _no_better_than(model, Fraction(0))
    return Fraction(left_side(objective), objective.scale * scale)


def _read_claim(reader: _Reader, model: Model) -> Proven:
    """Reads the sections RTP (the relation to prove) and SOL, and checks the solutions.

    They must be feasible, must attain the value that is claimed to be attained, and must not beat
    the claimed bound. That bound, or infeasibility, is not proven until `_check_steps` has passed.
    """
    reader.keyword("RTP")
    infeasible = reader.keyword("infeas", "range") == "infeas"
    low, high = ("-inf", "inf") if infeasible else reader.take(2)
    lower = None if low == "-inf" else Fraction(*_number(low))
    upper = None if high == "inf" else Fraction(*_number(high))
    bound, reached, sign = (lower, upper, 1) if model.minimise else (upper, lower, -1)
    best, best_value = None, None
    reader.keyword("SOL")
    for _ in range(reader.count()):
        [name] = reader.take(1)
        solution = reader.fractions(len(model.variables))
        value = _check_solution(model, name, solution)
        if infeasible or (bound is not None and sign * value < sign * bound):
            raise CheckFailedError(f"solution {quoted(name)} refutes the claim")
        if best_value is None or sign * value < sign * best_value:
            best, best_value = solution, value
    if reached is not None and (best_value is None or sign * best_value > sign * reached):
        raise CheckFailedError("no solution in the file is as good as the claim says")
    return Proven(model, infeasible, bound, best, best_value)


def _look_up(facts: dict[int, Constraint], indices: Iterable[int]) -> list[Constraint]:
    try:
        return [facts[index] for index in indices]
    except KeyError as error:
        raise CheckFailedError(
            f"constraint {error} is not yet derived, or is past its last use"
        ) from None


def _derive(reader: _Reader, claim: Proven, facts: dict[int, Constraint], index: int) -> Constraint:
    """Reads a constraint and its reason, and checks that it follows from the facts so far."""
    model = claim.model
    stated = reader.constraint(model, index)
    reader.keyword("{")
    reason = reader.keyword("lin", "rnd", "asm", "uns", "sol")
    if reason in ("lin", "rnd"):
        multipliers = reader.pairs(reader.count())
        parts = _look_up(facts, multipliers)
        total = _combined(parts, multipliers.values())
        grounds = [_rounded(total, model) if reason == "rnd" else total]
        stated.assumptions = frozenset().union(*{part.assumptions for part in parts})
    elif reason == "uns":
        _, case, _, other_case = indices = list(map(_count, reader.take(4)))
        first, a, second, b = _look_up(facts, indices)
        _check_split(a, b, model)
        # A solution meets a, and then `first` holds, or meets b, and then `second` does. So what
        # both imply needs neither of the two assumptions.
        grounds = [first, second]
        stated.assumptions = (first.assumptions - {case}) | (second.assumptions - {other_case})
    elif reason == "sol":
        grounds = [_improvement(model, claim.value)]
    else:  # asm: anything may be assumed, and then rests on itself
        grounds = []
        stated.assumptions = frozenset([index])
    reader.keyword("}")
    for ground in grounds:
        if not _implies(ground, stated):
            raise CheckFailedError(f"the constraint does not follow by its reason, {reason}")
    return stated


def _check_steps(reader: _Reader, claim: Proven) -> None:
    """Reads and checks the section DER. Each step is forgotten after its declared last use."""
    facts = dict(enumerate(claim.model.constraints))
    last_used_by: defaultdict[int, list[int]] = defaultdict(list)
    last = None
    reader.keyword("DER")
    for index in range(len(facts), len(facts) + reader.count()):
        facts[index] = last = _derive(reader, claim, facts, index)
        [last_use] = reader.take(1)
        if "{" in reader.words:
            raise UnreadableError("each step needs a line of its own")
        reader.words.clear()  # other programs leave remarks here
        if last_use != "-1":
            last_used_by[max(_count(last_use), index)].append(index)
        for spent in last_used_by.pop(index, ()):
            del facts[spent]
    if claim.infeasible or claim.bound is not None:
        _check_conclusion(claim, last)
    reader.step = None
    if reader.words or reader.read_line():
        raise UnreadableError(f"{quoted(reader.words[0])} follows the last step")


def _check_conclusion(claim: Proven, last: Constraint | None) -> None:
    """The last step must rest on no assumption, and give the claimed bound or a contradiction."""
    if last is None:
        raise CheckFailedError("no step proves the claim")
    if last.assumptions:
        raise CheckFailedError(f"the last step still rests on assumption {min(last.assumptions)}")
    if claim.bound is None:
        if not _is_contradiction(last):
            raise CheckFailedError("the last step is no contradiction, as infeasibility needs")
    elif not _implies(last, _no_better_than(claim.model, claim.bound)):
        raise CheckFailedError("the last step does not give the bound that is claimed")


def verify_lines(lines: Iterable[str]) -> Proven:
    """Checks a certificate in one pass. Raises `CheckFailedError` or `UnreadableError`."""
    reader = _Reader(lines)
    try:
        claim = _read_claim(reader, _read_model(reader))
        _check_steps(reader, claim)
    except (CheckFailedError, UnreadableError) as error:
        step = f", step {reader.step[0]} ({quoted(reader.step[1])})" if reader.step else ""
        raise type(error)(f"line {reader.line_number or 1}{step}: {error}") from None
    return claim


def verify_file(path: str) -> Proven:
    """Checks the certificate in a file, of which it never holds more than a line's text."""
    try:
        with open(path, encoding="utf-8-sig", errors="replace") as file:
            return verify_lines(iter(lambda: file.readline(MAX_LINE + 1), ""))
    except OSError as error:
        raise UnreadableError(error.strerror) from None


def main(arguments: list[str]) -> int:
    """Checks the file that is named, prints the verdict, and returns the exit status."""
    if len(arguments) != 1:
        print("Usage: python verifier.py FILE", file=sys.stderr)
        return 2
    try:
        proven = verify_file(arguments[0])
    except CheckFailedError as error:
        print(f"Not proven: {error}", file=sys.stderr)
        return 1
    except UnreadableError as error:
        print(f"Cannot read the certificate: {error}", file=sys.stderr)
        return 2
    print(proven.sentence())
    return int(proven.is_empty)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
