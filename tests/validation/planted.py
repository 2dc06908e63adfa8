"""Realistic faults, each a small edit of a starter file, and the fault that each must raise."""

from typing import NamedTuple

from optgap.starters import starter_text

LOST_OPTIMUM = "too strict or wrongly costed"
"""Too small an M cuts a plan off on one instance, and delays it on another."""


class Planted(NamedTuple):
    problem: str
    role: str
    name: str
    kind: str
    old: str
    new: str

    def __str__(self):
        return f"{self.problem} {self.role}: {self.name}"

    def write(self, folder):
        """Save the edited starter, and return it as an option of `validate`."""
        text = starter_text(self.role, self.problem)
        assert text.count(self.old) == 1, f"{self} no longer fits its starter"
        file = folder / "planted.py"
        file.write_text(text.replace(self.old, self.new), encoding="utf-8")
        return {self.role: f"{file}:{self.role}"}


# fmt: off
_FAULTS = {
    ("albp", "heuristic"): [
        ("stations off by one", "illegal plan",
         "station_of[task] = station", "station_of[task] = station + 1"),
        ("closed station ignored", "illegal plan",
         "instance.open_stations(scenario)", "instance.open_stations(0)"),
        ("arcs assumed to follow the numbering", "illegal plan",
         "if before not in order}", "if before not in order and before < after}"),
        ("cycle time cut to a whole number", "wrong objective",
         "return float(np.bincount", "return int(np.bincount"),
    ],
    ("albp", "model"): [
        ("an open station may stay empty", "too loose", "tasks_here >= 1", "tasks_here >= 0"),
        ("strict precedence", "too strict",
         "m.station[before, s] <=", "m.station[before, s] + 1 <="),
        ("moves counted one way only", "wrongly costed", "[1, -1]", "[1]"),
    ],
    ("ipad", "heuristic"): [
        ("capacity never used up", "illegal plan", "room[vehicle] -= load", "pass"),
        ("first setup forgotten", "wrong objective",
         "machine_time += instance.initial_setup[:, job]", "pass"),
        ("trip home forgotten", "wrong objective",
         "total + instance.travel_cost[vehicle, place, 0]", "total"),
        ("cost rounded to one decimal", "wrong objective",
         "(plan, cost(instance, plan))", "(plan, round(cost(instance, plan), 1))"),
    ],
    ("ipad", "model"): [
        ("capacity ignored", "too loose",
         "return load <= instance.capacity[v]", "return pyo.Constraint.Skip"),
        ("M leaves out the travel", LOST_OPTIMUM,
         "latest_makespan + longest_trip", "latest_makespan"),
        ("vehicles may wait", "wrongly costed",
         "sum(m.leaves[c, :]) == m.arrival[c]", "sum(m.leaves[c, :]) >= m.arrival[c]"),
    ],
    ("tsasp-batch", "heuristic"): [
        ("first setup forgotten", "wrong objective",
         "if not components or components", "if components and components"),
        ("maintenance one position late", "wrong objective",
         "append(len(components) - 1)", "append(len(components))"),
        ("one unit of each type", "illegal plan", "range(count)", "range(min(count, 1))"),
        ("durations rounded to cents", "wrong objective",
         "now += duration", "now += round(duration, 2)"),
    ],
    ("tsasp-batch", "model"): [
        ("first setup forgotten", "wrongly costed", "if u else 0)", "if u else 1)"),
        ("M too small for the age", LOST_OPTIMUM,
         "m.age[u, t] <= oldest[u] *", "m.age[u, t] <= instance.maintenance *"),
        ("maintenance is free", "wrongly costed",
         "work + instance.maintenance *", "work + 0 *"),
    ],
    ("tsasp-parts", "heuristic"): [
        ("lead times ignored", "illegal plan",
         "max(machine_free[machine], parts_there)", "machine_free[machine]"),
        ("assembly waits for one machine", "illegal plan",
         "machine_free.max())", "machine_free[0])"),
        ("holding charged a period too long", "wrong objective",
         "(time - last)", "(time - last + 1)"),
    ],
    ("tsasp-parts", "model"): [
        ("permutation rule ignored", "too loose", "machines if instance.permutation else []", "[]"),
        ("horizon leaves out the lead time", "too strict",
         "instance.lead_time.max() + duration.sum()", "duration.sum()"),
        ("weight on the start of assembly", "wrongly costed",
         "(m.start[j, assembler] + duration[j, assembler])", "m.start[j, assembler]"),
    ],
    ("ahfs", "heuristic"): [
        ("children ignored", "illegal plan",
         "if set(operations[i].children) <= set(order)]", "]"),
        ("part starts before it arrives", "wrong objective",
         "max(free[machine], done[part])", "free[machine]"),
        ("every operation assumed to have a part", "crash", ", default=0)", ")"),
    ],
    ("ahfs", "model"): [
        ("M too small", LOST_OPTIMUM,
         "big_m = instance.processing.sum()", "big_m = instance.processing.max()"),
        ("every machine must be used", "too strict",
         "    m.makespan = pyo",
         "    m.busy = pyo.Constraint(machines, rule=lambda m, s, k: sum(m.on[:, s, k]) >= 1)\n"
         "    m.makespan = pyo"),
        ("children ignored", "too loose",
         "return sum(p * (m.at[i, p] - m.at[child, p]) for p in positions) >= 1",
         "return pyo.Constraint.Skip"),
    ],
}
# fmt: on

PLANTED = [Planted(*where, *fault) for where, faults in _FAULTS.items() for fault in faults]
