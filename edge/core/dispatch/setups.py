"""What each agent has fitted, and the changeovers that alter it."""

from edge.cell import Changeover, Subtask
from edge.cell.equipment import find_changeover
from edge.core.dispatch.board import Board
from edge.messages import Attempt


def fitted(board: Board, agent: str) -> str | None:
    """Name an agent's set-up. It is None before the first, and while it is in doubt."""
    return board.controls.fitted.get(agent, board.cell.agents[agent].setup) or None


def in_doubt(board: Board) -> list[str]:
    """Name the agents of whom a person must say what is fitted."""
    unsaid = [agent for agent, setup in board.controls.fitted.items() if not setup]
    failed = [a.agents[0] for a in board.open.values() if a.changeover and a.needs_decision]
    return [agent for agent in dict.fromkeys((*unsaid, *failed)) if agent in board.cell.agents]


def needed(board: Board, agent: str, subtask: Subtask) -> Changeover | None:
    """Give the changeover that an agent must make before a subtask."""
    if subtask.setup is None:
        return None
    return find_changeover(board.cell.changeovers, agent, fitted(board, agent), subtask.setup)


def choices(board: Board, agent: str) -> list[str]:
    """List the set-ups that an agent could have."""
    products = (*board.cell.all_products.values(), *board.book.entries.products.values())
    used = {
        row.setup
        for product in products
        for row in product.process
        if any(agent in option.agents for option in row.options)
    }
    return sorted(filter(None, {*used, board.cell.agents[agent].setup}))


def note_fitted(board: Board, agent: str, setup: str | None) -> None:
    """Record what an agent has now; None if nobody knows."""
    if setup is None or fitted(board, agent) != setup:
        board.set_controls(fitted=board.controls.fitted | {agent: setup or ""})


def note_end(board: Board, attempt: Attempt) -> None:
    """Record what a changeover has left fitted. Only one that was done tells."""
    if change := attempt.changeover:
        note_fitted(board, change.agent, change.after if attempt.phase == "done" else None)
