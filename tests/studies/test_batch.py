import pytest

import optgap
from optgap.studies.design.cases import Case
from optgap.studies.execution.batch import RunRequest, open_runs


def test_requests_come_back_in_order_and_are_made_once(pick, launcher):
    instance = optgap.read(pick("a.json", [9, 5, 7, 3]))
    case = Case("a", "pick", instance.fingerprint, lambda: instance)
    second = RunRequest(case, "take", parameters={"item": 1})
    with open_runs("out") as run:
        (exact,) = run([RunRequest(case, "enumerate")])
        stopped = RunRequest(case, "sample", evaluations=10**6, target=tuple(exact.objective))
        records = run([second, stopped, second, RunRequest(case, "raise", seed=1)])
    assert [record.objective for record in records] == [(5,), (3,), (5,), ()]
    assert (records[0].plan, records[3].status) == ({"item": 2}, "failed")
    assert records[1].evaluations < 100
    before = launcher.stored("out")
    with open_runs("out") as run:
        assert run([second]) == records[:1]
    assert launcher.stored("out") == before
    with pytest.raises(optgap.InputError, match="only the runs of a reproduction"):
        optgap.report("out")
