"""Who can't be given work just now, which work must wait for a person, and why."""

import math
from typing import Literal

from edge.cell import Subtask
from edge.core.dispatch import holds, robots, setups, windows
from edge.core.dispatch.board import Board
from edge.messages import Attempt

Absence = Literal["taken_out", "on_break", "offline"]

# A subtask that was planned to end just as a break begins shouldn't wait out the whole break
# because it starts a moment late.
AWAY_OVERLAP_SHARE = 0.02


def absence(board: Board, agent: str) -> Absence | None:
    """Say why an agent is gone until further notice, if it is."""
    if agent in board.controls.taken_out:
        return "taken_out"
    if agent in board.controls.on_break:
        return "on_break"
    if agent in board.state.robots and robots.trouble(board, agent):
        return "offline"
    return None


def is_stalled(attempt: Attempt) -> bool:
    """Tell whether nobody knows when an open attempt will end."""
    return attempt.phase == "paused" or attempt.needs_decision


def held_agents(board: Board) -> set[str]:
    """Name the agents that wait for a person to deal with their work, their hand or their tool."""
    return {
        *(agent for agent, attempt in board.occupied().items() if is_stalled(attempt)),
        *(agent for entry in board.controls.uncleared.values() for agent in entry.hands),
        *setups.in_doubt(board),
    }


def away_until_s(board: Board, agent: str, duration_s: float = 0.0) -> float | None:
    """Give the end of a planned time away that work starting now would run into."""
    end_s = board.now_s + duration_s * (1 - AWAY_OVERLAP_SHARE)
    coming = board.calendar.away(agent, board.now_s)
    return coming[0][1] if coming and coming[0][0] <= end_s else None


def is_held_back(board: Board, subtask: Subtask) -> bool:
    """Tell whether a subtask waits for a person, whoever is to do it."""
    for entry in board.controls.uncleared.values():
        if entry.unit == subtask.unit_name or not set(entry.zones).isdisjoint(subtask.uses):
            return True
    unit = board.book.open_unit(subtask)
    if unit and (unit.state == "parked" or any(name in unit.missed for name in subtask.after)):
        return True
    if board.book.orders[subtask.order or ""].state != "paused":
        return False
    # A pause leaves no part in a hand, and no glue to dry.
    return not (unit and _must_go_on(board, subtask))


def may_do(board: Board, subtask: Subtask, agents: tuple[str, ...]) -> bool:
    """Tell whether the table, people's choices and the work so far let these agents do it."""
    if all(option.agents != agents for option in subtask.options):
        return False
    return board.controls.allow(subtask.name, agents) and keeps_bonds(board, subtask, agents)


def keeps_bonds(board: Board, subtask: Subtask, agents: tuple[str, ...]) -> bool:
    """Tell whether these agents have the part, and did the rows that need the same agent."""
    routing = board.book.routing_of(subtask)
    if not routing.bonds:
        return True
    carriers = {agent for agent, name in holds.hands(board).items() if name == subtask.name}
    return carriers <= set(agents) and routing.keeps_bonds(subtask.name, agents, board.doers)


def _must_go_on(board: Board, subtask: Subtask) -> bool:
    if subtask.carries_from and board.doers(subtask.carries_from):
        return True
    is_opening = any(
        name in board.open and board.book.subtask(name).within_s is not None
        for name in subtask.after
    )
    return is_opening or windows.not_after_s(board, subtask) < math.inf
