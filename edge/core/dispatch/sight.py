"""What the sensors' last word says of the hands. A sensor that can't see says nothing."""

from collections.abc import Iterator

from edge.core.dispatch.board import Board
from edge.messages import Attempt, Visit, Visits

STILL_S = 5.0
"""How long hands have not moved when a sensor first calls them still."""
# Done seems forgotten once the hands have rested for this share of the expected time.
LONG_REST_SHARE = 0.5
# Hands that were still from before this share of it are doing work that their sensor can't see.
LEAST_WORK_SHARE = 0.3


def views(board: Board, worker: str | None = None) -> Iterator[Visits]:
    """Yield the reports of the sensors that have a hand in view, of one worker or of all."""
    for seen in board.state.sensing.latest.values():
        is_allowed = seen.agent not in board.controls.sensing_paused
        if seen.hands != "unseen" and is_allowed and worker in (None, seen.agent):
            yield seen


def current_work(board: Board, worker: str) -> Attempt | None:
    """Give the attempt in which a worker's part isn't over."""
    attempt = board.occupied().get(worker)
    return attempt if attempt and worker not in attempt.results else None


def hand_in_the_way(
    board: Board, zones: tuple[str, ...], agents: tuple[str, ...]
) -> tuple[str, Visit] | None:
    """Find a worker whose hand is in a job's zones. Those who take part confirm instead."""
    for seen in views(board):
        for visit in seen.visits if seen.agent not in agents else ():
            if visit.end_s is None and visit.region.casefold() in map(str.casefold, zones):
                return seen.agent, visit
    return None


def still_since_s(board: Board, worker: str) -> float | None:
    """Tell since when the hands have been at rest, if all that are in view are."""
    times_s = [board.state.sensing.still_since_s.get(seen.sensor) for seen in views(board, worker)]
    return max(time_s or 0.0 for time_s in times_s) if times_s and None not in times_s else None


def seems_done(board: Board, worker: str) -> bool:
    """Tell whether the work looks finished, and only Done is missing."""
    attempt, since_s = current_work(board, worker), still_since_s(board, worker)
    if attempt is None or attempt.phase != "running" or since_s is None:
        return False
    if len(attempt.results) < len(attempt.agents) - 1:
        return False  # The hands may be waiting for a partner.
    picks = board.state.sensing.picks_in(attempt, worker)
    if picks and picks.missed:
        return False
    has_all = picks is not None and len(picks.picked) == len(picks.wanted)
    began_s = max(attempt.start_s, board.state.back_since_s.get(worker, 0.0))
    if not has_all and since_s < began_s + LEAST_WORK_SHARE * attempt.expected_s:
        return False
    rested_s = since_s + LONG_REST_SHARE * attempt.expected_s
    return board.wait_until(max(rested_s, began_s + attempt.expected_s))
