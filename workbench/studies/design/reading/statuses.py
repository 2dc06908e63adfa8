"""Which columns hold statuses, and whether the number beside a status is a value."""

import re
from enum import Enum, auto

from optgap.files.records import Records
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import Measure, words_of


class Ending(Enum):
    """How a run ended, by its status in an imported table."""

    INFEASIBLE = auto()
    NO_VALUE = auto()
    STOPPED = auto()
    """A limit ended the run, which may have found a plan or not."""
    SOLVED = auto()


_PATTERNS = {
    Ending.INFEASIBLE: r"(proven|proved)?(infeasible|infeas|inf|unsat|unsatisfiable)",
    Ending.NO_VALUE: r".*(infeas|unbounded|unbd|unknown|undefined|error|fail|crash|exception"
    r"|not(solved|feasible|found|run)|no(feasible|integer)?(sol|incumbent|plan)).*|skipped|unkn?",
    Ending.STOPPED: r".*(limit|timeout|timedout|maxtime|maxiter|memory|memout|interrupt|abort|kill"
    r"|stopped).*|tle?|to|oom",
    Ending.SOLVED: r".*(optim|feasible|solved|success|converged|complete|finished).*"
    r"|opt|feas|ok|done|sat|satisfiable|satisfied|valid|open|closed|best|normal|easy|hard|",
}
_HARMLESS_DENIAL = re.compile(
    r"\b(no[tn] (prove[dn] |solved to )?optimal(ity)?|(not |un)prove[dn]|(no|without) errors?)\b"
)
"""These deny a proof or an error, and leave the run its value."""
_DENIED_SUCCESS = re.compile(
    r"\b((no[tn]?|never|without) ?(yet |an? )?|un|in)(success|complet|feas|converg|finish|solved"
    r"|solution|valid|satisf|found|result|ok\b|done)"
)
_DENIALS = {"no", "not", "non", "never", "without", "cannot", "t"}  # the "t" of "didn't"
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0", "0.0"), False)
_CLEAR_FLAG = re.compile("(in)?(feasible|feasibility|valid)|success(ful)?|failed|crashed")
_VAGUE_FLAG = re.compile("solved|converged|found|finished|completed?|ok")
"""A run that is not "solved" may lack a plan, or only a proof."""
_FILE_NAME = re.compile(r"\S+\.[A-Za-z]{2,4}")


def _status_of(text: str) -> Ending | None:
    """What a status means, or None if it is unknown or ambiguous."""
    # "Within feasibility tolerance" must not run together to "infeasibility".
    words = _HARMLESS_DENIAL.sub("", " ".join(words_of(text))).replace("within ", "").split()
    found = next((s for s, p in _PATTERNS.items() if re.fullmatch(p, "".join(words))), None)
    if found is not Ending.INFEASIBLE and _DENIED_SUCCESS.search(" ".join(words)):
        return Ending.NO_VALUE
    return None if found is Ending.SOLVED and _DENIALS.intersection(words) else found


def _statuses_by_truth(heading: str) -> dict[bool, Ending]:
    """What true and false mean under a `heading` such as "feasible" or "failed", if anything."""
    if (named := _status_of(heading)) not in (None, Ending.SOLVED):
        if_true = Ending.STOPPED if named is Ending.STOPPED else Ending.NO_VALUE
        return {True: if_true, False: Ending.SOLVED}
    if any(_CLEAR_FLAG.fullmatch(w) or _VAGUE_FLAG.fullmatch(w) for w in words_of(heading)):
        return {True: Ending.SOLVED, False: Ending.NO_VALUE}
    return {}


def _status_in_cell(text: str, by_truth: dict[bool, Ending]) -> Ending | None:
    truth = _TRUTH.get(text.lower())
    return _status_of(text) if truth is None else by_truth.get(truth)


def statuses_in(table: Records, column: int, strict: bool = True) -> list[Ending]:
    """The status in each row. If `strict`, an unknown word is refused."""
    texts, by_truth = table.texts(column), _statuses_by_truth(table.headings[column])
    known: dict[str, Ending] = {}
    for text in dict.fromkeys(texts):
        found = _status_in_cell(text, by_truth)
        if found is None and strict:
            raise table.cell(texts.index(text), column).error(
                f"the status {text!r} may mean that the run has no value: write feasible or "
                f"unknown, or take every number with {table.option('ignore', column)}"
            )
        known[text] = found or Ending.SOLVED
    return [known[text] for text in texts]


def _failure_in(columns: ColumnRoles, column: int) -> str | None:
    """The first cell that reads as a run's failure or limit, whatever the heading."""
    texts = list(filter(None, dict.fromkeys(columns.table.texts(column, strict=False))))
    by_truth = _statuses_by_truth(columns.table.headings[column])
    if not all(text.lower() in _TRUTH for text in texts):
        by_truth = {}
        # A "timeout" in place of a time or a bound is that column's own lack of a value.
        if columns.meanings[column].measure is not Measure.STATUS and columns.has_numbers(column):
            return None
    words = (text for text in texts if not _FILE_NAME.fullmatch(text))
    return next(
        (t for t in words if _status_in_cell(t, by_truth) not in (None, Ending.SOLVED)), None
    )


def holds_only_successes(texts: set[str]) -> bool:
    """Whether all are statuses like "optimal". "easy" and "hard" alone may as well be settings."""
    return any(re.search("(?i)optim|feas|solved", text) for text in texts) and all(
        _status_of(text) is Ending.SOLVED for text in texts
    )


def further_statuses(columns: ColumnRoles, is_shared: bool = False) -> list[int]:
    """The free columns that give the status of a whole row, such as "solver_status".

    One that may do so is refused. So is any that tells of a failure, if the row `is_shared` by
    several methods.
    """
    table, found = columns.table, []
    for column in columns.free:
        words, failure = words_of(table.headings[column]), _failure_in(columns, column)
        is_named = not {"status", "termination"}.isdisjoint(words)
        is_clear = (
            is_named
            or columns.meanings[column].measure in (Measure.STATUS, Measure.OBJECTIVE)
            or any(map(_CLEAR_FLAG.fullmatch, words))
        )
        if failure and (is_shared or not is_clear):
            row = table.texts(column, strict=False).index(failure)
            whose = "every method in its row" if is_shared else "its row"
            raise table.cell(row, column).error(
                f"{failure!r} under {table.title(column)} may mean that there is no value: give "
                f"{table.option('status', column)} if it is the status of {whose}, or else "
                f"{table.option('ignore', column)}"
            )
        if failure or (is_named and not is_shared):
            found.append(column)
    return found
