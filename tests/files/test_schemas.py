import json

import pytest
from jsonschema import Draft202012Validator

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.cli.instances import schema
from support import REFERENCE, ROOT, small_case

pytestmark = pytest.mark.parametrize("name", BUILT_IN)


def published(name):
    return json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("plan", [False, True])
def test_the_published_schemas_are_current(capsys, name, plan):
    file = name + "-plan" * plan
    schema(name, plan)
    command = f"optgap schema {name}{' --plan' * plan} > docs/schemas/{file}.json"
    assert json.loads(capsys.readouterr().out) == published(file), f"run: {command}"
    Draft202012Validator.check_schema(published(file))


def test_instances_are_valid(name):
    problem, validator = get_problem(name), Draft202012Validator(published(name))
    instances = [*map(optgap.read, problem.examples), *problem.edge_cases()]
    instances += [
        next(optgap.suite(s)) for s, suite in problem.suites.items() if not suite.needs_data
    ]
    files = [json.loads(path.read_text()) for path in REFERENCE.glob(f"{name}-*.json")]
    assert files
    for data in [*files, *(instance.to_json() for instance in instances)]:
        validator.validate(data)
        assert not validator.is_valid(data | {"unknown": 1})
        assert not validator.is_valid(data | {"problem": "other"})
        assert not validator.is_valid(data | {next(iter(problem.instance_type.tables())): [-1]})


def test_solved_plans_are_valid(name):
    validator = Draft202012Validator(published(f"{name}-plan"))
    plan = optgap.solve(small_case(get_problem(name), 1), "enumerate").plan.to_json()
    validator.validate(plan)
    assert not validator.is_valid(plan | {next(iter(plan)): [0.5]})
