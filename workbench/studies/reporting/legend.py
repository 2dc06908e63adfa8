"""What the columns of a gap table mean, for a reader who has not opened the manual."""

from collections.abc import Iterator

from optgap.core.ledger import BOUND, ENUMERATION
from optgap.studies.analysis.findings import Findings
from optgap.studies.analysis.proof_kinds import proofs_in, solver_name, without_certificate
from optgap.tables.columns import Block, columns_of

_MEANS = {BOUND: "optgap's own bound or search", ENUMERATION: "trying all plans"}


def legend_of(findings: Findings, groups: Block) -> str:
    """A sentence on each kind of column that occurs among the `groups`."""
    return " ".join(_sentences(findings, groups))


def _sentences(findings: Findings, groups: Block) -> Iterator[str]:
    headings = [column.heading for column in columns_of(groups)]
    if findings.levels[1:]:
        yield f"{', then '.join(findings.levels)}: the objectives, in order of priority."
    elif "value" in headings:
        yield "value: the objective."
    yield "reference: the optimum, or else the best value known."
    for group in groups:
        if group.subtitle and group.title not in findings.methods:
            yield f"{group.title}: the solver's own work on the reference."
    subtitles = " ".join(group.subtitle for group in groups)
    if "our plan" in subtitles:
        yield "from our plan: it started from a plan that was already known."
    if "unaided" in subtitles:
        yield "unaided: from scratch."
    if provers := ", ".join(_provers(findings)):
        yield f"proofs: what proved the reference ({provers})."
    if any(heading.startswith("best") for heading in headings):
        yield "best, mean: of a method's runs."
    if "plans" in headings:
        yield "plans: how many runs found one."
    if {"s", "mean s"} & set(headings):
        has_model = any(group.subtitle and group.title in findings.methods for group in groups)
        yield f"s: seconds{'; for a compared model, with building and certifying' * has_model}."


def _provers(findings: Findings) -> Iterator[str]:
    """Each name in the column `proofs`, with its meaning."""
    cells = findings.instances["reference_proofs"].unique()
    proofs = (proof for cell in cells for proof in without_certificate(proofs_in(cell)))
    for name in dict.fromkeys(means for proof in proofs for means in proof.split("/")):
        yield f"{name} = {_MEANS.get(name, f'the solver {solver_name(name)}')}"
