"""Notices when the pace of work has left the plan behind, by more than its usual scatter."""

import math

from edge.core.dispatch.board import Board
from edge.core.durations import way_of
from edge.messages import Attempt, Capability, RowTimes

DEFAULT_L2 = {"fused": 0.02, "paper": 0.05}
L2_IN_UNCERTAINTIES = 0.5
# An outlook is less sure than a capability, and matters only to later work.
OUTLOOK_TOLERANCE_IN_L2 = 3
# The larger of a share of the subtask's expected duration, and of its standard deviation.
TIMING_TOLERANCE, TOLERANCE_IN_DEVIATIONS = 0.1, 0.5
SMALLEST_TOLERANCE_S = 0.01
# While nobody is idle, an overrun can wait until it is this many times the tolerance.
PATIENCE_WHILE_ALL_WORK = 3
ROW_TOLERANCE = 0.15
# How long a request waits for the estimate that follows a worker's Done.
ESTIMATE_WAIT_REAL_S = 0.25


def note_pace(board: Board) -> None:
    """Give a reason to replan for each capability, overrun or early finish that calls for it."""
    planning, adapt_to = board.state.planning, board.cell.planning.adapt_to
    if adapt_to != "nothing":
        _note_capabilities(board)
    if adapt_to == "pace":
        _note_timing(board)
    running = {attempt.id for attempt in board.open.values()}
    estimates = board.state.capabilities.values()
    is_current = all(each.attempt is None or each.attempt in running for each in estimates)
    if planning.noted and (
        planning.triggers or is_current or board.wait_until(planning.noted_until_s)
    ):
        for clause in planning.noted:
            board.replan_because(clause)
        planning.noted = []


def take_row_times(board: Board, new: RowTimes) -> None:
    """Take in an agent's times, and give a reason to replan if the plan counts on others."""
    board.state.row_times[new.agent] = new
    request = board.state.planning.last_request
    if request is None or board.cell.planning.adapt_to != "pace":
        return
    old = request.agents[new.agent].row_times or RowTimes(agent=new.agent)
    changes = {"": 0.0}
    for subtask in (board.book.subtask(planned.subtask) for planned in board.queue()):
        for option in (option for option in subtask.options if new.agent in option.agents):
            way = way_of(subtask.definition, len(option.agents))
            factors = new.rows.get(way, new.others).factor, old.rows.get(way, old.others).factor
            changes[subtask.row] = math.log(factors[0] / factors[1])
    row, change = max(changes.items(), key=lambda item: abs(item[1]))
    if abs(change) > ROW_TOLERANCE:
        _note(board, f"{new.agent}'s time for {row} changed by {math.expm1(change):+.0%}")


def _note(board: Board, clause: str) -> None:
    planning = board.state.planning
    if not planning.noted:
        planning.noted_until_s = board.now_s + ESTIMATE_WAIT_REAL_S * board.state.speed
    if clause not in planning.noted:
        planning.noted.append(clause)


def _note_capabilities(board: Board) -> None:
    request, settings = board.state.planning.last_request, board.cell.planning
    if request is None or board.state.planning.is_waiting:
        return
    for worker, now in board.state.capabilities.items():
        before = request.agents[worker].capability or Capability(agent=worker, value=1.0)
        usual = max(DEFAULT_L2[board.cell.estimator.kind], L2_IN_UNCERTAINTIES * now.uncertainty)
        l2, floor = usual if settings.l2 is None else settings.l2, settings.capability_floor
        has_crossed_floor = (now.value < floor) != (before.value < floor)
        if abs(now.value - before.value) > l2 or has_crossed_floor:
            _note(board, f"{worker}'s pace went from {before.value:.2f} to {now.value:.2f}")
        elif abs(_outlook(now) - _outlook(before)) > OUTLOOK_TOLERANCE_IN_L2 * l2:
            _note(board, f"{worker}'s pace began to head for {_outlook(now):.2f}")


def _outlook(capability: Capability) -> float:
    return capability.value if capability.outlook is None else capability.outlook


def _note_timing(board: Board) -> None:
    planning = board.state.planning
    for attempt in board.open.values():
        if attempt.phase == "running" and attempt.id not in planning.expected_ends_s:
            planning.expected_ends_s[attempt.id] = attempt.start_s + attempt.expected_s
            planning.tolerances_s[attempt.id] = _tolerance_s(board, attempt)
            _note_start(board, attempt, planning.tolerances_s[attempt.id])
    for attempt_id, counted_end_s in list(planning.expected_ends_s.items()):
        attempt = board.ledger.attempts[attempt_id]
        tolerance_s = planning.tolerances_s.get(attempt_id, SMALLEST_TOLERANCE_S)
        if attempt.phase == "running":
            _note_progress(board, attempt, counted_end_s, tolerance_s)
            continue
        del planning.expected_ends_s[attempt_id]
        planning.tolerances_s.pop(attempt_id, None)
        late_s = board.now_s - counted_end_s
        if attempt.phase == "done" and abs(late_s) > tolerance_s:
            _note(board, f"{attempt.subtask} finished {_late_or_early(late_s)}")
        elif attempt.phase == "done" and _has_work_ratio(board, attempt):
            # Slips that are too small to notice would add up to too little rest.
            _note(board, f"{attempt.subtask} was done")


def _has_work_ratio(board: Board, attempt: Attempt) -> bool:
    humans = board.cell.humans
    return any(humans[agent].max_work_ratio < 1 for agent in attempt.agents if agent in humans)


def _note_start(board: Board, attempt: Attempt, tolerance_s: float) -> None:
    """Catch delays that are each too small to notice, but have added up."""
    subtasks, planning = (
        board.ledger.plan.subtasks if board.ledger.plan else (),
        board.state.planning,
    )
    planned = next((p for p in subtasks if p.subtask == attempt.subtask), None)
    late_s = attempt.start_s - planned.start_s if planned else 0.0
    if abs(late_s) > tolerance_s and not planning.triggers and not planning.noted:
        _note(board, f"{attempt.subtask} started {_late_or_early(late_s)}")


def _note_progress(
    board: Board, attempt: Attempt, counted_end_s: float, tolerance_s: float
) -> None:
    # The tolerance grows with the overrun, so that a forgotten subtask asks for few plans.
    tolerance_s = max(tolerance_s, TIMING_TOLERANCE * (counted_end_s - attempt.start_s))
    is_anybody_idle = not board.occupied().keys() >= board.cell.agents.keys()
    tolerance_s *= 1 if is_anybody_idle else PATIENCE_WHILE_ALL_WORK
    estimated_end_s = _estimated_end_s(board, attempt)
    if board.wait_until(counted_end_s + tolerance_s):
        end_s = max(board.now_s + tolerance_s, estimated_end_s or 0.0)
    elif estimated_end_s is not None and estimated_end_s > counted_end_s + tolerance_s:
        end_s = estimated_end_s
    else:
        return
    _note(board, f"{attempt.subtask} ran late")
    board.state.planning.expected_ends_s[attempt.id] = end_s
    board.wake_at(end_s + max(tolerance_s, TIMING_TOLERANCE * (end_s - attempt.start_s)))


def _estimated_end_s(board: Board, attempt: Attempt) -> float | None:
    estimates = (board.state.capabilities.get(agent) for agent in attempt.agents)
    ends_s = (e.expected_end_s for e in estimates if e and e.attempt == attempt.id)
    return max((end_s for end_s in ends_s if end_s is not None), default=None)


def _tolerance_s(board: Board, attempt: Attempt) -> float:
    subtask = None if attempt.changeover else board.book.subtask(attempt.subtask)
    deviation_s = board.durations.deviation_s(subtask, attempt.agents) if subtask else 0.0
    return max(
        TIMING_TOLERANCE * attempt.expected_s,
        TOLERANCE_IN_DEVIATIONS * deviation_s,
        SMALLEST_TOLERANCE_S,
    )


def _late_or_early(late_s: float) -> str:
    return f"{abs(late_s):.1f} s {'late' if late_s > 0 else 'early'}"
