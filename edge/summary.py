"""A schedule, planned or carried out, with the paper's metrics: as JSON and as a table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from edge.cell import Cell
    from edge.messages import Attempt

Summary = dict[str, Any]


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


def summarise_attempts(cell: "Cell", attempts: Iterable["Attempt"], replans: int) -> Summary:
    """Summarise what a run carried out."""
    attempts = list(attempts)
    schedule = [
        Work(attempt.subtask, attempt.agents, attempt.start_s, attempt.end_s)
        for attempt in attempts
        if attempt.phase == "done" and attempt.end_s is not None
    ]
    tasks = {name: subtask.task for name, subtask in cell.subtasks.items()}
    skipped = [attempt.subtask for attempt in attempts if attempt.phase == "skipped"]
    return summarise(schedule, cell.agents, tasks) | {"replans": replans, "skipped": skipped}


def print_summary(summary: Summary, console: Console) -> None:
    """Print the headline and each agent's metrics."""
    headline = f"Makespan {summary['makespan']:.1f} s for {len(summary['schedule'])} subtasks"
    if "replans" in summary:
        headline += f", {_count_replans(summary['replans'])}"
    console.print(Text(f"{headline}.", style="bold"))
    if summary.get("skipped"):
        console.print(Text(f"Skipped: {', '.join(summary['skipped'])}."))

    table = Table("Agent", box=None, pad_edge=False)
    for heading in ("Subtasks", "Task switches", "Work ratio"):
        table.add_column(heading, justify="right")
    for agent, metrics in summary["agents"].items():
        table.add_row(
            Text(agent),
            str(metrics["subtasks"]),
            str(metrics["task_switches"]),
            f"{metrics['work_ratio']:.2f}",
        )
    console.print(table)


def _metrics(share: list[Work], tasks: Mapping[str, str | None], makespan_s: float) -> Summary:
    visited = [tasks.get(work.subtask) for work in share]
    worked_s = sum(work.end_s - work.start_s for work in share)
    return {
        "subtasks": len(share),
        "task_switches": sum(left is None or left != right for left, right in pairwise(visited)),
        "work_ratio": round(worked_s / makespan_s, 4) if makespan_s else 0.0,
    }


def _count_replans(count: int) -> str:
    return {0: "as first planned", 1: "replanned once"}.get(count, f"replanned {count} times")
