"""Notices when the pace of work has left the plan behind."""

from edge.dispatch.board import Board
from edge.messages import Attempt

# As a share of the subtask's expected duration.
TIMING_TOLERANCE = 0.1


def note_pace(board: Board) -> None:
    """Give a reason to replan for each capability, overrun or early finish that calls for it."""
    _note_capabilities(board)
    expected_ends_s = board.state.planning.expected_ends_s
    for attempt in board.open.values():
        if attempt.phase == "running":
            expected_ends_s.setdefault(attempt.id, attempt.start_s + attempt.expected_s)
    for attempt_id, expected_end_s in list(expected_ends_s.items()):
        attempt = board.ledger.attempts[attempt_id]
        if attempt.phase == "running":
            _note_overrun(board, attempt, expected_end_s)
        else:
            del expected_ends_s[attempt_id]
            early_s = expected_end_s - board.now_s
            if attempt.phase == "done" and early_s > TIMING_TOLERANCE * attempt.expected_s:
                board.replan_because(f"{attempt.subtask} finished {early_s:.0f} s early")


def _note_capabilities(board: Board) -> None:
    request = board.state.planning.last_request
    if request is None or board.state.planning.is_waiting:
        return
    for worker, estimate in board.state.capabilities.items():
        planned_with = request.agents[worker].capability
        before = planned_with.value if planned_with else 1.0
        if abs(estimate.value - before) > board.cell.planning.l2:
            board.replan_because(f"{worker}'s pace went from {before:.2f} to {estimate.value:.2f}")


def _note_overrun(board: Board, attempt: Attempt, expected_end_s: float) -> None:
    # The tolerance grows with the overrun, so that a forgotten subtask asks for few plans.
    tolerance_s = max(TIMING_TOLERANCE * (expected_end_s - attempt.start_s), 0.01)
    if board.has_come(expected_end_s + tolerance_s):
        board.replan_because(f"{attempt.subtask} is taking longer than planned")
        board.state.planning.expected_ends_s[attempt.id] = board.now_s + tolerance_s
        board.has_come(board.now_s + 2 * tolerance_s)
