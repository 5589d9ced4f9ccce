"""Gives a plan as a summary, in words and as CSV."""

from collections.abc import Iterator
from pathlib import Path

from rich.console import Console
from rich.text import Text

import scheduler
from adapters import InputError
from adapters.tables import write_csv
from edge.analysis.solving.instance import Instance
from edge.analysis.summary_table import print_summary
from edge.core.summary import PlanSummary, ScheduleRow, Summary, Work, summarise

_MOST_LINES = 300


def summary_of(instance: Instance, result: scheduler.Result, solver: str) -> PlanSummary:
    """Give the plan in seconds, with each agent's metrics."""
    problem, seconds = instance.problem, instance.seconds
    summary = summarise(
        (Work(p.subtask, p.agents, seconds(p.start), seconds(p.end)) for p in result.schedule),
        (agent.name for agent in problem.agents),
        {subtask.name: subtask.task for subtask in problem.subtasks},
    )
    rested = {placed.subtask for placed in result.schedule if placed.after_rest}
    for row in summary["schedule"]:
        if row["subtask"] in rested:
            row["after_rest"] = True
    return {
        **summary,
        "lower_bound": seconds(result.lower_bound),
        "solve_seconds": round(result.solve_seconds, 6),
        "solver": solver,
    }


def print_plan(summary: PlanSummary, console: Console) -> None:
    """Print the subtasks in order of start, the metrics, and how good the plan is."""
    rows = summary["schedule"]
    for line in _aligned(rows[:_MOST_LINES]):
        console.print(Text(line), soft_wrap=True)
    if more := len(rows[_MOST_LINES:]):
        console.print(Text(f"... and {more:,} more, which --csv and --json list."))
    console.print()
    print_summary(summary, console)
    console.print()
    console.print(Text(_verdict(summary)), soft_wrap=True)


def require_writable(path: Path, instance: Instance) -> None:
    """Refuse, before any solving, a file that can't be made or that the instance was read from."""
    if path.is_dir():
        raise InputError(f"{path}: This is a folder. Name a file in it.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: There is no folder {path.parent}. Make it first.")
    if path.exists() and any(s.exists() and s.samefile(path) for s in instance.sources):
        raise InputError(f"{path}: The plan is made from this file. Choose another name.")


def write_plan(summary: Summary, path: Path) -> None:
    """Write a row per subtask."""
    rows = [(row["subtask"], row["agent"], row["start"], row["end"]) for row in summary["schedule"]]
    write_csv(path, [("subtask", "agent", "start", "end"), *rows])


def _aligned(rows: list[ScheduleRow]) -> Iterator[str]:
    cells = [("Start", "End", "Agent", "Subtask")]
    for row in rows:
        subtask = row["subtask"] + (" (after a rest)" if "after_rest" in row else "")
        cells.append((f"{row['start']:.10g}", f"{row['end']:.10g}", row["agent"], subtask))
    widths = [max(Text(cell).cell_len for cell in column) for column in zip(*cells, strict=True)]
    for start, end, agent, subtask in cells:
        padding = " " * (widths[2] - Text(agent).cell_len)
        yield f"{start:>{widths[0]}}  {end:>{widths[1]}}  {agent}{padding}  {subtask}"


def _verdict(summary: PlanSummary) -> str:
    makespan_s, bound_s = summary["makespan"], summary["lower_bound"]
    found = f"The {summary['solver']} solver took {summary['solve_seconds']:.3f} s."
    if makespan_s <= bound_s:
        return f"{found} No plan is shorter."
    return (
        f"{found} No plan is shorter than {bound_s:.10g} s, "
        f"so at most {1 - bound_s / makespan_s:.1%} could be saved."
    )
