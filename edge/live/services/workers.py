"""Simulated workers: they tap Ready at once, and Done when they have got through the work."""

import math
import secrets
import time
from collections.abc import Iterator

from adapters.tables import read_trace
from edge.core.simulated_supervisor import SimulatedSupervisor
from edge.live.bus import Mirror, Outbox
from edge.live.robots import real_robots
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Action, ActionKind, Attempt, Notice, Status

# In real seconds, so that whoever watches the pages sees what was asked.
ANSWER_AFTER_S = 3.0


def serve(service: Service) -> None:
    """Stand in for every person in the cell, at the pace of the capability trace."""
    cell, trace_path, speed = service.cell, service.options.capability_trace, service.options.speed
    trace = read_trace(trace_path) if trace_path else None
    mirror = Mirror(service.bus, service.name)
    outbox = Outbox(service.bus)
    taps: dict[int, list[tuple[float, Action]]] = {}
    # Only somebody who has looked may say that a real robot's way is clear.
    answerer = None if real_robots(cell) else _Answerer()

    def plan_taps(attempt: Attempt) -> Iterator[tuple[float, Action]]:
        for worker in attempt.agents:
            if worker not in cell.humans or worker in attempt.results:
                continue
            if attempt.phase == "awaiting_ready" and worker not in attempt.begun:
                yield attempt.start_s, _tap("ready", worker, attempt)
            elif attempt.phase == "running":
                start_s, work_s = attempt.start_s, attempt.table_s
                end_s = trace.finish_time_s(start_s, work_s) if trace else start_s + work_s
                yield end_s, _tap("done", worker, attempt)

    wait_s = MAX_WAIT_S
    while service.is_running:
        for delivery in service.receive(wait_s):
            receipt = outbox.apply(delivery)
            refused = receipt.action if receipt and not receipt.accepted else None
            if refused and (attempt := mirror.attempts.get(refused.attempt or 0)):
                again_s = service.now_s() + ANSWER_AFTER_S * speed
                taps[attempt.id] = [(max(s, again_s), tap) for s, tap in plan_taps(attempt)]
            for change in mirror.apply(delivery):
                if isinstance(change, Attempt):
                    taps[change.id] = list(plan_taps(change))
            status = delivery.message
            if answerer and isinstance(status, Status) and (answer := answerer.answer(status)):
                outbox.send(answer)

        now_s, wait_s = service.now_s(), MAX_WAIT_S
        for attempt_id, pending in list(taps.items()):
            for due_s, action in list(pending):
                if due_s <= now_s:
                    outbox.send(action)
                    pending.remove((due_s, action))
                else:
                    wait_s = min(wait_s, (due_s - now_s) / speed)
            if not pending:
                del taps[attempt_id]
        outbox.resend()


class _Answerer:
    """Answers the notices about parts and set-ups as a simulation does, once they have stood."""

    def __init__(self) -> None:
        self._supervisor = SimulatedSupervisor()
        self._since_s: dict[Notice, float] = {}
        self._answered_s = -math.inf

    def answer(self, status: Status) -> Action | None:
        now_s = time.monotonic()
        self._since_s = {notice: self._since_s.get(notice, now_s) for notice in status.notices}
        due = [
            notice
            for notice, since_s in self._since_s.items()
            if now_s - max(since_s, self._answered_s) >= ANSWER_AFTER_S
        ]
        if action := self._supervisor.answer(due):
            self._answered_s = now_s
        return action and action.model_copy(update={"id": _new_id()})


def _tap(kind: ActionKind, worker: str, attempt: Attempt) -> Action:
    return Action(
        id=_new_id(), kind=kind, agent=worker, subtask=attempt.subtask, attempt=attempt.id
    )


def _new_id() -> str:
    return f"simulated-{secrets.token_hex(6)}"
