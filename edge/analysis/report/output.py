"""What came out: the orders with their units and lateness, and what went wrong on the way."""

from typing import NamedTuple

from edge.analysis.report.shift import Shift
from edge.messages import Attempt, OrderState


class OrderResult(NamedTuple):
    """An order, with the units that ended in the time that is reported on."""

    order: OrderState
    good: int
    incomplete: int
    scrapped: int
    due_s: float | None
    lateness_s: float
    """For an open order, so far."""


class Incident(NamedTuple):
    """Something that a person had to deal with, or that cost work."""

    now_s: float
    what: str
    """A subtask or a unit."""
    agents: tuple[str, ...]
    text: str
    outcome: str = ""


def order_results(shift: Shift) -> list[OrderResult]:
    """List the orders that were open at some time, with the dispatcher's own counts."""
    results = []
    for order in shift.book.orders.values():
        is_earlier = order.ended_s is not None and order.ended_s <= shift.start_s > 0
        if not shift.is_of_interest(order.id) or (is_earlier and not shift.order):
            continue
        before = shift.orders_before.get(order.id)
        good, incomplete, scrapped = (
            getattr(order, count) - getattr(before, count, 0)
            for count in ("units_good", "units_incomplete", "units_scrapped")
        )
        due_s, lateness_s = (
            shift.cell_time_s(order.terms.due_s, order.terms.due_utc_s),
            order.lateness_s,
        )
        if order.is_open and order.state != "cancelled" and due_s is not None:
            lateness_s = max(0.0, shift.end_s - due_s)
        results.append(OrderResult(order, good, incomplete, scrapped, due_s, lateness_s))
    return results


def incidents(shift: Shift) -> list[Incident]:
    """List failures, skipped and repeated steps, and scrapped and parked units, oldest first."""
    found = [Incident(one.now_s, f"Unit {one.unit}", (), one.text) for one in shift.mishaps]
    for attempt in shift.reported():
        trouble = shift.troubles.get(attempt.id)
        if trouble or attempt.phase in ("skipped", "abandoned"):
            at_s = attempt.start_s if attempt.end_s is None else attempt.end_s
            text = trouble or attempt.detail
            found.append(Incident(at_s, attempt.subtask, attempt.agents, text, _outcome(attempt)))
    return sorted(found, key=lambda incident: incident.now_s)


def _outcome(attempt: Attempt) -> str:
    if attempt.taken_back == "undo":
        return "Went on"
    outcomes = {"done": "Marked as done", "skipped": "Skipped", "abandoned": "Not completed"}
    return outcomes.get(attempt.phase, "Open")
