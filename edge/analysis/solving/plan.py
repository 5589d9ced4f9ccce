"""Gives a plan as a summary, in words and as CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

import scheduler
from adapters import InputError
from adapters.tables import write_csv
from edge.analysis.solving.instance import Instance, Schedule
from edge.analysis.summary_table import print_summary
from edge.core.summary import (
    OrderRow,
    PlanSummary,
    Summary,
    Work,
    add_orders,
    changeover_row,
    summarise,
)

_MOST_LINES = 300


def summary_of(instance: Instance, result: scheduler.Result, solver: str) -> PlanSummary:
    """Give the plan in seconds, with each agent's metrics."""
    problem, seconds = instance.problem, instance.seconds
    schedule = _in_turn(instance, result.schedule)
    summary = summarise(
        (_work(instance, placed) for placed in schedule),
        (agent.name for agent in problem.agents),
        {subtask.name: subtask.task for subtask in problem.subtasks},
        (
            changeover_row(c.agent, c.before, c.after, seconds(c.start), seconds(c.end))
            for c in result.changeovers
        ),
    )
    add_orders(summary, list(_orders(instance, summary)))
    if problem.orders and not instance.orders:
        summary["weighted_tardiness"] = result.weighted_tardiness / instance.ticks_per_s
    rested = {placed.subtask for placed in schedule if placed.after_rest}
    for row in summary["schedule"]:
        if row["subtask"] in rested:
            row["after_rest"] = True
    return {
        **summary,
        "lower_bound": seconds(result.lower_bound),
        "solve_seconds": round(result.solve_seconds, 6),
        "solver": solver,
    }


def _in_turn(instance: Instance, schedule: Schedule) -> Schedule:
    """Number units that are alike in the order in which they begin, if the plan stays valid."""
    ways = instance.renumbered(schedule) if instance.renumbered else []
    return next((way for way in ways if not scheduler.check(instance.problem, way)), schedule)


def _work(instance: Instance, placed: scheduler.Placement) -> Work:
    work = Work(
        placed.subtask, placed.agents, instance.seconds(placed.start), instance.seconds(placed.end)
    )
    if subtask := instance.subtasks.get(placed.subtask):
        return work._replace(row=subtask.row, unit=subtask.unit + 1, order=subtask.order)
    return work


def _orders(instance: Instance, summary: Summary) -> Iterator[OrderRow]:
    by_end = sorted(summary["schedule"], key=lambda row: row["end"])
    ends_s = {row["order"]: row["end"] for row in by_end}
    for order in instance.orders:
        end_s = ends_s[order.id]
        yield {
            "order": order.id or "",
            "product": order.product,
            "quantity": order.quantity,
            "priority": order.priority,
            "state": "done",
            "end": end_s,
            "lateness": 0.0 if order.due_s is None else round(max(0.0, end_s - order.due_s), 6),
            "units_good": order.quantity,
            "units_incomplete": 0,
            "units_scrapped": 0,
        }


def print_plan(instance: Instance, summary: PlanSummary, console: Console) -> None:
    """Print subtasks and changeovers in order of start, the metrics, and how good the plan is."""
    rows = _lines(instance, summary)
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
    """Write a row per subtask and per changeover. Further columns appear where they are needed."""
    rows: list[dict[str, Any]] = [{**row} for row in summary["schedule"]]
    rows = sorted([*rows, *map(dict, summary["changeovers"])], key=lambda row: row["start"])
    headings = ["subtask", "agent", "start", "end"]
    headings += ["row", "unit", "order"] * ("orders" in summary)
    headings += ["from", "to"] * bool(summary["changeovers"])
    write_csv(path, [headings, *([row.get(heading) for heading in headings] for row in rows)])


def _lines(instance: Instance, summary: Summary) -> list[tuple[float, float, str, str]]:
    lines = []
    for row in summary["schedule"]:
        text, subtask = row["subtask"], instance.subtasks.get(row["subtask"])
        if "after_rest" in row:
            is_timed = subtask is not None and subtask.within_s is not None
            text += " (no sooner, to keep its window)" if is_timed else " (after a rest)"
        if subtask and subtask.wait_s:
            text += f" (then {subtask.wait_s:g} s to cure)"
        lines.append((row["start"], row["end"], row["agent"], text))
    for change in summary["changeovers"]:
        text = f"(changeover from {change['from']} to {change['to']})"
        lines.append((change["start"], change["end"], change["agent"], text))
    return sorted(lines, key=lambda line: line[:2])


def _aligned(rows: list[tuple[float, float, str, str]]) -> Iterator[str]:
    cells = [("Start", "End", "Agent", "Subtask")]
    cells += [(f"{start:.10g}", f"{end:.10g}", agent, text) for start, end, agent, text in rows]
    widths = [max(Text(cell).cell_len for cell in column) for column in zip(*cells, strict=True)]
    for start, end, agent, subtask in cells:
        padding = " " * (widths[2] - Text(agent).cell_len)
        yield f"{start:>{widths[0]}}  {end:>{widths[1]}}  {agent}{padding}  {subtask}"


def _verdict(summary: PlanSummary) -> str:
    makespan_s, bound_s = summary["makespan"], summary["lower_bound"]
    found = f"The {summary['solver']} solver took {summary['solve_seconds']:.3f} s."
    no_plan = "No plan that is as punctual" if "weighted_tardiness" in summary else "No plan"
    if makespan_s <= bound_s:
        return f"{found} {no_plan} is shorter."
    return (
        f"{found} {no_plan} is shorter than {bound_s:.10g} s, "
        f"so at most {1 - bound_s / makespan_s:.1%} could be saved."
    )
