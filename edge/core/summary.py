"""A schedule, planned or carried out, with the paper's metrics."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple, NotRequired, TypedDict, final

from edge.cell import Cell
from edge.core.dispatch import described
from edge.messages import Attempt, OrderState


class ScheduleRow(TypedDict):
    """One subtask, with its times in seconds. The agents of joint work are joined by "+"."""

    subtask: str
    agent: str
    start: float
    end: float
    row: str
    unit: int
    """From 1, within its order."""
    order: str | None
    after_rest: NotRequired[bool]


ChangeoverRow = TypedDict(
    "ChangeoverRow", {"agent": str, "from": str, "to": str, "start": float, "end": float}
)


class OrderRow(TypedDict):
    """How far an order came. `end` is None while it is open, and `lateness` is in seconds."""

    order: str
    product: str
    quantity: int
    priority: float
    state: str
    end: float | None
    lateness: float
    units_good: int
    units_incomplete: int
    units_scrapped: int


class AgentMetrics(TypedDict):
    """How much one agent did, how often it changed task, and its busy share of the makespan."""

    subtasks: int
    task_switches: int
    work_ratio: float


class Summary(TypedDict):
    """What every summary has. Each is a plain dict, whose keys are those of ``--json``."""

    makespan: float
    schedule: list[ScheduleRow]
    changeovers: list[ChangeoverRow]
    agents: dict[str, AgentMetrics]
    orders: NotRequired[list[OrderRow]]
    weighted_tardiness: NotRequired[float]
    """With orders: the sum of priority times seconds of lateness."""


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
    row: str | None = None
    """By default the subtask's name."""
    unit: int = 1
    order: str | None = None

    @classmethod
    def of(cls, attempt: Attempt) -> "Work":
        end_s, row, unit = attempt.end_s or attempt.start_s, attempt.row or None, attempt.unit or 1
        return cls(
            attempt.subtask, attempt.agents, attempt.start_s, end_s, row, unit, attempt.order
        )


def changeover_row(
    agent: str, before: str, after: str, start_s: float, end_s: float
) -> ChangeoverRow:
    """Give a changeover as summaries list it."""
    start_s, end_s = round(start_s, 6), round(end_s, 6)
    return {"agent": agent, "from": before, "to": after, "start": start_s, "end": end_s}


def summarise(
    schedule: Iterable[Work],
    agents: Iterable[str],
    tasks: Mapping[str, str | None],
    changeovers: Iterable[ChangeoverRow] = (),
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
                "row": work.row or work.subtask,
                "unit": work.unit,
                "order": work.order,
            }
            for work in ordered
        ],
        "changeovers": sorted(changeovers, key=lambda change: change["start"]),
        "agents": {agent: _metrics(shares[agent], tasks, makespan_s) for agent in agents},
    }


def summarise_attempts(
    cell: Cell, attempts: Iterable[Attempt], replans: int, orders: Iterable[OrderState] = ()
) -> WorkSummary:
    """Summarise what a run carried out."""
    attempts = [described(cell, attempt) for attempt in attempts]
    done = [a for a in attempts if a.phase == "done" and a.end_s is not None]
    schedule = [Work.of(attempt) for attempt in done if attempt.changeover is None]
    changeovers = (
        changeover_row(change.agent, change.before, change.after, a.start_s, a.end_s or 0.0)
        for a in done
        if (change := a.changeover)
    )
    tasks = {attempt.subtask: attempt.task for attempt in done}
    skipped = [a.subtask for a in attempts if a.phase == "skipped" and a.changeover is None]
    summary = summarise(schedule, cell.agents, tasks, changeovers)
    add_orders(summary, [_order_row(order) for order in orders if order.id is not None])
    return {**summary, "replans": replans, "skipped": skipped}


def add_orders(summary: Summary, orders: list[OrderRow]) -> None:
    """List the orders, if there are any, and sum up their lateness."""
    if orders:
        summary["orders"] = orders
        summary["weighted_tardiness"] = round(sum(o["priority"] * o["lateness"] for o in orders), 6)


def _order_row(order: OrderState) -> OrderRow:
    return {
        "order": order.id or "",
        "product": order.terms.product,
        "quantity": order.terms.quantity,
        "priority": order.terms.priority,
        "state": order.state,
        "end": order.ended_s and round(order.ended_s, 6),
        "lateness": round(order.lateness_s, 6),
        "units_good": order.units_good,
        "units_incomplete": order.units_incomplete,
        "units_scrapped": order.units_scrapped,
    }


def _metrics(share: list[Work], tasks: Mapping[str, str | None], makespan_s: float) -> AgentMetrics:
    visited = [tasks.get(work.subtask) for work in share]
    worked_s = sum(work.end_s - work.start_s for work in share)
    return {
        "subtasks": len(share),
        "task_switches": sum(left is None or left != right for left, right in pairwise(visited)),
        "work_ratio": round(worked_s / makespan_s, 4) if makespan_s else 0.0,
    }
