"""When a subtask may start after rows with `wait` or `within`, and what follows a missed window."""

import math
from collections.abc import Iterator

from edge.cell import Subtask
from edge.core.dispatch.board import Board
from edge.messages import Attempt, Unit

# The solver's times are whole milliseconds.
ROUNDING_S = 0.002


def not_before_s(board: Board, subtask: Subtask) -> float:
    """Give the end of the waits after its finished predecessors."""
    start_s = 0.0
    for name in subtask.after:
        attempt = board.complete.get(name)
        if attempt and attempt.phase == "done" and (wait_s := board.book.subtask(name).wait_s):
            # Where the end was erased, it was no later than this run's start.
            end_s = board.state.first_event_s or 0.0 if attempt.end_s is None else attempt.end_s
            start_s = max(start_s, end_s + wait_s)
    return start_s


def not_after_s(board: Board, subtask: Subtask) -> float:
    """Give the moment at which the first of its open windows closes."""
    unit = board.book.open_unit(subtask)
    if unit is None:
        return math.inf
    return min((_closes_s(board, unit, name) for name in subtask.after), default=math.inf)


def note_missed(board: Board) -> None:
    """Mark each window that has closed on a successor."""
    grace_s = board.state.reaction_s * board.state.speed + ROUNDING_S
    for unit, name in list(_with_windows(board)):
        closes_s = _closes_s(board, unit, name)
        is_open = closes_s < math.inf and late_successors(board, unit, name)
        if is_open and board.wait_until(closes_s + grace_s):
            _mark(board, unit, name)


def note_lost_time(board: Board) -> None:
    """After an outage of unknown length, no window that was or may have been open is trusted."""
    for unit, name in list(_with_windows(board)):
        is_open = _closes_s(board, unit, name) < math.inf and late_successors(board, unit, name)
        if is_open or (name in board.open and board.open[name].tickets):
            _mark(board, unit, name)


def late_successors(board: Board, unit: Unit, name: str) -> list[str]:
    """Name the direct successors of a subtask that have not begun."""
    return [
        later
        for later in board.routing(unit).successors[name]
        if later not in board.complete and not _has_begun(board.open.get(later))
    ]


def _with_windows(board: Board) -> Iterator[tuple[Unit, str]]:
    for unit in board.book.open_units():
        yield from ((unit, name) for name in board.routing(unit).with_windows)


def _closes_s(board: Board, unit: Unit, name: str) -> float:
    attempt, within_s = board.complete.get(name), board.book.subtask(name).within_s
    if within_s is None or attempt is None or attempt.phase != "done":
        return math.inf
    if name in unit.waived or name in unit.missed:
        return math.inf
    end_s = attempt.end_s or 0.0
    if attempt.tickets and not attempt.undisturbed:
        # The job may have ended well before the cell learnt of it.
        end_s = min(end_s, attempt.start_s + attempt.table_s)
    return end_s + within_s


def _has_begun(attempt: Attempt | None) -> bool:
    if attempt is None or attempt.phase == "awaiting_ready":
        return False
    return attempt.needs_decision or attempt.tickets.keys() <= set(attempt.begun)


def _mark(board: Board, unit: Unit, name: str) -> None:
    unit = board.book.units[unit.name]
    board.change_unit(unit, missed=tuple(dict.fromkeys((*unit.missed, name))))
    board.replan_because(f"the window after {name} was missed")
