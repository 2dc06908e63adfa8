r"""The formulations of production, assembly and distribution.

Symbols:
$i, j, r, l$: a machine, a job, a position in the sequence and an assembly machine.
$p_{ij}, ST_{ijj'}, q_{jl}, ho_j$: processing, setup and assembly times, and the holding cost.
$v, k, e$: a vehicle, a customer and a place. Place 0 is the factory, and there are $K$ customers.
$ti_{ek}, CO_{ekv}, S_e$: the time and the cost of a leg, and the service time at a place.
$fc_v, Ca_v, av_{kv}, pn_{jk}$: fixed cost, capacity, whether $v$ may serve $k$, and demand.
$ed_k, ld_k, ep_k, lp_k$: a window's two ends, and the prices of earliness and tardiness.
$W_{vek}$ `drives[vehicle, place, place]`: 1 if the vehicle drives from $e$ to $k$.
$u_k$ `stop_number[place]`: a number that grows along a route.
$C_{\max}$ `makespan`: when the last assembly ends.

Symbols of paper:
$X_{ijr}$ `x[machine, job, position]`: 1 if the job has this position.
$Z_{jrl}$ `z[job, position, assembler]`: 1 if it also uses this assembly machine.
$xx_{ijj'r}$ `follows[machine, job, job, position]`: 1 if $j$, in this position, follows $j'$.
$S_{ijr}$ `start[machine, job, position]`: when the component's setup starts.
$C_{ijr}$ `end[machine, job, position]`: when the component ends.
$\alpha_{ijr}$ `is_last[machine, job, position]`: 1 for the job's last component.
$CT_{jr}$ `ready[job, position]`: when that component ends.
$\beta_{jrl}$ `ready_on[job, position, assembler]`: the same, on the job's assembly machine alone.
$G_{rl}$ `assembled[position, assembler]`: when the assembly machine has done its jobs up to $r$.
    $J$ is the last position.
$\omega_{rl}$ `waits[position, assembler]`: 1 if the assembly machine waits for the job.
$\lambda_l$ `ends_last[assembler]`: 1 for the assembly machine that finishes last.
$\rho_{vk}$ `arrival[vehicle, place]`: when the vehicle arrives.
$ET_{vk}$ `early[vehicle, place]`: by how much it is early.
$LT_{vk}$ `late[vehicle, place]`: by how much it is late.
$M$: a time that no plan exceeds.

Symbols of tight:
$z_{jrl}$ `z[job, position, assembler]`: 1 if the job has this position and assembly machine.
    Its sum over $l$ is $x_{jr}$.
$y_{jkr}$ `change[job, job, position]`: 1 if job $k$, in this position, follows job $j$.
$C_{ir}$ `end[machine, position]`: when the machine ends the position.
$\alpha_{ir}$ `is_last[machine, position]`: 1 for the machine that ends it last.
$CT_r$ `ready[position]`: when that is.
$\lambda_{rl}$ `critical[position, assembler]`: 1 where the last unbroken run of assembly starts.
$w_{jr}$ `stay[job, position]`: the time from the job's readiness until the vehicles leave.
$d_{jrl}$: the least time that the job must wait because of later positions.
$t_{ek}$ `elapsed[place, place]`: on a driven leg, the time from the factory to $e$. Its sum over
    the legs that leave $k$ is $\mathit{drive}_k$.
$\underline{t}_e, \overline{t}$: the shortest drive to $e$, and the longest drive of all.
$ET_k$ `early[place]`: by how much the visit is early.
$LT_k$ `late[place]`: by how much it is late.
$M_r$: the most that the two sides of its row can differ in position $r$.
"""

from optgap.models.ipad import paper, tight

__all__: list[str] = []

FORMULATIONS = {"paper": paper.FORMULATION, "tight": tight.FORMULATION}
NON_INTEGRATED = {"two-step": tight.TWO_STEP}
