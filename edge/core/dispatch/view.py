"""Describes the board for people: who is doing what, and what needs a decision."""

from collections.abc import Iterator
from typing import Literal

from edge.core.dispatch import robots
from edge.core.dispatch.availability import absence, away_until_s
from edge.core.dispatch.board import Board
from edge.messages import AgentState, AgentStatus, Attempt, Notice, PlannedSubtask, Status

MAX_STRANDED_NOTICES = 20


def describe(board: Board) -> Status:
    """Give the cell's status."""
    plan = board.ledger.plan
    queue = {planned.subtask: planned for planned in board.queue()}
    if board.is_finished:
        finish_s = board.ledger.last_end_s
    else:
        finish_s = max(plan.expected_finish_s, board.now_s) if plan else 0.0
    return Status(
        now_s=board.now_s,
        phase=_phase(board),
        agents={agent: _describe_agent(board, agent, queue) for agent in board.cell.agents},
        notices=tuple(_notices(board)),
        subtasks_done=len(board.complete),
        subtasks_total=len(board.cell.subtasks),
        units_done=board.cell.quantity - len(+board.left_in_unit),
        units_total=board.cell.quantity,
        expected_finish_s=finish_s if plan else None,
        replans=board.ledger.replans,
    )


def _phase(board: Board) -> Literal["starting", "running", "paused", "finished"]:
    if board.is_finished:
        return "finished"
    if board.ledger.plan is None:
        return "starting"
    return "paused" if board.controls.dispatch_paused else "running"


def _describe_agent(board: Board, agent: str, queue: dict[str, PlannedSubtask]) -> AgentStatus:
    attempt = board.occupied().get(agent)
    upcoming = next((planned for planned in queue.values() if agent in planned.agents), None)
    estimate = board.state.capabilities.get(agent)
    trouble = robots.trouble(board, agent) if agent in board.cell.robots else None

    # Someone whose part of joint work is over has nothing to do but wait for the others.
    current = attempt if attempt and agent not in attempt.results else None
    if attempt and not current:
        waiting_for = tuple(other for other in attempt.agents if other not in attempt.results)
    else:
        waiting_for = _awaited(board, agent, upcoming, queue) if upcoming and not attempt else ()

    return AgentStatus(
        state=_agent_state(board, agent, current, upcoming, waiting_for),
        current=current.subtask if current else None,
        attempt=current.id if current else None,
        next=upcoming.subtask if upcoming else None,
        next_start_s=upcoming.start_s if upcoming else None,
        waiting_for=waiting_for,
        capability=board.capability(agent),
        uncertainty=estimate.uncertainty if estimate else 0.0,
        detail=trouble or (current.detail if current else ""),
    )


def _agent_state(
    board: Board,
    agent: str,
    current: Attempt | None,
    upcoming: PlannedSubtask | None,
    waiting_for: tuple[str, ...],
) -> AgentState:
    reason = absence(board, agent)
    if current and current.phase == "running":
        return "working"
    if current and reason != "on_break":
        return "awaiting_ready" if current.phase == "awaiting_ready" else "stalled"
    if reason:
        return reason
    if away_until_s(board, agent) is not None:
        return "away"
    if upcoming and upcoming.after_rest and not waiting_for and board.now_s < upcoming.start_s:
        return "resting" if agent in board.cell.humans else "waiting"
    return "waiting" if upcoming or waiting_for else "idle"


def _awaited(
    board: Board, agent: str, upcoming: PlannedSubtask, queue: dict[str, PlannedSubtask]
) -> tuple[str, ...]:
    subtasks = board.cell.subtasks
    subtask = subtasks[upcoming.subtask]
    awaited: list[str] = []
    for name, attempt in board.open.items():
        shares_tool = not set(subtask.uses).isdisjoint(subtasks[name].uses)
        if name in subtask.after or shares_tool or set(upcoming.agents) & set(attempt.agents):
            awaited += attempt.agents
    for name in subtask.after:
        if name in queue:
            awaited += queue[name].agents
    return tuple(other for other in dict.fromkeys(awaited) if other != agent)


def _notices(board: Board) -> Iterator[Notice]:
    for name, attempt in board.open.items():
        who = " and ".join(attempt.agents)
        if attempt.phase == "failed":
            text = f"{name} failed on {who}. {attempt.detail}"
        elif attempt.phase == "unknown":
            text = (
                f"The outcome of {name} is unknown. {attempt.detail} "
                "Look at the part, and make sure that the robot won't go on with the job."
            )
        elif attempt.phase == "paused" and not set(attempt.agents) <= set(board.controls.on_break):
            text = f"{name} is paused. {attempt.detail}"
        else:
            continue
        yield Notice(kind=attempt.phase, text=text.strip(), subtask=name, attempt=attempt.id)

    for robot, attempt in board.ledger.last_job.items():
        if robots.is_still_running(board, attempt, robot):
            text = f"{robot} is still at {attempt.subtask}. Let it finish, or stop its program."
            yield Notice(kind="paused", text=text, subtask=attempt.subtask, attempt=attempt.id)

    stranded = board.ledger.plan.stranded if board.ledger.plan else ()
    for name in [name for name in stranded if name not in board.complete][:MAX_STRANDED_NOTICES]:
        options = board.cell.subtasks[name].options
        able = " or ".join("+".join(option.agents) for option in options)
        text = f"Nobody who is available can do {name}. It needs {able}."
        yield Notice(kind="stranded", text=text, subtask=name)

    if failure := board.state.planning.failure:
        outcome = (
            "The last good plan stays in force." if board.ledger.plan else "Nothing can start."
        )
        yield Notice(kind="planner", text=f"Planning failed: {failure.rstrip('.')}. {outcome}")
