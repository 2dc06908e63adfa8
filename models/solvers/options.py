"""Which of a user's solver options leave the solver's proof intact.

Solvers have hundreds, and some make "optimal" a statement about another model or about an LP that
was cut short. So only those listed here count as harmless.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from optgap.models.solvers.request import Option


class _SafeOptions(NamedTuple):
    """One solver's harmless options, as regular expressions for whole names in lower case."""

    steering: str
    """These change the order of the search, its effort on plans, or its log."""
    limits: str
    """These end it early, with a status and a bound that say so."""


_SAFE_OPTIONS = {
    "highs": _SafeOptions(
        r"presolve|parallel|threads|random_seed|output_flag|log_\w+|mip_report_level"
        r"|mip_min_logging_interval|mip_heuristic_\w+|mip_detect_symmetry|mip_allow_restart"
        r"|mip_pscost_minreliable|mip_(lp|pool)_(age|soft)_limit|simplex_strategy"
        r"|simplex_(dual|primal)_edge_weight_strategy",
        r"time_limit|mip_(rel|abs)_gap|mip_max_(nodes|leaves|stall_nodes|improving_sols)",
    ),
    "cbc": _SafeOptions(
        r"presolve|threads|random(cbc)?seed|heur(istics(onoff)?)?|cuts(onoff)?"
        r"|strong(branching)?|node(strategy)?|rins|rens|feas(ibilitypump)?",
        r"sec(onds)?|ratio(gap)?|allow(ablegap)?|maxn(odes)?|maxso(lutions)?",
    ),
    "scip": _SafeOptions(
        r"(display|randomization|heuristics|nodeselection)/\S+|lp/threads|branching/\w+/priority"
        r"|(presolving|separating)/max(rounds(root)?|restarts)",
        r"limits/(time|gap|absgap|(total|stall)?nodes|solutions|bestsol)",
    ),
    "gurobi": _SafeOptions(
        r"presolve|threads|seed|outputflag|log(file|toconsole)|displayinterval|mipfocus|heuristics"
        r"|cuts|method|nodemethod|symmetry|varbranch|branchdir|rins|numericfocus|integralityfocus",
        r"timelimit|worklimit|mipgap(abs)?|nodelimit|solutionlimit",
    ),
    "cplex": _SafeOptions(
        r"preprocessing_presolve|threads|parallel|randomseed|mip_display|mip_interval"
        r"|emphasis_\w+|mip_cuts_\w+|mip_strategy_(branch|nodeselect|variableselect|search|probe"
        r"|heuristic\w+|rinsheur)",
        r"(det)?timelimit|mip_tolerances_(abs)?mipgap|mip_limits_(nodes|solutions)",
    ),
}
_NO_SAFE_OPTIONS = _SafeOptions("", "")


def harmless(solver: str, options: Mapping[str, Option]) -> dict[str, Option]:
    """Those of the options with which the solver's status and bound still count."""
    pattern = "|".join(_safe_options(solver))
    return {name: value for name, value in options.items() if re.fullmatch(pattern, name.lower())}


def ends_early(solver: str, options: Mapping[str, Option]) -> bool:
    """Whether the user has asked for less than a proof, by a gap or a limit."""
    return any(re.fullmatch(_safe_options(solver).limits, name.lower()) for name in options)


def doubt_of(solver: str, options: Mapping[str, Option]) -> str | None:
    """Why a solve with these options proves nothing, if that is so."""
    if unknown := [name for name in options if name not in harmless(solver, options)]:
        return f"{solver}'s proof is not known to hold with the option {', '.join(unknown)}"
    return None


def _safe_options(solver: str) -> _SafeOptions:
    """Those of a solver under any of its Pyomo interfaces, such as "gurobi_direct"."""
    return _SAFE_OPTIONS.get(solver.partition("_")[0], _NO_SAFE_OPTIONS)
