"""Describing the verdict of a validation, and saving its counterexample."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from optgap.catalog import get_problem
from optgap.core.instances import Instance
from optgap.core.system import join_command
from optgap.display import show
from optgap.files.saving import saving
from optgap.loading import write
from optgap.loading.models import can_save
from optgap.problems.linear.instance import ModelInstance, Values
from optgap.validation.checks.spelling import in_short, spelled
from optgap.validation.checks.verdict import Counterexample, Verdict


def save_counterexample(
    fault: Counterexample, folder: Path, command: list[str] | None
) -> Counterexample:
    """Write the instance, the plan and a report, and return the fault with their paths.

    `command` shows the fault again once --instance is added, and is None if no command can. The
    files' names hold a hash of the content, so a different fault never overwrites this one.
    """
    if fault.instance is None:
        return fault
    content = json.dumps([fault.to_json(), command]).encode()
    stem = f"{fault.instance.problem}-{hashlib.sha256(content).hexdigest()[:8]}"
    files: dict[str, Path] = {}
    instance_file = folder / f"{stem}.json"
    if isinstance(fault.instance, ModelInstance) and not can_save(fault.instance):
        # A model file stays where it is, and data that JSON cannot hold cannot be replayed.
        if fault.instance.path:
            instance_file = fault.instance.path
        else:
            command = None
    else:
        write(fault.instance, files.setdefault("instance", instance_file))
    if fault.plan is not None:
        files["plan"] = folder / f"{stem}.plan.json"
        write(fault.plan, files["plan"])
    files["report"] = folder / f"{stem}.txt"
    replay = command and join_command([*command, "--instance", str(instance_file.absolute())])
    fault = replace(fault, files=files, replay=replay or None)
    with saving(files["report"]) as draft:
        draft.write_text("\n".join(map(show, _fault_lines(fault))) + "\n", encoding="utf-8")
    return fault


def describe(verdict: Verdict) -> str:
    """The report for a terminal: the fault, or else the hit rate and the gaps."""
    has_decoder = bool(get_problem(verdict.problem).starting_searches)
    subject = verdict.method or ("its decoder and model" if has_decoder else "its own methods")
    count = len(verdict.scores)
    if verdict.fault is not None:
        fault_lines = _fault_lines(verdict.fault, for_terminal=True)
        lines = [f"FAILED: {verdict.problem}, {subject}", *fault_lines]
    else:
        summary = f"no fault on {_counted(count, 'instance')} in {verdict.seconds:.1f} s"
        lines = [f"PASSED: {verdict.problem}, {subject}: {summary}", *_quality_lines(verdict)]
    return "\n".join(map(show, lines))


def _quality_lines(verdict: Verdict) -> Iterator[str]:
    if verdict.hit_rate is None:
        return
    solvable = [score for score in verdict.scores if score.optimum]
    hits = sum(score.hit for score in solvable)
    if not verdict.checked:
        yield "unchecked: these figures rest on the numbers that the heuristic claims"
    yield f"hit rate: {verdict.hit_rate:.0%}, optimal on {hits} of {len(solvable)} proven optima"
    for level, row in enumerate(verdict.gaps):
        line = f"gap to the proven optimum, {row.level}:"
        if row.instances:
            line += f" mean {row.mean:.2f}%, worst {row.worst:.2f}%"
            line += f" on {_counted(row.instances, 'instance')}"
            line += f" with optimal {', '.join(verdict.levels[:level])}" if level else ""
        yield line + (f" (an optimum of 0 was missed on {row.undefined})" if row.undefined else "")


def _fault_lines(fault: Counterexample, for_terminal: bool = False) -> Iterator[str]:
    yield f"fault:    {fault.kind}"
    yield f"rule:     {fault.rule}"
    if fault.instance is not None and fault.found_on is not None:
        yield f"found on: {fault.found_on.name or 'an instance'}: {_sizes(fault.found_on)}"
        if fault.minimal or fault.instance.fingerprint != fault.found_on.fingerprint:
            end = "no step makes it smaller"
            if isinstance(fault.instance, ModelInstance):  # a user's data cannot be cut down
                end = "the smallest generated one that fails"
            yield f"shrunk:   {_sizes(fault.instance)}{f'; {end}' if fault.minimal else ''}"
        yield f"instance: {in_short(spelled(fault.instance))}"
        yield f"seed:     {fault.seed}"
    if fault.plan is not None:
        fields = {name: v for name, v in fault.plan.to_json().items() if name != "conflict"}
        text, plan = in_short(json.dumps(fields)), fault.plan
        if for_terminal and isinstance(plan, Values) and not plan.values:
            text = "no value other than 0 was given" if plan.conflict else "every variable is 0"
            text += f" (filled in by the solver: {plan.filled_in})" if plan.filled_in else ""
        yield f"plan:     {text}"
    yield from (f"    {line}" for line in fault.details.splitlines())
    if fault.files:
        yield f"saved:    {', '.join(map(str, fault.files.values()))}"
    if fault.replay:
        yield f"replay:   {fault.replay}"


def _sizes(instance: Instance) -> str:
    return ", ".join(_counted(count, axis) for axis, count in instance.sizes.items())


def _counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ly") else noun + "s"
    return f"{count} {noun if count == 1 else plural}"
