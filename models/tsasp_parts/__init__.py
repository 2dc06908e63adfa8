r"""The two formulations of two-stage assembly with parts ordering.

Symbols:
$j, i, p, t$: a job, a machine, a part and a period. The assembler $A$ counts as the last machine.
$p_{ji}, a_j, w_j$: processing time, assembly time and weight.
$r_{jip}$: the units of a part that a job's component takes when it starts.
$K_p, h_p, L_p$: a part's order cost, holding cost and lead time.
$S_{ji}$: the period in which the job starts on the machine.
$y_{pt}$ `ordered[part, period]`: 1 if an order arrives.
$b_{jk}$ `before[job, job]`: in a permutation schedule, 1 if $j$ precedes $k$.
$M$: the end of the horizon.

Symbols of paper:
$x_{jit}$ `starts[job, machine, period]`: 1 if the job starts in this period.
$q_{pt}$ `quantity[part, period]`: the units that arrive, at most the whole need $R_p$.
$I_{pt}$ `stock[part, period]`: the stock at the period's end. $T$ is the last period.

Symbols of tight:
$X_{jit}$ `started[job, machine, period]`: 1 if the job has started by this period.
$A_{jipt}$ `arrived[job, machine, part, period]`: the share of the component's need that has
    arrived by this period.
"""

from optgap.models.tsasp_parts import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
