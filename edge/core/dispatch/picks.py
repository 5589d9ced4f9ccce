"""Ticks off the bins that a worker's hand goes to, and scores them once the work is done."""

from collections import Counter
from typing import Any

from edge.cell import ProcessRow, Subtask
from edge.core.dispatch import sight
from edge.core.dispatch.board import Board
from edge.messages import Attempt, Index, Indices, Picks, Visit
from edge.messages.hands import PICKS_SENSOR

SCORED_PICKS = 20
MAX_WRONG = 10
# Nobody gets to a bin sooner than this, so a sensor may begin to see that late.
FIRST_REACH_S = 1.0


def follow(board: Board, worker: str) -> Picks | None:
    """Score the picks of work that was just done, and give those of the current attempt."""
    sensing, tap = board.state.sensing, board.state.taps.get(worker)
    if tap and (done := sensing.picks_in(tap.attempt, worker)) and not done.is_scored:
        _score(board, done)

    attempt = sight.current_work(board, worker)
    if attempt is None or attempt.changeover:
        return None
    picks = sensing.picks_in(attempt, worker) or _begin(board, attempt, worker)
    if picks is None:
        return None
    return change(board, picks, start_s=attempt.start_s)


def take_visit(board: Board, worker: str, visit: Visit) -> None:
    """Count a new visit as a pick, as a wrong one, or not at all."""
    picks, attempt = follow(board, worker), sight.current_work(board, worker)
    if picks is None or attempt is None or attempt.phase not in ("running", "awaiting_ready"):
        return
    region = visit.region
    if region in picks.wanted:
        is_due = picks.picked.count(region) < picks.wanted.count(region)
        change(board, picks, picked=picks.picked + (region,) * is_due, is_astray=False)
    elif visit.start_s >= attempt.start_s and _is_bin(board, attempt, region):
        change(board, picks, wrong=(*picks.wrong, region)[-MAX_WRONG:], is_astray=True)


def change(board: Board, picks: Picks, **news: Any) -> Picks:
    """Keep the news, with what is missed by now. The picks before are kept for an Undo."""
    changed = picks.model_copy(update=news)
    if not changed.is_scored or picks.is_scored:
        changed = changed.model_copy(update={"missed": _missed(board, changed)})
    kept = board.state.sensing.picks.get(picks.agent, [])
    if changed not in kept:
        others = [each for each in kept if each.attempt != picks.attempt]
        board.state.sensing.picks[picks.agent] = [*others[-1:], changed]
        if board.state.sensing.latest:
            board.outputs.append(changed)
    return changed


def _begin(board: Board, attempt: Attempt, worker: str) -> Picks | None:
    for before in board.state.sensing.picks.get(worker, ()):
        if (before.subtask, before.start_s) == (attempt.subtask, attempt.start_s):
            return before.model_copy(update={"attempt": attempt.id})  # Its Done was undone.
    if not (wanted := board.book.subtask(attempt.subtask).picks):
        return None
    # A hand that was waiting in a bin has no need to go there again.
    there = {
        v.region for seen in sight.views(board, worker) for v in seen.visits if v.end_s is None
    }
    return Picks(
        agent=worker,
        attempt=attempt.id,
        subtask=attempt.subtask,
        start_s=attempt.start_s,
        wanted=wanted,
        picked=tuple(region for region in dict.fromkeys(wanted) if region in there),
    )


def _missed(board: Board, picks: Picks) -> tuple[str, ...]:
    attempt, since_s = board.open.get(picks.subtask), board.state.first_event_s or 0.0
    # A restart loses the ticks, and a partner may have made the pick.
    if picks.start_s < since_s or (attempt and len(board.cell.humans.keys() & attempt.agents) > 1):
        return ()
    watched = {
        region
        for seen in sight.views(board, picks.agent)
        if seen.since_s <= picks.start_s + FIRST_REACH_S
        for region in board.cell.sensors[seen.sensor].regions_m
    }
    left = Counter(picks.wanted) - Counter(picks.picked)
    return tuple(region for region in left.elements() if region in watched)


def _is_bin(board: Board, attempt: Attempt, region: str) -> bool:
    """Every region is one, unless it means Done or stands for a tool, a zone or a fixture."""
    if any(sensor.done_region == region for sensor in board.cell.sensors.values()):
        return False
    rows: tuple[Subtask | ProcessRow, ...] = (
        *board.book.routing_of(board.book.subtask(attempt.subtask)).subtasks.values(),
        *board.cell.rows,
    )
    if any(region in row.picks for row in rows):
        return region not in attempt.uses
    places = {name.casefold() for row in rows for name in (*row.uses, *row.holds)}
    return region.casefold() not in places


def _score(board: Board, picks: Picks) -> None:
    change(board, picks, is_scored=True)
    outcomes = [False] * len(picks.wrong + picks.missed) + [True] * len(picks.picked)
    if not outcomes or picks.agent in board.controls.sensing_paused:
        return
    sensing = board.state.sensing
    recent = [*sensing.outcomes.get(picks.agent, ()), *outcomes][
        -max(SCORED_PICKS, len(outcomes)) :
    ]
    sensing.outcomes[picks.agent] = recent
    accuracy = Index(
        value=round(sum(recent) / len(recent), 4), confidence=min(1.0, len(recent) / SCORED_PICKS)
    )
    is_synthetic = any(s.synthetic for s in sensing.latest.values() if s.agent == picks.agent)
    board.outputs.append(
        Indices(agent=picks.agent, sensor=PICKS_SENSOR, accuracy=accuracy, synthetic=is_synthetic)
    )
