"""Notices when the pace of work has left the plan behind."""

from edge.core.dispatch.board import Board
from edge.messages import Attempt, Capability

DEFAULT_L2 = {"fused": 0.02, "paper": 0.05}
# As a share of the subtask's expected duration.
TIMING_TOLERANCE = 0.1
SMALLEST_TOLERANCE_S = 0.01
# An outlook is less sure than a capability, and matters only to later work.
OUTLOOK_TOLERANCE_IN_L2 = 3


def note_pace(board: Board) -> None:
    """Give a reason to replan for each capability, overrun or early finish that calls for it."""
    adapt_to = board.cell.planning.adapt_to
    if adapt_to != "nothing":
        _note_capabilities(board)
    if adapt_to == "pace":
        _note_timing(board)


def _note_capabilities(board: Board) -> None:
    request, settings = board.state.planning.last_request, board.cell.planning
    if request is None or board.state.planning.is_waiting:
        return
    l2 = DEFAULT_L2[board.cell.estimator.kind] if settings.l2 is None else settings.l2
    for worker, now in board.state.capabilities.items():
        before = request.agents[worker].capability or Capability(agent=worker, value=1.0)
        floor = settings.capability_floor
        has_crossed_floor = (now.value < floor) != (before.value < floor)
        if abs(now.value - before.value) > l2 or has_crossed_floor:
            board.replan_because(f"{worker}'s pace went from {before.value:.2f} to {now.value:.2f}")
        elif abs(_outlook(now) - _outlook(before)) > OUTLOOK_TOLERANCE_IN_L2 * l2:
            board.replan_because(f"{worker}'s pace began to head for {_outlook(now):.2f}")


def _outlook(capability: Capability) -> float:
    return capability.value if capability.outlook is None else capability.outlook


def _note_timing(board: Board) -> None:
    counted_ends_s = board.state.planning.expected_ends_s
    for attempt in board.open.values():
        if attempt.phase == "running" and attempt.id not in counted_ends_s:
            counted_ends_s[attempt.id] = attempt.start_s + attempt.expected_s
            _note_start(board, attempt)
    for attempt_id, counted_end_s in list(counted_ends_s.items()):
        attempt = board.ledger.attempts[attempt_id]
        if attempt.phase == "running":
            _note_progress(board, attempt, counted_end_s)
        else:
            del counted_ends_s[attempt_id]
            early_s = counted_end_s - board.now_s
            if attempt.phase == "done" and early_s > _tolerance_s(attempt.expected_s):
                board.replan_because(f"{attempt.subtask} finished {early_s:.1f} s early")
            elif attempt.phase == "done" and _has_work_ratio(board, attempt):
                # Slips that are too small to notice would add up to too little rest.
                board.replan_because(f"{attempt.subtask} was done")


def _has_work_ratio(board: Board, attempt: Attempt) -> bool:
    humans = board.cell.humans
    return any(humans[agent].max_work_ratio < 1 for agent in attempt.agents if agent in humans)


def _note_start(board: Board, attempt: Attempt) -> None:
    """Catch delays that are each too small to notice, but have added up."""
    subtasks = board.ledger.plan.subtasks if board.ledger.plan else ()
    planned = next((p for p in subtasks if p.subtask == attempt.subtask), None)
    late_s = attempt.start_s - planned.start_s if planned else 0.0
    if abs(late_s) > _tolerance_s(attempt.expected_s) and not board.state.planning.triggers:
        side = "late" if late_s > 0 else "early"
        board.replan_because(f"{attempt.subtask} started {abs(late_s):.1f} s {side}")


def _note_progress(board: Board, attempt: Attempt, counted_end_s: float) -> None:
    # The tolerance grows with the overrun, so that a forgotten subtask asks for few plans.
    tolerance_s = _tolerance_s(counted_end_s - attempt.start_s)
    estimated_end_s = _estimated_end_s(board, attempt)
    if board.wait_until(counted_end_s + tolerance_s):
        end_s = max(board.now_s + tolerance_s, estimated_end_s or 0.0)
    elif estimated_end_s is not None and estimated_end_s > counted_end_s + tolerance_s:
        end_s = estimated_end_s
    else:
        return
    board.replan_because(f"{attempt.subtask} ran late")
    board.state.planning.expected_ends_s[attempt.id] = end_s
    board.wake_at(end_s + _tolerance_s(end_s - attempt.start_s))


def _estimated_end_s(board: Board, attempt: Attempt) -> float | None:
    estimates = (board.state.capabilities.get(agent) for agent in attempt.agents)
    ends_s = (e.expected_end_s for e in estimates if e and e.attempt == attempt.id)
    return max((end_s for end_s in ends_s if end_s is not None), default=None)


def _tolerance_s(duration_s: float) -> float:
    return max(TIMING_TOLERANCE * duration_s, SMALLEST_TOLERANCE_S)
