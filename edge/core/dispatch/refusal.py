"""Finds what an action names, or refuses it with the reason."""

import difflib
from collections.abc import Collection

from edge.cell import Subtask
from edge.core.dispatch.board import Board
from edge.messages import Action, Unit
from edge.messages.actions import MAX_TEXT_CHARACTERS


class RefusedError(Exception):
    """Raised before anything has changed."""


def known(name: str | None, names: Collection[str], kind: str) -> str:
    """Give back a name that is among these."""
    if name is not None and name in names:
        return name
    nearest = difflib.get_close_matches(name or "", names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise RefusedError(f"There is no {kind} named '{name or ''}'.{hint}")


def known_subtask(board: Board, action: Action) -> Subtask:
    """Give the action's subtask."""
    if subtask := board.book.find(action.subtask or ""):
        return subtask
    if not board.state.stays_up and action.subtask in board.cell.subtasks:
        raise RefusedError(f"{action.subtask} is finished already.")
    names = [*board.open, *board.complete, *(planned.subtask for planned in board.queue())]
    name = known(action.subtask, names, "subtask")
    raise RefusedError(f"{name} is a changeover, and not a subtask.")


def unfinished_subtask(board: Board, action: Action) -> Subtask:
    """Give the action's subtask, if it has yet to be finished."""
    subtask = known_subtask(board, action)
    if subtask.name not in board.open and not board.is_pending(subtask.name):
        raise RefusedError(f"{subtask.name} is finished already.")
    return subtask


def open_unit(board: Board, action: Action) -> Unit:
    """Give the unit that the action names, or else that of its subtask."""
    name = known_subtask(board, action).unit_name if action.unit is None else action.unit
    unit = board.book.units.get(name)
    if unit is None or not unit.is_open:
        raise RefusedError(f"Unit {name} is not in progress.")
    return unit


def short_text(action: Action) -> str:
    """Give the action's text on one line."""
    text = " ".join((action.text or "").split())
    if len(text) > MAX_TEXT_CHARACTERS:
        raise RefusedError(f"The text is past the limit of {MAX_TEXT_CHARACTERS} characters.")
    return text
