"""What a heading in a table of results means, such as "vns_time" or "Best known"."""

import re
from enum import Enum, auto
from typing import NamedTuple

from optgap.files.headings import bare_heading

INSTANCE_HEADINGS = (
    "instance",
    "instances|instance name|instance id|name|problem|case|file|file ?name",
    "inst|instancename|(instance|problem|model|data ?set|graph|test|case) ?(name|file|path|id)"
    "|data ?set|graph|benchmark|instanz|instancia",
)
"""Each tuple of headings holds patterns, from the surest to the least sure."""
METHOD_HEADINGS = (
    "method",
    "methods|algorithm|algo|heuristic|solver",
    "alg|algorithms|approach|metaheuristic|optimi[sz]er|(method|algorithm|algo|solver) ?(name|id)",
)
SEED_HEADINGS = (
    "seed",
    "run|replication|repetition|trial",
    "rep|repeat|replicate|(random|rand|rng) ?seed|(run|trial) ?(id|no|number|index|#)",
)
_USUAL_OBJECTIVE = "obj|value|cost|makespan|profit|result"
_USUAL_TIME = "secs?|time|runtime|cpu"
OBJECTIVE_HEADINGS = ("objective", f"objective value|{_USUAL_OBJECTIVE}")
TIME_HEADINGS = ("seconds", f"{_USUAL_TIME}|s|run time|cpu time|time s", "(total|wall) time")
_USUAL_KNOWN = "bks|optimum|optimal|opt"
KNOWN_HEADINGS = (f"objective|best|best known( value| solution)?|best value|{_USUAL_KNOWN}",)
_INSTANCE_SIZES = "jobs|machines|customers|tasks|items"
OF_THE_INSTANCE = re.compile(
    r"((problem|instance|benchmark|data|test) ?)?(problem|set|family|class|group|suite|benchmark"
    r"|folder|category|size|type|metric|measure|criterion|source)( name)?"
    rf"|n|m|(n |num )?({_INSTANCE_SIZES})"
)
"""Headings of columns that may tell apart instances of the same name, such as "set" or "jobs"."""
GAP_WORDS = "%|gaps?|a?rpd|dev|deviations?"
EFFORT_WORDS = "iters?|iterations?|evals?|evaluations?|generations?"
BOOKKEEPING_WORDS = "date|timestamp|notes?|comments?|remarks?|host|hostname|log|message"


class Measure(Enum):
    """What a column holds. Of several words in a heading, the one listed first here decides."""

    SETTING = auto()
    OTHER = auto()
    """A figure that is not needed, such as a gap or a count of iterations."""
    TIME = auto()
    STATUS = auto()
    SIZE = auto()
    LOWER = auto()
    UPPER = auto()
    BOUND = auto()
    KNOWN = auto()
    """A best known value or optimum."""
    RUN = auto()
    """One numbered run's value, as under "run 3"."""
    MEAN = auto()
    BEST = auto()
    OBJECTIVE = auto()
    NONE = auto()
    """No word is recognised, so the heading may be a method's name."""


_HIGHER_IS_BETTER = (
    "profits?|revenues?|rewards?|scores?|utility|benefit|gain|npv|accuracy|throughput|coverage"
    "|prize|welfare|hypervolume|fitness|income|yield"
)
_WORDS = {
    Measure.SETTING: "limit|timelimit|timeout|tl|budget|cutoff|threads|cores|config|configuration"
    "|params?|parameters?|settings?|version|variant|alpha|beta|popsize|sense|direction",
    Measure.OTHER: f"{GAP_WORDS}|{EFFORT_WORDS}|{BOOKKEEPING_WORDS}|a?rpi|rdi|a?re|mre|std|stdev"
    "|stddev|sd|variance|err|error|ratio|diff|delta|percent|pct|improvement|impr|speedup|worst"
    "|rank|hits?|wins?|memory|mem|source|year|initial|init|start|root|lp|relax|relaxation|relaxed"
    "|runs|count|cuts|ttb|cv|ci",
    Measure.TIME: f"{_USUAL_TIME}|times|t|seconds?|cputime|walltime|elapsed|duration|ms",
    Measure.STATUS: "status|termination|feasible|feasibility|valid|state|outcome|success",
    Measure.SIZE: f"{_INSTANCE_SIZES}|#|size|job|machine|task|nodes?|vertices|edges|arcs|cities"
    r"|vehicles|stations|stages|operations|ops|dim|dimensions?|capacity|density|vars|variables"
    r"|constraints|rows|cols|columns|nonzeros|nnz|num|nb|number|periods|n[a-z]?(jobs|machines)"
    r"|clients|depots|facilities|factories|resources|activities|routes|horizon",
    Measure.LOWER: r"b?lb(\d*|best|max|root)|(best|root)lb|lower|lowerbound",
    Measure.UPPER: r"b?ub(\d*|best|min)|bestub|upper|upperbound",
    Measure.BOUND: "bounds?|bnd|dual|bestbound|objbound|lagrang[ie]an",
    Measure.KNOWN: f"{_USUAL_KNOWN}|bkv|bk|known|bestknown|optima|reference|ref|literature"
    "|target|record",
    Measure.RUN: r"(run|seed|trial|rep)\d+",
    Measure.MEAN: "avg|ave|aver|average|mean|median",
    Measure.BEST: "best",
    Measure.OBJECTIVE: f"{_USUAL_OBJECTIVE}|objective|objval|val|costs|cmax|sol|solution"
    f"|length|distance|tardiness|flowtime|cycletime|primal|incumbent|z|f|{_HIGHER_IS_BETTER}",
}
_PATTERNS = {measure: re.compile(words) for measure, words in _WORDS.items()}
_FILLER = re.compile("total|final|found|of|the|in|to|function|s|wall|solve|solving|running|is")
"""Words that name neither a measure nor a method."""
_PHRASES = {
    r"(best|worst)[ _-](fit|improvement|first|insertion)": "",
    r"(min|max)[ _-](min|max|regret)|(multi|warm|random)[ _-]start": "",
    r"(flow|cycle)[ _-]time|(run|seed|trial|rep)[ _#-]*\d+": "",
    r"(?<![^\W_])([2-5]|k|or|two|three)[ _-]?opt(?![a-z])": "",
    r"(completion|travel)[ _-]time": "objective",
}
"""Phrases whose single words would mislead, as "best" does in "best fit". Each is replaced by the
given word, or with "" is run together into one word."""
_SIZE_SYMBOL = re.compile(r"\|.+\||[nmk]|n ?[x\u00d7*/,] ?m|no|nr|id|index|idx")
_OPTIMUM_SYMBOL = re.compile(r"(?i)([cfz]|c_?max)\^?\*")
_TIME_UNIT = re.compile(r"[(\[][sh][)\]]$")
_WORD = re.compile(r"[%#]|[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


class Meaning(NamedTuple):
    """A heading, split into whose figures it names and what they measure."""

    owner: str
    """What is left of the heading without the words for the measure: perhaps a method's name."""
    measure: Measure


def words_of(heading: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(_CAMEL_HUMP.sub(" ", heading))]


def meaning_of(heading: str, maximize: bool = False) -> Meaning:
    """Split a `heading`. Whether "min" or "max" is the best value depends on `maximize`."""
    if _SIZE_SYMBOL.fullmatch(heading.lower().rstrip(".")):
        return Meaning("", Measure.SIZE)
    if _OPTIMUM_SYMBOL.fullmatch(heading):
        return Meaning("", Measure.KNOWN)
    text = _TIME_UNIT.sub("", heading)
    has_time_unit = text != heading
    found: set[Measure] = set()
    rest: list[str] = []
    for phrase, word in _PHRASES.items():
        for match in re.finditer(phrase, text, re.IGNORECASE):
            text = text.replace(match[0], word or re.sub(r"[ _#-]", "", match[0]).lower())
    for word in _WORD.findall(_CAMEL_HUMP.sub(" ", text)):
        lower = word.casefold()
        if lower in ("min", "max") and not (rest and rest[-1].isdigit()):  # as in "GA, 30 min"
            found.add(Measure.BEST if (lower == "max") == maximize else Measure.OTHER)
        elif measure := next((m for m, p in _PATTERNS.items() if p.fullmatch(lower)), None):
            found.add(measure)
        elif not _FILLER.fullmatch(lower):
            rest.append(word)
    if re.search(r"(?i)time\W*\(min\)", heading):
        found -= {Measure.BEST, Measure.OTHER}
    elif {Measure.TIME, Measure.BEST} <= found:  # the time to the best value is not the run's
        found.add(Measure.OTHER)
    if has_time_unit and found <= {Measure.MEAN}:  # "GA (s)" is a time, "Makespan (s)" is not
        found.add(Measure.TIME)
    if not found:
        return Meaning(heading, Measure.NONE)
    return Meaning(_as_spelt(rest, heading), min(found, key=lambda m: m.value))


def _as_spelt(words: list[str], heading: str) -> str:
    """The `words` as the heading has them, so that CP-SAT and 2-opt keep their punctuation."""
    for parts, flags in (words, re.NOFLAG), (list("".join(words)), re.IGNORECASE):
        pattern = r"[\W_]*".join(map(re.escape, parts)) + r"[+*]*"
        if words and (spelt := re.search(pattern, heading, flags)):
            return spelt[0]
    return " ".join(words)


def has_word(text: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(text))


def suggests_gaps_or_times(title: str) -> bool:
    """Whether a table's `title` names gaps or running times, and no objective."""
    text = re.sub(r"(?i)(cycle|flow|completion) time", "objective", title)
    text = re.sub(r"(?i)time limit|%", "", text)
    return has_word(text, f"{GAP_WORDS}|(run|cpu)?times?") and not has_word(
        text, "objectives?|makespans?|costs?"
    )


def is_measure(heading: str) -> bool:
    return meaning_of(heading).measure is not Measure.NONE


def suggests_maximising(text: str) -> bool:
    return has_word(text, f"{_HIGHER_IS_BETTER}|maximi[sz](e|ed|ing|ation)|higher")


def surest(headings: dict[int, str], patterns: tuple[str, ...]) -> list[int]:
    """The columns whose `headings` fit the first of the `patterns` that any fits."""
    for pattern in patterns:
        if found := [
            c for c, text in headings.items() if re.fullmatch(pattern, bare_heading(text))
        ]:
            return found
    return []
