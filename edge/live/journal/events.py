"""What the plant is told of. Each event is stored along with its fact, so none is lost."""

from collections.abc import Iterator
from typing import Literal

from edge.messages import Attempt, OrderState, Unit
from edge.messages.base import Record

OrderEventKind = Literal[
    "order_accepted",
    "order_begun",
    "order_changed",
    "order_will_be_late",
    "order_back_on_time",
    "order_paused",
    "order_resumed",
    "order_done",
    "order_reopened",
    "order_cancelled",
]
UnitEventKind = Literal["unit_good", "unit_incomplete", "unit_scrapped", "unit_reopened"]
SubtaskEventKind = Literal["subtask_done", "subtask_skipped", "subtask_taken_back"]
EventKind = Literal[OrderEventKind, UnitEventKind, SubtaskEventKind]

_ENDS: dict[str, EventKind] = {
    "good": "unit_good",
    "incomplete": "unit_incomplete",
    "scrapped": "unit_scrapped",
}


class Event(Record):
    """It holds nothing of a worker: a subtask's people and times stay with its attempt."""

    kind: EventKind
    run: str
    utc_s: float | None = None
    order: str | None = None
    state: OrderState | None = None
    unit: int | None = None
    serial: str | None = None
    attempt: int | None = None
    row: str | None = None


def order_events(before: OrderState | None, order: OrderState) -> Iterator[EventKind]:
    """Tell what has happened to an order."""
    if before is None:
        yield "order_accepted"
        before = OrderState(terms=order.terms, asked=order.asked, version=order.version)
    has_new_state = order.state != before.state
    happened: dict[EventKind, object] = {
        "order_begun": order.last_unit and not before.last_unit,
        "order_changed": order.terms != before.terms,
        "order_reopened": has_new_state and before.state == "done",
        "order_resumed": before.state == "paused" and order.state in ("queued", "running"),
        "order_will_be_late": order.is_open and order.will_be_late > before.will_be_late,
        "order_back_on_time": order.is_open and order.will_be_late < before.will_be_late,
        "order_paused": has_new_state and order.state == "paused",
        "order_done": has_new_state and order.state == "done",
        "order_cancelled": has_new_state and order.state == "cancelled",
    }
    yield from (kind for kind, is_so in happened.items() if is_so)


def unit_events(before: Unit | None, unit: Unit) -> Iterator[EventKind]:
    """Tell whether a unit has ended, or an Undo has brought it back."""
    was = before.state if before else "not_begun"
    if was in _ENDS and was != unit.state:
        yield "unit_reopened"
    if unit.state in _ENDS and was != unit.state:
        yield _ENDS[unit.state]


def attempt_events(before: Attempt | None, attempt: Attempt) -> Iterator[EventKind]:
    """Tell whether a subtask was finished or taken back. A changeover is no subtask."""
    # An attempt of release 0.1.0 has no row until it is adopted, and has had no event.
    was_complete = bool(before and before.row and before.is_complete)
    if attempt.changeover or was_complete == attempt.is_complete:
        return
    if was_complete:
        yield "subtask_taken_back"
    else:
        yield "subtask_done" if attempt.phase == "done" else "subtask_skipped"
