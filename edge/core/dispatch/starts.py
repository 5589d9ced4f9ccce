"""Starts planned subtasks when events allow, in the plan's order for each agent, tool and fixture.

One order for all of them is what rules out deadlock, however late or early work ends.
"""

import math

from edge.cell import Changeover, Subtask
from edge.core.dispatch import holds, projection, robots, setups, sight, undo, windows
from edge.core.dispatch.availability import (
    absence,
    away_until_s,
    held_agents,
    is_held_back,
    is_stalled,
    may_do,
)
from edge.core.dispatch.board import Board, describe_subtask
from edge.messages import PlannedSubtask


def start_what_can_start(board: Board) -> None:
    """Open an attempt for every planned subtask or changeover whose turn has come."""
    if board.controls.dispatch_paused:
        return
    delayed = _go_through_plan(board)
    # Subtasks that each wait for their windows' sake must not wait for each other.
    if delayed and all(map(is_stalled, board.open.values())):
        for planned in delayed:
            if _keeps_windows(board, planned, is_last_resort=True) and _start(board, planned):
                _go_through_plan(board)
                return


def collect_tickets(board: Board, agents: tuple[str, ...]) -> dict[str, str] | None:
    """Give a ticket for each robot among the agents, or None unless all of them are ready."""
    tickets = {}
    for agent in agents:
        if agent in board.state.robots:
            if (ticket := robots.next_ticket(board, agent)) is None:
                return None
            tickets[agent] = ticket
    return tickets


def _go_through_plan(board: Board) -> list[PlannedSubtask]:
    """Start what can start, and return what waits only for the sake of its windows."""
    delayed = []
    withdrawing = robots.being_withdrawn(board)
    claimed_agents = set(board.occupied()) | held_agents(board)
    claimed_tools = {tool for a in (*board.open.values(), *withdrawing.values()) for tool in a.uses}
    next_in_turn: dict[tuple[str, str | None], str] = {}
    for planned in board.queue():
        if claimed_agents >= board.cell.agents.keys():
            break
        subtask = board.book.subtask(planned.subtask)
        is_fitted = _change_over(board, planned, subtask, claimed_agents)
        turns, unit = _turns(board, subtask), subtask.unit_name
        is_first = (
            claimed_agents.isdisjoint(planned.agents)
            and claimed_tools.isdisjoint(subtask.uses)
            and all(next_in_turn.get(turn, unit) == unit for turn in turns)
            and withdrawing.keys().isdisjoint((subtask.name, *subtask.after))
        )
        is_started = False
        if is_first and is_fitted and _is_ready(board, planned, subtask):
            if _keeps_windows(board, planned, is_last_resort=False):
                is_started = _start(board, planned)
            else:
                delayed.append(planned)
        claimed_agents.update(planned.agents)
        claimed_tools.update(subtask.uses)
        for turn in turns:
            if is_started:
                next_in_turn.pop(turn, None)
            else:
                next_in_turn.setdefault(turn, unit)
    return delayed


def _turns(board: Board, subtask: Subtask) -> list[tuple[str, str | None]]:
    """Name the queues that a unit must head before a subtask starts: for fixtures, and to begin."""
    turns: list[tuple[str, str | None]] = []
    turns += [("fixture", fixture) for fixture in holds.fixtures_to_take(board, subtask)]
    if not board.book.open_unit(subtask):
        turns.append(("begin", None if board.cell.max_in_progress else subtask.order))
    return turns


def _change_over(board: Board, planned: PlannedSubtask, subtask: Subtask, busy: set[str]) -> bool:
    """Begin the changeovers of those whose next subtask this is. Tell whether none is needed."""
    if subtask.setup is None or not set(planned.agents) <= board.cell.agents.keys():
        return True
    needed = [c for agent in planned.agents if (c := setups.needed(board, agent, subtask))]
    for change in needed:
        is_free = change.agent not in busy and change.agent not in holds.hands(board)
        is_meant = may_do(board, subtask, planned.agents) and not is_held_back(board, subtask)
        if is_free and is_meant and _are_there(board, (change.agent,), change.duration_s):
            _start_changeover(board, change)
    return not needed


def _is_ready(board: Board, planned: PlannedSubtask, subtask: Subtask) -> bool:
    if not all(name in board.complete for name in subtask.after) or is_held_back(board, subtask):
        return False
    if not holds.has_room_for(board, subtask) or holds.full_fixtures(board, subtask):
        return False
    # The plan may be older than a pin or a ban, in the cell file or from a person.
    if not set(planned.agents) <= board.cell.agents.keys():
        return False
    hands = holds.hands(board)
    if any(hands.get(agent, subtask.name) != subtask.name for agent in planned.agents):
        return False
    if not may_do(board, subtask, planned.agents):
        return False

    held_s = planned.start_s if planned.after_rest else 0.0
    held_s = max(held_s, undo.robots_wait_until_s(board, subtask, planned.agents))
    start_s = min(held_s, windows.not_after_s(board, subtask))
    order = board.book.orders[subtask.order or ""]
    release_s = 0.0 if order.last_unit else board.calendar.release_s(order.terms)
    return (
        board.wait_until(max(start_s, release_s, windows.not_before_s(board, subtask)))
        and _are_there(board, planned.agents, board.durations.expected_s(subtask, planned.agents))
        and _leads_to_no_deadlock(board, subtask)
    )


def _are_there(board: Board, agents: tuple[str, ...], duration_s: float) -> bool:
    for agent in agents:
        back_s = away_until_s(board, agent, duration_s)
        if absence(board, agent) or (back_s is not None and not board.wait_until(back_s)):
            return False
    return True


def _leads_to_no_deadlock(board: Board, subtask: Subtask) -> bool:
    picks_up = subtask.name in board.book.routing_of(subtask).carried_to
    if not picks_up and not holds.fixtures_to_take(board, subtask):
        return True
    if projection.can_be_followed(board, board.queue()):
        return True
    planning = board.state.planning
    if planning.is_stale and not planning.is_waiting and not planning.triggers:
        board.replan_because("the plan no longer fits the parts in the cell")
    return False


def _keeps_windows(board: Board, planned: PlannedSubtask, *, is_last_resort: bool) -> bool:
    subtask = board.book.subtask(planned.subtask)
    if subtask.within_s is None:
        return True
    delay_s = projection.delay_for_windows_s(board, planned, is_last_resort=is_last_resort)
    if delay_s <= windows.ROUNDING_S / 2:
        return True
    if delay_s == math.inf:
        return False
    # A window that is open already is not given up for one that may yet be kept.
    return board.wait_until(min(board.now_s + delay_s, windows.not_after_s(board, subtask)))


def _start(board: Board, planned: PlannedSubtask) -> bool:
    tickets = collect_tickets(board, planned.agents)
    if tickets is None:
        return False
    subtask = board.book.subtask(planned.subtask)
    is_job = len(tickets) == len(planned.agents)
    if is_job and sight.hand_in_the_way(board, subtask.uses, planned.agents):
        return False
    undo.note_start(board, subtask, planned.agents)
    for agent in planned.agents if subtask.setup else ():
        setups.note_fitted(board, agent, subtask.setup)
    # No robot moves beside a person who hasn't said that they are ready.
    must_confirm = 0 < len(tickets) < len(planned.agents)
    board.add_attempt(
        **describe_subtask(subtask, planned.agents),
        phase="awaiting_ready" if must_confirm else "running",
        expected_s=board.durations.expected_s(subtask, planned.agents),
        tickets={} if must_confirm else tickets,
    )
    return True


def _start_changeover(board: Board, change: Changeover) -> None:
    tickets = collect_tickets(board, (change.agent,))
    if tickets is None or (tickets and not undo.may_leave(board, change.agent)):
        return
    board.add_attempt(
        subtask=f"{change.agent} changes to {change.after}",
        agents=(change.agent,),
        phase="running",
        expected_s=change.duration_s,
        tickets=tickets,
        job=change.job,
        table_s=change.duration_s,
        changeover=change,
    )
