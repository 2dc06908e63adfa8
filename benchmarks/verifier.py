"""The verifier: its verdicts on randomly changed certificates against viprchk's, and its speed.

python benchmarks/verifier.py [changes] [speed] [--sample] --reference VIPRCHK [--files DIR]

Both groups use certificates that they prove themselves, and those in --files. The exit status is 1
if ours accepts a changed file that the reference rejects. Such files are kept in results/.
"""

import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import optgap
from harness import RESULTS, Bench
from optgap.bounds.certificates.prover import certify
from optgap.bounds.certificates.verifier import CheckFailedError, UnreadableError, verify_file
from optgap.catalog import problem_of
from optgap.core.clock import Clock
from optgap.models.certifiable import certifiable

SMALL = [("albp/table3-01", "paper"), ("albp/table3-01", "tight"), ("ipad/table9-01", "tight")]
LARGE = [("albp/table3-11", "paper"), ("ipad/table9-05", "tight")]
CHANGES_PER_FILE = 600

FRACTION = re.compile(r"-?\d+(/[1-9]\d*)?")
KEYWORDS = [("G", "L", "E"), ("lin", "rnd"), ("min", "max")]
ODD_WORDS = ["1/0", "nan", "inf", "-inf", "1e999999999", "9" * 30, "-1", "OBJ", "%", "{", "}"]


def certificates(bench: Bench, cases: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """The name and text of each of ours, at every level, and of each given file."""
    for name, formulation in cases:
        instance = optgap.read(name)
        problem, plan = problem_of(instance), optgap.solve(instance, certificate=False).plan
        rank = problem.judge(instance, plan).rank
        for level in range(len(problem.levels)):
            built = certifiable(problem.formulations[formulation], instance, rank[:level])
            clock = Clock(bench.limit(60))
            if found := certify(built.program, built.vector(plan), clock, lambda solution: None):
                yield f"{name} {formulation} level {level + 1}", found.text
    for path in sorted(bench.options.files.glob("*.vipr")) if bench.options.files else ():
        yield path.name, path.read_text(encoding="utf-8")


def other_word(word: str, neighbours: list[str], rng: random.Random) -> str:
    """Mostly one of the same kind, so that the change gets past the reader."""
    if rng.random() < 0.15:
        return rng.choice([*ODD_WORDS, "", f"{word} {word}", rng.choice(neighbours)])
    if FRACTION.fullmatch(word):
        x = Fraction(word)
        return str(rng.choice([x + 1, x - 1, -x, 0, 2 * x, x / 2, x + Fraction(1, 10**12)]))
    return rng.choice(next((kind for kind in KEYWORDS if word in kind), neighbours))


def changed(text: str, rng: random.Random) -> str:
    lines = text.splitlines()
    claim = next(n for n, line in enumerate(lines) if line.startswith("RTP"))
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        # The claim and the last steps are few lines, and would seldom be hit by chance.
        near = [claim + rng.randrange(3), len(lines) - 1 - rng.randrange(3)]
        n = rng.choice(near) if rng.random() < 0.25 else rng.randrange(len(lines))
        n, other, kind = min(n, len(lines) - 1), rng.randrange(len(lines)), rng.random()
        if kind < 0.02:
            return text[: rng.randrange(len(text))]
        if kind < 0.05:
            lines[n : n + 1] = rng.choice([[], [lines[n]] * 2])
        elif kind < 0.1:
            lines[n], lines[other] = lines[other], lines[n]
        elif kind < 0.15:
            lines[n] = re.sub(r"\{.*\}", rng.choice(["{ asm }", "{ sol }", "{ lin 0 }"]), lines[n])
        elif words := lines[n].split():
            place = rng.randrange(len(words))
            words[place] = other_word(words[place], words, rng)
            lines[n] = " ".join(words)
    return "\n".join(lines) + "\n"


def ours_accepts(path: Path) -> bool:
    """Any other exception ends the benchmark with its traceback."""
    try:
        verify_file(str(path)).sentence()
    except (CheckFailedError, UnreadableError):
        return False
    return True


def reference_accepts(bench: Bench, path: Path, seconds: float | None = None) -> bool:
    if bench.options.reference is None:
        raise optgap.InputError("give the path of viprchk with --reference")
    command, quiet = [bench.options.reference.resolve(), path], subprocess.DEVNULL
    try:
        return subprocess.run(command, stdout=quiet, stderr=quiet, timeout=seconds).returncode == 0
    except subprocess.TimeoutExpired:  # it never ends on some files that are cut short
        return False


def changes(bench: Bench) -> None:
    path, total = RESULTS / "changed.vipr", Counter[str]()
    for name, text in certificates(bench, SMALL):
        path.write_text(text, encoding="utf-8")
        assert ours_accepts(path) and reference_accepts(bench, path), name
        rng, counts = random.Random(name), Counter[str]()
        while counts.total() < (20 if bench.options.sample else CHANGES_PER_FILE):
            if (other := changed(text, rng)).split() == text.split():
                continue
            path.write_text(other, encoding="utf-8")
            ours, theirs = ours_accepts(path), reference_accepts(bench, path, seconds=2)
            verdict = [["neither", "only the reference"], ["only ours", "both"]][ours][theirs]
            counts[verdict] += 1
            if verdict == "only ours":
                path.replace(RESULTS / f"only-ours-{total[verdict] + counts[verdict]}.vipr")
        print(f"{name}: accepted by {dict(counts)}", flush=True)
        total += counts
    print(f"{total.total()} changed files: accepted by {dict(total)}")
    if total["only ours"]:
        sys.exit(f"ours accepts {total['only ours']} files that the reference rejects")


def speed(bench: Bench) -> None:
    path = RESULTS / "timed.vipr"
    for name, text in certificates(bench, LARGE):
        path.write_text(text, encoding="utf-8")
        started = time.perf_counter()
        assert ours_accepts(path), name
        between = time.perf_counter()
        assert reference_accepts(bench, path), name
        ours, theirs = between - started, time.perf_counter() - between
        print(f"{name}: {len(text) / 1e6:.2f} MB in {ours:.2f} s; the reference {theirs:.2f} s")


if __name__ == "__main__":
    groups = {"changes": changes, "speed": speed}
    main = Bench(__doc__, groups, reference="viprchk", files="a folder of more .vipr files")
    main.each(lambda group: groups[group](main))
