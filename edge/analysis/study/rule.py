"""The baseline with no plan: a free agent takes the ready subtask that suits it best."""

import heapq
import math
from collections import Counter

from edge.cell import Cell, Option, Subtask
from edge.core.summary import Work
from edge.simulation import Conditions
from edge.simulation.job_outcomes import JobOutcomes


def can_follow_rule(cell: Cell) -> bool:
    """Tell whether the cell has nothing that takes a plan to keep, such as a fixture or a break."""
    return not (
        cell.orders
        or cell.changeovers
        or cell.shifts
        or any(agent.away for agent in cell.agents.values())
        or any(human.max_work_ratio < 1 for human in cell.humans.values())
        or any(row.holds or row.same_agent_as or row.carries_from for row in cell.rows)
        or any(row.wait_s or row.within_s is not None for row in cell.rows)
    )


def follow_rule(cell: Cell, conditions: Conditions) -> list[Work]:
    """Carry out the cell. No job fails, and nobody drops out."""
    outcomes = JobOutcomes(cell, conditions)
    waiting = dict(cell.subtasks)
    left = Counter(subtask.unit for subtask in waiting.values())
    limit = cell.max_in_progress or cell.quantity
    schedule: list[Work] = []
    running: list[tuple[float, str, tuple[str, ...]]] = []
    done: set[str] = set()
    now_s = 0.0
    while waiting:
        agents = {agent for _, _, team in running for agent in team}
        tools = {tool for _, name, _ in running for tool in cell.subtasks[name].uses}
        choices = [
            (subtask, option)
            for subtask in waiting.values()
            if not left[subtask.unit - limit] and done.issuperset(subtask.after)
            if tools.isdisjoint(subtask.uses)
            for option in subtask.options
            if agents.isdisjoint(option.agents)
        ]
        if choices:
            subtask, option = min(choices, key=lambda choice: _misfit(*choice))
            end_s = outcomes.end_s(subtask, option, now_s)
            schedule.append(Work(subtask.name, option.agents, now_s, end_s))
            heapq.heappush(running, (end_s, waiting.pop(subtask.name).name, option.agents))
            continue
        now_s = running[0][0]
        while running and running[0][0] <= now_s:
            done.add(name := heapq.heappop(running)[1])
            left[cell.subtasks[name].unit] -= 1
    return schedule


def _misfit(subtask: Subtask, option: Option) -> tuple[float, int]:
    """Compare the table's time with that of the quickest other way. Earlier units settle a tie."""
    others_s = (way.duration_s for way in subtask.options if way != option)
    return option.duration_s / min(others_s, default=math.inf), subtask.unit
