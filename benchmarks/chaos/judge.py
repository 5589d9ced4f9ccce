"""Judges an order by the controllers' own logs. Nothing that the cell says is believed."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from benchmarks.chaos.order import WORKER, Step


@dataclass
class Execution:
    """One run of a job, as a controller logged it, on the machine's monotonic clock."""

    robot: str
    job: int
    start_s: float
    end_s: float = math.inf
    outcome: str = "started"


def find_violations(
    steps: Sequence[Step], executions: Sequence[Execution], redos: Mapping[str, Sequence[float]]
) -> list[str]:
    """List all that went wrong. `redos` holds the times when a person chose to redo a step."""
    by_subtask: dict[str, list[Execution]] = {step.name: [] for step in steps}
    for execution in sorted(executions, key=lambda execution: execution.start_s):
        by_subtask[steps[execution.job - 1].name].append(execution)
    violations = [
        *_repeats(by_subtask, redos),
        *_losses(steps, by_subtask),
        *_early_starts(steps, by_subtask),
        *_zone_clashes(steps, by_subtask, redos),
    ]
    return list(dict.fromkeys(violations))


def _released_s(execution: Execution, redos: Sequence[float]) -> float:
    """Give the time from which the job's zones were free: after a mishap, only once settled."""
    if execution.outcome == "succeeded":
        return execution.end_s
    return min((redo_s for redo_s in redos if redo_s >= execution.end_s), default=math.inf)


def _repeats(
    by_subtask: Mapping[str, list[Execution]], redos: Mapping[str, Sequence[float]]
) -> Iterator[str]:
    for name, executions in by_subtask.items():
        for first, second in itertools.pairwise(executions):
            if first.outcome == "succeeded":
                yield f"twice: {name} succeeded on {first.robot}, and started on {second.robot}"
            elif second.start_s < _released_s(first, redos.get(name, ())):
                yield (
                    f"twice: {name} {first.outcome} on {first.robot}, "
                    f"and started on {second.robot} before a person had decided"
                )


def _losses(steps: Sequence[Step], by_subtask: Mapping[str, list[Execution]]) -> Iterator[str]:
    for step in steps:
        outcomes = {execution.outcome for execution in by_subtask[step.name]}
        if WORKER not in step.agents and "succeeded" not in outcomes:
            yield f"lost: no robot finished {step.name}"
        for robot in {execution.robot for execution in by_subtask[step.name]} - set(step.agents):
            yield f"misplaced: {robot} was given {step.name}"


def _early_starts(
    steps: Sequence[Step], by_subtask: Mapping[str, list[Execution]]
) -> Iterator[str]:
    done_s: dict[str, float] = {}
    for step in steps:
        # The worker keeps no log, so their steps only pass precedence on.
        free_s = max((done_s[name] for name in step.after), default=-math.inf)
        ends_s = [
            execution.end_s
            for execution in by_subtask[step.name]
            if execution.outcome == "succeeded"
        ]
        done_s[step.name] = free_s if WORKER in step.agents else min(ends_s, default=math.inf)
        if any(execution.start_s < free_s for execution in by_subtask[step.name]):
            yield f"precedence: {step.name} started before all of {', '.join(step.after)} was done"


def _zone_clashes(
    steps: Sequence[Step],
    by_subtask: Mapping[str, list[Execution]],
    redos: Mapping[str, Sequence[float]],
) -> Iterator[str]:
    holds = [
        (step, execution.start_s, _released_s(execution, redos.get(step.name, ())))
        for step in steps
        for execution in by_subtask[step.name]
    ]
    for (one, from_s, until_s), (other, start_s, _) in itertools.permutations(holds, 2):
        shared = set(one.zones) & set(other.zones)
        if shared and one is not other and from_s <= start_s < until_s:
            yield f"zone: {other.name} entered {min(shared)} while {one.name} held it"
