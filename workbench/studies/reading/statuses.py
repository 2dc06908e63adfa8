"""Whether the number beside a status is a value."""

import re
from enum import Enum, auto

from optgap.problems.files.records import Records
from optgap.studies.reading.headings import words_of


class Status(Enum):
    INFEASIBLE = auto()
    NO_VALUE = auto()
    STOPPED = auto()
    """A limit ended the run, which may have found a plan or not."""
    SOLVED = auto()


_PATTERNS = {
    Status.INFEASIBLE: r"(proven|proved)?(infeasible|infeas|inf|unsat|unsatisfiable)",
    Status.NO_VALUE: r".*(infeas|unbounded|unbd|unknown|undefined|error|fail|crash|invalid|unsolved"
    r"|not(solved|feasible|found|run)|no(feasible|integer)?(sol|incumbent|plan)|exception).*"
    r"|nofeasible|skipped|unkn?",
    Status.STOPPED: r".*(limit|timeout|timedout|maxtime|maxiter|memory|memout|interrupt|abort|kill"
    r"|stopped).*|tle?|to|oom",
    Status.SOLVED: r".*(optim|feasible|solved|success|converged|complete|finished).*"
    r"|opt|feas|ok|done|sat|satisfiable|satisfied|valid|open|closed|best|normal|easy|hard|",
}
_FLAG_HEADINGS = {"feasible", "feasibility", "valid"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "10"), Status.SOLVED)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "00"), Status.NO_VALUE)


def statuses_in(table: Records, column: int, strict: bool = True) -> list[Status]:
    """The status in each row. If `strict`, an unknown word among others is refused."""
    texts = table.texts(column)
    is_flag = not _FLAG_HEADINGS.isdisjoint(words_of(table.headings[column]))
    known: dict[str, Status] = {}
    distinct = dict.fromkeys(texts)
    for text in distinct:
        word = "".join(words_of(text))
        found = _FLAGS.get(word) if is_flag else None
        found = found or next((s for s, p in _PATTERNS.items() if re.fullmatch(p, word)), None)
        if found is None and strict and len(distinct) > 1:
            raise table.cell(texts.index(text), column).error(
                f"the status {text!r} may mean that the run has no value: write feasible or "
                f"unknown, or take every number with {table.option('ignore', column)}"
            )
        known[text] = found or Status.SOLVED
    return [known[text] for text in texts]
