"""The pages' server-sent events. Each event holds only what changed since the one before."""

import asyncio
import json
import statistics
import time
from collections.abc import AsyncIterator, Callable

from edge.live.web.follower import Follower
from edge.live.web.history import MAX_ATTEMPTS
from edge.live.web.state import cell_state
from edge.live.web.views import (
    Json,
    coming_changeovers,
    open_units,
    order_counts,
    pick_accuracies,
    plan_ends_s,
    worker_vitals,
)
from edge.live.web.worker_view import worker_view
from edge.messages import Plan

HEARTBEAT_INTERVAL_S = 1.0
MIN_INTERVAL_S = 0.05
MIN_PLAN_INTERVAL_S = 0.5
PLAN_TOLERANCE_S = 0.05

PlannedRow = tuple[tuple[str, ...], float, float]


async def events(follower: Follower, changes: Callable[[], Json]) -> AsyncIterator[str]:
    """Yield an event for every status, and at least one a second.

    Changes are worked out when the reader is ready for them, so a slow one queues nothing.
    """
    while True:
        is_last, sent_status = follower.is_closing, follower.mirror.status
        yield f"data: {json.dumps(changes(), separators=(',', ':'))}\n\n"
        if is_last:
            return
        await asyncio.sleep(MIN_INTERVAL_S)
        if follower.mirror.status is sent_status:
            await follower.next_status(HEARTBEAT_INTERVAL_S)


class _Sections:
    """Passes on the keys whose values the reader doesn't have yet."""

    def __init__(self) -> None:
        self._sent: Json = {}

    def changed(self, view: Json) -> Json:
        news = {k: v for k, v in view.items() if k not in self._sent or self._sent[k] != v}
        self._sent |= news
        return news


class WorkerFeed:
    """One tablet's changes."""

    def __init__(self, follower: Follower, name: str) -> None:
        self._follower = follower
        self._name = name
        self._sections = _Sections()

    def changes(self) -> Json:
        return self._sections.changed(worker_view(self._follower, self._name))


class SupervisorFeed:
    """One supervisor's changes."""

    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._sections = _Sections()
        self._attempt_cursor = 0
        self._plan = PlanChanges()
        self._plan_sent_s = -float("inf")

    def changes(self) -> Json:
        follower = self._follower
        news = self._sections.changed(self._view())
        if attempts := follower.history.since(self._attempt_cursor):
            news["attempts"] = attempts
        self._attempt_cursor = follower.history.cursor

        is_due = time.monotonic() - self._plan_sent_s >= MIN_PLAN_INTERVAL_S
        if is_due and (plan := self._plan.towards(follower.mirror.plan)):
            subtasks = filter(None, (follower.mirror.book.find(row[0]) for row in plan["put"]))
            waits_s = {subtask.name: subtask.wait_s for subtask in subtasks if subtask.wait_s}
            news["plan"] = plan | {"waits_s": waits_s}
            self._plan_sent_s = time.monotonic()
        return news

    def _view(self) -> Json:
        follower = self._follower
        return cell_state(follower).model_dump(mode="json") | {
            "cell": follower.cell.name,
            "speed": follower.speed,
            "time_zone": follower.time_zone,
            "products": follower.forecast.products,
            "orders": order_counts(follower),
            "units": open_units(follower),
            "max_attempts": MAX_ATTEMPTS,
            "changeovers": coming_changeovers(follower),
            "plan_ends_s": plan_ends_s(follower),
            "controls": follower.mirror.controls.model_dump(exclude={"topic"}),
            "recent_replans": [replan.model_dump() for replan in follower.mirror.recent_replans],
            "health": [state._asdict() for state in follower.processes.now()],
            "indices": {name: worker_vitals(follower, name) for name in follower.trends},
            "pick_accuracies": pick_accuracies(follower),
            "trends": {name: trend.points for name, trend in follower.trends.items()},
        }


class PlanChanges:
    """Tells one plan from the last. A delay moves most rows alike, which is one number."""

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._held: dict[str, PlannedRow] = {}

    def towards(self, plan: Plan | None) -> Json | None:
        """Say how to get to this plan: shift every row, drop some and put others."""
        if plan is None or plan is self._plan:
            return None
        moves_s = [
            row.start_s - self._held[row.subtask][1]
            for row in plan.subtasks
            if row.subtask in self._held
        ]
        shift_s = round(statistics.median_low(moves_s), 2) if moves_s else 0.0
        held, put = {}, []
        for row in plan.subtasks:
            agents, start_s, end_s = self._held.pop(row.subtask, ((), 0.0, 0.0))
            held[row.subtask] = (agents, start_s + shift_s, end_s + shift_s)
            error_s = max(abs(start_s + shift_s - row.start_s), abs(end_s + shift_s - row.end_s))
            if agents != row.agents or error_s > PLAN_TOLERANCE_S:
                held[row.subtask] = (row.agents, round(row.start_s, 2), round(row.end_s, 2))
                put.append((row.subtask, *held[row.subtask]))
        dropped = list(self._held)
        self._plan, self._held = plan, held
        return {"shift_s": shift_s, "drop": dropped, "put": put}
