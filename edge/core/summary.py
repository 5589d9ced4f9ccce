"""A schedule, planned or carried out, with the paper's metrics."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, NotRequired, TypedDict, final

if TYPE_CHECKING:
    from edge.cell import Cell
    from edge.messages import Attempt


class ScheduleRow(TypedDict):
    """One subtask, with its times in seconds. The agents of joint work are joined by "+"."""

    subtask: str
    agent: str
    start: float
    end: float
    after_rest: NotRequired[bool]


class AgentMetrics(TypedDict):
    """How much one agent did, how often it changed task, and its busy share of the makespan."""

    subtasks: int
    task_switches: int
    work_ratio: float


class Summary(TypedDict):
    """What every summary has. Each is a plain dict, whose keys are those of ``--json``."""

    makespan: float
    schedule: list[ScheduleRow]
    agents: dict[str, AgentMetrics]


@final
class PlanSummary(Summary):
    """A schedule that was only planned."""

    lower_bound: float
    solve_seconds: float
    solver: str


class WorkSummary(Summary):
    """A schedule that was carried out. Each driver adds keys of its own."""

    replans: int
    skipped: list[str]


class Work(NamedTuple):
    """One subtask in a schedule."""

    subtask: str
    agents: tuple[str, ...]
    start_s: float
    end_s: float


def summarise(
    schedule: Iterable[Work], agents: Iterable[str], tasks: Mapping[str, str | None]
) -> Summary:
    """Give makespan, schedule and each agent's metrics. A subtask without a task is its own."""
    ordered = sorted(schedule, key=lambda work: (work.start_s, work.end_s))
    makespan_s = max((work.end_s for work in ordered), default=0.0)
    shares: dict[str, list[Work]] = defaultdict(list)
    for work in ordered:
        for agent in work.agents:
            shares[agent].append(work)
    return {
        "makespan": round(makespan_s, 6),
        "schedule": [
            {
                "subtask": work.subtask,
                "agent": "+".join(work.agents),
                "start": round(work.start_s, 6),
                "end": round(work.end_s, 6),
            }
            for work in ordered
        ],
        "agents": {agent: _metrics(shares[agent], tasks, makespan_s) for agent in agents},
    }


def summarise_attempts(cell: "Cell", attempts: Iterable["Attempt"], replans: int) -> WorkSummary:
    """Summarise what a run carried out."""
    attempts = list(attempts)
    schedule = [
        Work(attempt.subtask, attempt.agents, attempt.start_s, attempt.end_s)
        for attempt in attempts
        if attempt.phase == "done" and attempt.end_s is not None
    ]
    tasks = {name: subtask.task for name, subtask in cell.subtasks.items()}
    skipped = [attempt.subtask for attempt in attempts if attempt.phase == "skipped"]
    return {**summarise(schedule, cell.agents, tasks), "replans": replans, "skipped": skipped}


def _metrics(share: list[Work], tasks: Mapping[str, str | None], makespan_s: float) -> AgentMetrics:
    visited = [tasks.get(work.subtask) for work in share]
    worked_s = sum(work.end_s - work.start_s for work in share)
    return {
        "subtasks": len(share),
        "task_switches": sum(left is None or left != right for left, right in pairwise(visited)),
        "work_ratio": round(worked_s / makespan_s, 4) if makespan_s else 0.0,
    }
