"""What the supervisor's page is told, beside the cell's state."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from edge.cell import Subtask
from edge.cell.process import unit_name
from edge.live.web.follower import Follower
from edge.messages import OrderState
from edge.messages.hands import PICKS_SENSOR

Json = dict[str, Any]

MAX_MATCHES = 30
MAX_NAMES_SEARCHED = 100_000
MAX_UNITS_SHOWN = 50


def worker_vitals(follower: Follower, name: str) -> Json:
    """Give a supervisor one worker's fresh indices, sensor by sensor."""
    is_paused = name in follower.mirror.controls.sensing_paused
    sensors = {}
    for sensor, entry in follower.cell.sensors.items():
        if entry.agent == name:
            indices = None if is_paused else follower.readings.fresh(name, sensor)
            sensors[sensor] = indices and indices.model_dump(exclude={"topic", "agent", "sensor"})
    return sensors


def pick_accuracies(follower: Follower) -> Json:
    """Give the share of right picks for each worker who has made any of late."""
    readings = {name: follower.readings.fresh(name, PICKS_SENSOR) for name in follower.cell.humans}
    return {
        name: reading.accuracy.model_dump()
        for name, reading in readings.items()
        if reading and reading.accuracy and name not in follower.mirror.controls.sensing_paused
    }


def plan_ends_s(follower: Follower) -> float | None:
    """Tell where the plan stops short of the work's end, if it does."""
    plan, status = follower.mirror.plan, follower.mirror.status
    if plan is None or status is None or not plan.subtasks:
        return None
    started = {a.subtask for a in follower.mirror.attempts.values() if not a.changeover}
    covered = started | {
        row.subtask for row in plan.subtasks if _is_unstarted(follower, row.subtask)
    }
    if status.subtasks_done + len(covered) >= status.subtasks_total:
        return None
    return max(row.end_s for row in plan.subtasks)


def coming_changeovers(follower: Follower) -> list[Json]:
    """List the plan's changeovers, without those that have begun since it was made."""
    plan = follower.mirror.plan
    if plan is None or not plan.changeovers:
        return []
    begun = Counter(
        row.agents[0]
        for row in follower.history.since(0)
        if row.is_changeover and row.start_s >= round(plan.now_s, 2)
    )
    coming = []
    for change in plan.changeovers:
        begun[change.agent] -= 1
        if begun[change.agent] < 0:
            coming.append(change.model_dump())
    return coming


def orders_in_sequence(follower: Follower) -> list[OrderState]:
    """List the open orders as they are to be worked on. Those that just came in are last."""
    places = {key: place for place, key in enumerate(follower.forecast.sequence)}
    orders = follower.mirror.book.open_orders()
    return sorted(orders, key=lambda order: places.get(order.id or "", len(places)))


def order_counts(follower: Follower) -> Json:
    """Count the open orders. The page fetches those that it shows whenever `changes` rises."""
    orders = follower.mirror.book.open_orders()
    return {
        "open": len(orders),
        "late": sum(order.will_be_late for order in orders),
        "changes": follower.book_changes,
    }


def open_units(follower: Follower) -> list[Json]:
    """Describe the units in progress, and what is being done to each."""
    book, attempts = follower.mirror.book, follower.mirror.attempts.values()
    return [
        unit.model_dump(include={"state", "serial", "reason", "holds"})
        | {"name": unit.name, "doing": [a.row for a in attempts if a.unit_name == unit.name]}
        for unit in book.open_units()[:MAX_UNITS_SHOWN]
    ]


def find_unstarted(follower: Follower, search: str) -> list[Json]:
    """List the first subtasks that hold the text and could still be pinned; an exact name first."""
    book, wanted = follower.mirror.book, search.strip().casefold()
    names = islice(_coming_names(follower), MAX_NAMES_SEARCHED)
    found: dict[str, Json] = {}
    for name in chain([search], (name for name in names if wanted in name.casefold())):
        subtask = book.find(name) if _is_unstarted(follower, name) else None
        if subtask and book.is_wanted(subtask):
            found[name] = _pinnable(follower, subtask)
            if len(found) == MAX_MATCHES:
                break
    return list(found.values())


def _coming_names(follower: Follower) -> Iterator[str]:
    """Name the subtasks that are left, without making the book expand their units."""
    book = follower.mirror.book
    for unit in book.open_units():
        yield from book.routing(unit.order, unit.number).subtasks
    for order in orders_in_sequence(follower):
        for number in order.next_units():
            suffix = "" if book.is_alone(order.id, number) else f"@{unit_name(order.id, number)}"
            yield from (row.name + suffix for row in book.product(order).process)


def _pinnable(follower: Follower, subtask: Subtask) -> Json:
    able = dict.fromkeys(agent for option in subtask.options for agent in option.agents)
    pin = follower.mirror.controls.pins.get(subtask.name)
    return {"subtask": subtask.name, "agents": list(able), "pin": pin}


def _is_unstarted(follower: Follower, subtask: str) -> bool:
    attempt = follower.history.latest.get(subtask)
    return attempt is None or attempt.phase in ("abandoned", "failed", "unknown")
