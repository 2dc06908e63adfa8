"""Small random models with an optimum, and each of them stated in every modeller."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from optgap.problems.linear.program import Draft, Program

KEYWORDS = [
    *("end", "End", "bin", "binary", "gen", "general", "generals", "st", "s.t.", "min", "max"),
    *("bounds", "free", "inf", "infinity", "subject", "to", "sos", "semi", "int", "name", "NAME"),
    *("RHS", "ROWS", "RANGES", "BOUNDS", "ENDATA", "MARKER", "obj", "e", "e1", "E2", "Constant"),
]
PLAIN = ["x", "y", "z", "x[0,1]", "x[1,0]", "y(2)", "flow_3", "a.b", "Rgq", "w[-1]", "t_end"]
JUNK = [
    *" \n\t+-*^:<>=[]$\\.,'e0\u00e9\u00a0\u2212",
    "nan",
    "inf",
    "1e999",
    "1_0",
    "-1e30",
    " end ",
]
INF = math.inf


def draw(seed: int) -> Program:
    """Ranges, a constant, either sense, every type of bound, and keywords for names."""
    rng, draft = np.random.default_rng(seed), Draft()

    def names(count: int) -> list[str]:
        pool = KEYWORDS + PLAIN * 3 if seed % 3 else PLAIN + [f"v{k}" for k in range(20)]
        return list(dict.fromkeys(map(str, rng.permutation(pool))))[:count]

    def factor() -> float:
        return float(rng.choice([1, 1, 2, 3, 7, 0.5, 0.3, 1.25, 12]) * rng.choice([-1, 1]))

    point, rows = [], []
    for name in names(int(rng.integers(2, 8))):
        low, high = sorted(rng.integers(-6, 7, 2).tolist())
        kinds = [(0, INF), (0, 1), (0, abs(high)), (low, high), (low, low), (low, INF)]
        lower, upper = [*kinds, (-INF, high), (-INF, INF)][rng.integers(8)]
        integer = bool(rng.random() < 0.5)
        point.append(float(np.clip(rng.integers(-4, 5), lower, upper)))
        if not integer and lower < upper and rng.random() < 0.4:
            upper += 0.75
        column = draft.add_variable(name, name, (), (lower, upper), integer)
        if math.isinf(upper - lower):  # far enough for eight digits to miss the tolerance
            reach = 20 if integer else int(rng.choice([20, 20000]))
            rows.append(([column], [3.0], (3 * point[-1] - reach, 3 * point[-1] + reach)))
    for _ in range(rng.integers(1, 5)):
        columns = rng.permutation(len(point))[: rng.integers(1, 5)].tolist()
        factors = [factor() for _ in columns]
        value = round(sum(f * point[c] for f, c in zip(factors, columns, strict=True)), 2)
        below, above = round(value - rng.integers(9) / 2, 2), round(value + rng.integers(9) / 2, 2)
        sides = [(-INF, above), (below, INF), (below, above), (value, value)][rng.integers(4)]
        rows.append((columns, factors, sides))
    for name, row in zip(names(len(rows)), rows, strict=True):
        draft.add_row(name, name, *row)
    costs = [(column, factor()) for column in range(len(point)) if not column or rng.random() < 0.8]
    return draft.finish("goal", costs, rng.choice([0, 7, -2.5]), bool(rng.random() < 0.5))


def damaged(text: str, rng: np.random.Generator) -> str:
    """The text cut short, or with a character, word or line lost, doubled, moved or replaced."""
    parts = re.findall(["(?s).", r"\S+|\s+", r".*\n|.+"][rng.integers(3)], text)
    at, other = rng.integers(len(parts), size=2)
    match rng.integers(6):
        case 0:
            del parts[at:]
        case 1:
            del parts[at]
        case 2:
            parts.insert(at, parts[other])
        case 3:
            parts[at], parts[other] = parts[other], parts[at]
        case 4:
            parts[at] = str(rng.choice(JUNK))
        case _:
            parts.insert(at, str(rng.choice(JUNK)))
    return "".join(parts)


def columns_of(program: Program) -> Iterator[tuple[str, float, float, bool]]:
    arrays = (program.lower, program.upper, program.integer)
    return zip(program.names, *(array.tolist() for array in arrays), strict=True)


def rows_of(program: Program, x: Sequence[Any]) -> Iterator[tuple[str, float, Any, float]]:
    """Each row's name, lower side, sum over the variables `x`, and upper side."""
    for row, (start, end) in enumerate(pairwise(program.starts)):
        terms = zip(program.columns[start:end], program.coefficients[start:end], strict=True)
        total = sum(float(factor) * x[column] for column, factor in terms)
        lower, upper = float(program.row_lower[row]), float(program.row_upper[row])
        yield program.row_names[row], lower, total, upper


def relations_of(program: Program, x: Sequence[Any]) -> Iterator[tuple[Any, str]]:
    """For a modeller without ranges."""
    for name, lower, total, upper in rows_of(program, x):
        if lower == upper:
            yield total == lower, name
            continue
        if lower > -INF:
            yield total >= lower, name
        if upper < INF:
            yield total <= upper, name + "_up" * (lower > -INF)


def goal_of(program: Program, x: Sequence[Any]) -> Any:
    return sum(cost * x[c] for c, cost in enumerate(program.cost.tolist()) if cost) + program.offset


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _type(lower: float, upper: float, integer: bool) -> str:
    return "C" if not integer else "B" if (lower, upper) == (0, 1) else "I"


@cache
def gurobi_environment() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0})


def in_gurobi(program: Program) -> Any:
    import gurobipy

    model = gurobipy.Model(env=gurobi_environment())
    x = [model.addVar(*c[1:3], vtype=_type(*c[1:]), name=c[0]) for c in columns_of(program)]
    for name, lower, total, upper in rows_of(program, x):
        if 0 < upper - lower < INF:
            model.addRange(total, lower, upper, name)
        else:
            relation = "=" if lower == upper else "<" if upper < INF else ">"
            model.addLConstr(total, relation, upper if upper < INF else lower, name)
    model.setObjective(goal_of(program, x), -1 if program.maximize else 1)
    return model


def in_docplex(program: Program) -> Any:
    from docplex.mp.model import Model

    model = Model()
    types = {"C": model.continuous_vartype, "I": model.integer_vartype, "B": model.binary_vartype}
    x = [
        model.var(types[_type(lower, upper, whole)], max(lower, -1e20), min(upper, 1e20), name)
        for name, lower, upper, whole in columns_of(program)
    ]
    for name, lower, total, upper in rows_of(program, x):
        if 0 < upper - lower < INF:
            model.add_range(lower, total, upper, name)
        elif lower == upper:
            model.add_constraint(total == lower, name)
        else:
            model.add_constraint(total <= upper if upper < INF else total >= lower, name)
    model.set_objective("max" if program.maximize else "min", goal_of(program, x))
    return model


def in_scip(program: Program) -> Any:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(c[0], _type(*c[1:]), *map(_finite, c[1:3])) for c in columns_of(program)]
    for name, lower, total, upper in rows_of(program, x):
        model.addCons(pyscipopt.ExprCons(total, _finite(lower), _finite(upper)), name)
    model.setObjective(goal_of(program, x), "maximize" if program.maximize else "minimize")
    return model


def new_highs() -> Any:
    import highspy

    model = highspy.Highs()
    # Presolve and this heuristic would take most of the time on so small a model.
    options = {"presolve": "off", "mip_heuristic_run_feasibility_jump": False, "mip_rel_gap": 0}
    for option in ({"output_flag": False, "threads": 1} | options).items():
        model.setOptionValue(*option)
    return model


def in_highs(program: Program) -> Any:
    from highspy import HighsVarType, ObjSense

    model = new_highs()
    for column, (name, lower, upper, integer) in enumerate(columns_of(program)):
        model.addVariable(lower, upper, program.cost[column], HighsVarType(int(integer)), name)
    for row, (start, end) in enumerate(pairwise(program.starts)):
        entries = program.columns[start:end], program.coefficients[start:end]
        model.addRow(program.row_lower[row], program.row_upper[row], end - start, *entries)
        model.passRowName(row, program.row_names[row])
    model.changeObjectiveOffset(program.offset)
    model.changeObjectiveSense(ObjSense.kMaximize if program.maximize else ObjSense.kMinimize)
    return model


def in_mip(program: Program) -> Any:
    import mip

    model = mip.Model(solver_name="CBC")
    model.verbose, model.max_mip_gap = 0, 0
    x = [model.add_var(*c[:3], var_type=_type(*c[1:])) for c in columns_of(program)]
    for relation in relations_of(program, x):
        model.add_constr(*relation)
    model.objective = (mip.maximize if program.maximize else mip.minimize)(goal_of(program, x))
    return model


def in_ortools(program: Program) -> Any:
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.Var(*column[1:], column[0]) for column in columns_of(program)]
    for name, lower, total, upper in rows_of(program, x):
        model.Add(pywraplp.LinearConstraint(total, lower, upper), name)
    (model.Maximize if program.maximize else model.Minimize)(goal_of(program, x))
    return model


def in_pulp(program: Program) -> Any:
    import pulp

    model = pulp.LpProblem("random", pulp.LpMaximize if program.maximize else pulp.LpMinimize)
    x = [
        model.add_variable(name, *map(_finite, bounds), "Integer" if integer else "Continuous")
        for name, *bounds, integer in columns_of(program)
    ]
    for relation in relations_of(program, x):
        model += relation
    model += goal_of(program, x)
    return model


def in_pyomo(program: Program) -> Any:
    import pyomo.environ as pyo

    model, x = pyo.ConcreteModel(), []
    domains = {"C": pyo.Reals, "I": pyo.Integers, "B": pyo.Binary}
    for name, lower, upper, integer in columns_of(program):
        x.append(pyo.Var(domain=domains[_type(lower, upper, integer)], bounds=(lower, upper)))
        model.add_component(name + "_" * hasattr(model, name), x[-1])
    for name, lower, total, upper in rows_of(program, x):
        row = pyo.Constraint(expr=(_finite(lower), total, _finite(upper)))
        model.add_component(f"{name}_row", row)
    sense = pyo.maximize if program.maximize else pyo.minimize
    model.goal = pyo.Objective(expr=goal_of(program, x), sense=sense)
    return model


MODELLERS: dict[str, Callable[[Program], Any]] = {
    "gurobipy": in_gurobi,
    "docplex": in_docplex,
    "pyscipopt": in_scip,
    "highspy": in_highs,
    "mip": in_mip,
    "ortools": in_ortools,
    "pulp": in_pulp,
    "pyomo": in_pyomo,
}
"""By the package that each needs."""
