"""What a worker's tablet is told. It holds no measure of them or of anybody else."""

from urllib.parse import quote

from edge.cell import Subtask
from edge.cell.equipment import find_changeover
from edge.live.web.actions import WORKER_KINDS
from edge.live.web.follower import Follower
from edge.live.web.hands_view import hands_view
from edge.live.web.views import Json
from edge.messages import AgentStatus, Attempt, Notice, Status


def worker_view(follower: Follower, name: str) -> Json:
    """Describe one worker's part."""
    cell, status = follower.cell, follower.mirror.status
    view: Json = {"live": follower.is_live, "phase": follower.phase}
    view |= {"cell": cell.name, "worker": name, "time_zone": follower.time_zone}
    if not follower.is_live or status is None:
        return view

    agent, controls = follower.agent(name), follower.mirror.controls
    current = None if agent.attempt is None else follower.mirror.attempts.get(agent.attempt)
    last_done = follower.history.last_done.get(name)
    view |= hands_view(follower, name, current)
    return view | {
        "state": agent.state,
        "detail": agent.detail,
        "reason": agent.reason,
        "current": current and _attempt_for(follower, current, name),
        "next": _next_for(follower, name, current),
        "last_done": last_done and _attempt_for(follower, last_done, name),
        "undo": agent.undo and {"attempt": agent.undo.id, "title": _title(agent.undo)},
        "done_by_hand": _done_by_hand(agent, last_done),
        "questions": [_question(n, name) for n in status.notices if _is_for(n, name, agent)],
        "parked": [
            {"unit": notice.unit, "text": notice.text}
            for notice in status.notices
            if notice.kind == "parked"
        ],
        "is_overdue": any(n.kind == "overdue" and n.worker == name for n in status.notices),
        "has_orders": follower.mirror.book.has_open_orders,
        "waiting_for": agent.waiting_for,
        "wait_s": _wait_s(follower, status, agent),
        "back_utc_s": agent.back_s and round(follower.utc_s(agent.back_s), -1),
        "is_held_up": agent.is_held_up,
        "is_on_break": name in controls.on_break,
        "is_sensing_paused": name in controls.sensing_paused,
        "keep_days": cell.recording.keep_days if cell.recording.enabled else None,
    }


def _done_by_hand(agent: AgentStatus, last_done: Attempt | None) -> str | None:
    """Name what a resting hand has just finished."""
    wanted = agent.handwork and agent.handwork.done_by_hand
    return next((_title(a) for a in (agent.undo, last_done) if a and a.id == wanted), None)


def _is_for(notice: Notice, worker: str, agent: AgentStatus) -> bool:
    """Tell whether a notice is this worker's own, or is what they wait for and may decide."""
    if notice.worker is not None:
        return notice.worker == worker and notice.kind != "overdue"
    return notice.kind in ("window", "parked", "in_hand") and notice.text == agent.reason


def _question(notice: Notice, worker: str) -> Json:
    offers = [
        offer.model_dump(exclude_none=True)
        for offer in notice.offers
        if offer.kind in WORKER_KINDS and offer.agent in (None, worker)
    ]
    return {"kind": notice.kind, "text": notice.text, "unit": notice.unit, "offers": offers}


def _wait_s(follower: Follower, status: Status, agent: AgentStatus) -> int | None:
    """Give the wait in real seconds, which is how a person sits through it."""
    until_s = agent.next_start_s if agent.back_s is None else agent.back_s
    if agent.current or until_s is None:
        return None
    return round((until_s - status.now_s) / follower.speed)


def _next_for(follower: Follower, worker: str, current: Attempt | None) -> Json | None:
    agent = follower.agent(worker)
    if not (subtask := follower.mirror.book.find(agent.next or "")):
        return None
    fitted = current.changeover.after if current and current.changeover else agent.setup
    change = subtask.setup and find_changeover(
        follower.cell.changeovers, worker, fitted, subtask.setup
    )
    return _subtask_for(follower, subtask) | {"needs_setup": subtask.setup if change else None}


def _subtask_for(follower: Follower, subtask: Subtask) -> Json:
    book = follower.mirror.book
    order, unit = book.orders[subtask.order or ""], book.open_unit(subtask)
    picture = f"/page/pictures/{order.version}?row={quote(subtask.row, safe='')}"
    return {
        "subtask": subtask.name,
        "title": subtask.row,
        "order": order.id,
        "product": None if order.id is None else order.terms.product,
        "unit": None if book.is_alone(order.id, subtask.unit + 1) else subtask.unit + 1,
        "open_unit": unit and unit.name,
        "serial": unit and unit.serial,
        "instruction": subtask.instruction,
        "picture": subtask.picture and picture,
        "uses": subtask.uses,
    }


def _attempt_for(follower: Follower, attempt: Attempt, worker: str) -> Json:
    work: Json = {"subtask": attempt.subtask, "title": _title(attempt), "uses": ()}
    if change := attempt.changeover:
        work |= {"instruction": f"Take off {change.before}, and fit {change.after}."}
    elif subtask := follower.mirror.book.find(attempt.subtask):
        work = _subtask_for(follower, subtask)
    return work | {
        "attempt": attempt.id,
        "phase": attempt.phase,
        "is_changeover": change is not None,
        "partners": [agent for agent in attempt.agents if agent != worker],
        "has_robot": any(agent in follower.cell.robots for agent in attempt.agents),
        "is_confirmed": worker in attempt.begun,
    }


def _title(attempt: Attempt) -> str:
    change = attempt.changeover
    return f"Change over to {change.after}" if change else attempt.row or attempt.subtask
