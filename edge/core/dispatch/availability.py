"""Who can't be given work just now, and why."""

from typing import Literal

from edge.core.dispatch import robots
from edge.core.dispatch.board import Board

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


def away_until_s(board: Board, agent: str, duration_s: float = 0.0) -> float | None:
    """Give the end of a planned time away that work starting now would run into."""
    end_s = board.now_s + duration_s * (1 - AWAY_OVERLAP_SHARE)
    for away_start_s, away_end_s in board.cell.agents[agent].away:
        if away_start_s <= end_s and board.now_s < away_end_s:
            return away_end_s
    return None
