"""Starts planned subtasks when events allow, in the plan's order for each agent and each tool.

One order for all of them is what rules out deadlock, however late or early work ends.
"""

from edge.core.dispatch import robots
from edge.core.dispatch.availability import absence, away_until_s
from edge.core.dispatch.board import Board
from edge.messages import PlannedSubtask


def start_what_can_start(board: Board) -> None:
    """Open an attempt for every planned subtask whose turn has come."""
    if board.controls.dispatch_paused:
        return
    subtasks = board.cell.subtasks
    claimed_agents = set(board.occupied())
    withdrawing = robots.being_withdrawn(board)
    claimed_tools = {tool for name in (*board.open, *withdrawing) for tool in subtasks[name].uses}
    for planned in board.queue():
        if len(claimed_agents) == len(board.cell.agents):
            break
        tools = subtasks[planned.subtask].uses
        is_first = claimed_agents.isdisjoint(planned.agents) and claimed_tools.isdisjoint(tools)
        is_due = is_first and _is_released(board, planned.subtask, withdrawing)
        if is_due and _can_be_staffed(board, planned):
            _start(board, planned)
        claimed_agents.update(planned.agents)
        claimed_tools.update(tools)


def collect_tickets(board: Board, agents: tuple[str, ...]) -> dict[str, str] | None:
    """Give a ticket for each robot among the agents, or None unless all of them are ready."""
    tickets = {}
    for agent in agents:
        if agent in board.cell.robots:
            if (ticket := robots.next_ticket(board, agent)) is None:
                return None
            tickets[agent] = ticket
    return tickets


def _is_released(board: Board, name: str, withdrawing: set[str]) -> bool:
    subtask = board.cell.subtasks[name]
    limit = board.cell.max_in_progress
    if limit is not None and board.left_in_unit[subtask.unit - limit]:
        return False
    return board.complete.issuperset(subtask.after) and withdrawing.isdisjoint(
        (name, *subtask.after)
    )


def _can_be_staffed(board: Board, planned: PlannedSubtask) -> bool:
    # The plan may be older than a pin or a ban, in the cell file or from a person.
    options = [option.agents for option in board.cell.subtasks[planned.subtask].options]
    if planned.agents not in options or not board.controls.allow(planned.subtask, planned.agents):
        return False
    if planned.after_rest and not board.wait_until(planned.start_s):
        return False
    for agent in planned.agents:
        back_s = away_until_s(board, agent, _expected_s(board, planned))
        if absence(board, agent) or (back_s is not None and not board.wait_until(back_s)):
            return False
    return True


def _start(board: Board, planned: PlannedSubtask) -> None:
    tickets = collect_tickets(board, planned.agents)
    if tickets is None:
        return
    # No robot moves beside a person who hasn't said that they are ready.
    must_confirm = 0 < len(tickets) < len(planned.agents)
    board.add_attempt(
        subtask=planned.subtask,
        agents=planned.agents,
        phase="awaiting_ready" if must_confirm else "running",
        expected_s=_expected_s(board, planned),
        tickets={} if must_confirm else tickets,
    )


def _expected_s(board: Board, planned: PlannedSubtask) -> float:
    pace = min(board.capability(agent) for agent in planned.agents)
    table_s = board.cell.subtasks[planned.subtask].table_s(planned.agents) or 0.0
    return table_s / max(pace, board.cell.planning.capability_floor)
