"""Describes the board for people: who is doing what, and why others wait."""

from typing import Literal

from edge.cell import Subtask
from edge.core.dispatch import handwork, holds, robots, setups, windows, workload
from edge.core.dispatch.availability import absence, away_until_s, is_stalled
from edge.core.dispatch.board import Board
from edge.core.dispatch.notices import notices
from edge.messages import AgentState, AgentStatus, Attempt, Notice, PlannedSubtask, Status
from edge.messages.orders import Finish


def describe(board: Board) -> Status:
    """Give the cell's status."""
    tally, orders = board.ledger.tally, board.book.open_orders()
    queue = {planned.subtask: planned for planned in board.queue()}
    found = tuple(notices(board))
    finish = _finish(board, queue)
    good, incomplete = tally.units.get("good", 0), tally.units.get("incomplete", 0)
    units_left = sum(order.units_in_progress + order.units_to_begin for order in orders)
    return Status(
        now_s=board.now_s,
        utc_s=board.calendar.utc_s(board.now_s),
        phase=_phase(board),
        agents={agent: _describe_agent(board, agent, queue, found) for agent in board.cell.agents},
        notices=found,
        subtasks_done=tally.subtasks_done,
        subtasks_total=tally.subtasks_done + workload.subtasks_left(board, orders),
        units_done=good,
        units_total=good + incomplete + units_left,
        units_incomplete=incomplete,
        units_scrapped=tally.units.get("scrapped", 0),
        expected_finish_s=finish and finish.expected_s,
        finish=finish,
        replans=tally.replans,
    )


def _finish(board: Board, queue: dict[str, PlannedSubtask]) -> Finish | None:
    plan = board.ledger.plan
    if board.is_finished:
        end_s = board.ledger.tally.last_end_s
        return Finish(low_s=end_s, expected_s=end_s, high_s=end_s)
    running = [attempt for attempt in board.open.values() if not is_stalled(attempt)]
    if plan is None or board.controls.dispatch_paused or not (queue or running):
        return None
    # A plan is not made again for every delay, so what it has left still lies ahead.
    left_s = plan.expected_finish_s - min((p.start_s for p in queue.values()), default=board.now_s)
    return workload.finish_around(board, max(plan.expected_finish_s, board.now_s + max(left_s, 0)))


def _phase(board: Board) -> Literal["starting", "running", "paused", "finished"]:
    if board.is_finished:
        return "finished"
    if board.ledger.plan is None:
        return "starting"
    return "paused" if board.controls.dispatch_paused else "running"


def _describe_agent(
    board: Board, agent: str, queue: dict[str, PlannedSubtask], found: tuple[Notice, ...]
) -> AgentStatus:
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

    obstacle = None if current else _obstacle(board, upcoming, waiting_for, found)
    reason = obstacle.text if obstacle else ""
    if upcoming and not (attempt or obstacle):
        reason = _why_not_yet(board, board.book.subtask(upcoming.subtask))
    state = _agent_state(board, agent, current, upcoming, waiting_for)
    tap = board.state.taps.get(agent)
    return AgentStatus(
        state="waiting" if obstacle and state == "idle" else state,
        reason=reason,
        is_held_up=obstacle is not None,
        back_s=away_until_s(board, agent),
        undo=tap.attempt if tap else None,
        setup=setups.fitted(board, agent),
        handwork=handwork.describe(board, agent),
        current=current.subtask if current else None,
        attempt=current.id if current else None,
        next=upcoming.subtask if upcoming else None,
        next_start_s=upcoming.start_s if upcoming else None,
        waiting_for=waiting_for,
        capability=board.capability(agent),
        uncertainty=estimate.uncertainty if estimate else 0.0,
        detail=trouble or (current.detail if current else ""),
    )


def _obstacle(
    board: Board,
    upcoming: PlannedSubtask | None,
    waiting_for: tuple[str, ...],
    found: tuple[Notice, ...],
) -> Notice | None:
    """Find the notice that explains why an agent without work has none."""
    if upcoming is None and not waiting_for:
        is_left_out = board.ledger.plan is not None and board.ledger.plan.leaves_work_out
        return next(iter(found), None) if is_left_out or not board.open else None
    stopped = {a.id for a in board.open.values() if not set(a.agents).isdisjoint(waiting_for)}
    return next((notice for notice in found if notice.attempt in stopped), None)


def _why_not_yet(board: Board, subtask: Subtask) -> str:
    if full := holds.full_fixtures(board, subtask):
        return f"Another unit is in {full[0]}."
    if windows.not_before_s(board, subtask) > board.now_s:
        rows = (board.book.subtask(name) for name in subtask.after)
        return f"The part must rest after {max(rows, key=lambda row: row.wait_s).row}."
    if subtask.within_s is not None and all(name in board.complete for name in subtask.after):
        return f"{subtask.row} starts once the step after it can follow in time."
    return ""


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
        return (
            "resting"
            if agent in board.cell.humans and not _opens_window(board, upcoming)
            else "waiting"
        )
    return "waiting" if upcoming or waiting_for else "idle"


def _opens_window(board: Board, planned: PlannedSubtask) -> bool:
    return board.book.subtask(planned.subtask).within_s is not None


def _awaited(
    board: Board, agent: str, upcoming: PlannedSubtask, queue: dict[str, PlannedSubtask]
) -> tuple[str, ...]:
    subtask = board.book.subtask(upcoming.subtask)
    awaited: list[str] = []
    for name, attempt in board.open.items():
        shares_tool = not set(subtask.uses).isdisjoint(attempt.uses)
        if name in subtask.after or shares_tool or set(upcoming.agents) & set(attempt.agents):
            awaited += attempt.agents
    for name in subtask.after:
        if name in queue:
            awaited += queue[name].agents
    return tuple(other for other in dict.fromkeys(awaited) if other != agent)
