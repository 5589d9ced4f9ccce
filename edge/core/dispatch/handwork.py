"""Acts on visits: a bin is a pick, and a hand at rest in the done region is a tap on Done."""

from collections.abc import Iterator
from typing import Literal

from edge.core.dispatch import actions, picks, sight
from edge.core.dispatch.board import Board
from edge.messages import Action, Attempt, Notice, Visit, Visits
from edge.messages.hands import Handwork

# These are in real seconds, as a person and a network feel them.
STALE_REST_S = 3.0
SHOW_DONE_S = 5.0
HAND_ALARM_S = 30.0


def take_visits(board: Board, seen: Visits) -> None:
    """Take a sensor's report, and act on what is new in it."""
    sensing, entry = board.state.sensing, board.cell.sensors.get(seen.sensor)
    if entry is None or entry.agent != seen.agent or seen.agent not in board.cell.humans:
        return
    # Not from the last report: a visit may be out of those for a while, lost or in a silence.
    known = sensing.last_visits.setdefault(seen.sensor, {})
    sensing.latest[seen.sensor] = seen
    if seen.hands == "still":
        sensing.still_since_s.setdefault(seen.sensor, board.now_s - sight.STILL_S)
    else:
        sensing.still_since_s.pop(seen.sensor, None)
    for visit in (visit for visit in seen.visits if visit.region in entry.regions_m):
        last = known.get(visit.region)
        if last and last.start_s > visit.start_s:
            continue
        known[visit.region], is_new = visit, last is None or last.start_s < visit.start_s
        if seen.agent in board.controls.sensing_paused:
            continue
        if visit.region != entry.done_region:
            if is_new:
                picks.take_visit(board, seen.agent, visit)
        elif is_new or (last and last.rest_s is None):
            _finish_by_hand(board, seen.agent, visit)


def review(board: Board) -> None:
    """Keep the picks in step with the work, and a forgotten Done out of the worker's pace."""
    for worker in _watched_workers(board):
        picks.follow(board, worker)
        attempt = sight.current_work(board, worker)
        if attempt and attempt.undisturbed and sight.seems_done(board, worker):
            board.change(attempt, undisturbed=False)


def describe(board: Board, worker: str) -> Handwork | None:
    """Give what the worker's tablet shows of all this."""
    if worker not in _watched_workers(board):
        return None
    sensing, attempt = board.state.sensing, sight.current_work(board, worker)
    done, done_s = sensing.done_by_hand.get(worker, (None, 0.0))
    is_fresh = board.now_s - done_s < SHOW_DONE_S * board.state.speed
    is_undone = attempt is not None and done is not None and attempt.start_s < done_s
    return Handwork(
        is_in_view=any(sight.views(board, worker)),
        picks=sensing.picks_in(attempt, worker) if attempt else None,
        pad=_pad(board, worker),
        done_by_hand=done if is_fresh and not is_undone else None,
        seems_done=sight.seems_done(board, worker),
    )


def notices(board: Board) -> Iterator[Notice]:
    """Tell of each robot that would start, were it not for a hand."""
    if not any(visit.end_s is None for seen in sight.views(board) for visit in seen.visits):
        return
    occupied = board.occupied()
    for robot in board.cell.robots:
        job = occupied.get(robot) or next((p for p in board.queue() if robot in p.agents), None)
        if job is None or (isinstance(job, Attempt) and job.phase != "awaiting_ready"):
            continue
        subtask = board.book.subtask(job.subtask)
        others = (attempt for attempt in board.open.values() if attempt is not job)
        is_due = all(name in board.complete for name in subtask.after) and not any(
            set(attempt.uses) & set(subtask.uses) for attempt in others
        )
        if is_due and (found := sight.hand_in_the_way(board, subtask.uses, job.agents)):
            worker, visit = found
            yield Notice(
                kind="hand",
                text=f"{robot} waits for a hand to leave {visit.region}.",
                subtask=subtask.name,
                worker=worker,
                is_alarm=board.now_s - visit.start_s > HAND_ALARM_S * board.state.speed,
            )


def _watched_workers(board: Board) -> list[str]:
    return list(dict.fromkeys(s.agent for s in board.cell.sensors.values() if s.regions_m))


def _work_to_finish(board: Board, worker: str, visit: Visit) -> Attempt | None:
    """A hand that was there before the work began says nothing of it."""
    attempt = sight.current_work(board, worker)
    if attempt is None or attempt.phase != "running":
        return None
    began_s = max(attempt.start_s, board.state.back_since_s.get(worker, 0.0))
    return attempt if visit.start_s > began_s else None


def _finish_by_hand(board: Board, worker: str, visit: Visit) -> None:
    attempt = _work_to_finish(board, worker, visit)
    if attempt is None or visit.rest_s is None:
        return
    # The id makes it count once, even for a dispatcher that has been restarted.
    action_id = f"hand-{list(board.cell.agents).index(worker)}-{visit.start_s}"
    is_stale = board.now_s - visit.rest_s > STALE_REST_S * board.state.speed
    if is_stale or action_id in board.ledger.receipts:
        return
    if (made := picks.follow(board, worker)) and made.missed and not made.is_asked:
        picks.change(board, made, is_asked=True)
        return
    about = {"agent": worker, "subtask": attempt.subtask, "attempt": attempt.id}
    actions.take_action(board, Action.model_validate(about | {"id": action_id, "kind": "done"}))
    board.state.sensing.done_by_hand[worker] = (attempt.id, board.now_s)


def _pad(board: Board, worker: str) -> Literal["counting", "spent"] | None:
    for seen in sight.views(board, worker):
        for visit in seen.visits:
            if visit.end_s is None and visit.region == board.cell.sensors[seen.sensor].done_region:
                is_live = visit.rest_s is None and _work_to_finish(board, worker, visit)
                return "counting" if is_live else "spent"
    return None
