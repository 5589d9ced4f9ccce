"""States the work that a recording shows as a cell's orders, so that it can be simulated."""

from collections import defaultdict
from typing import Any, NamedTuple

from edge.cell import Cell, Order
from edge.core.dispatch import described
from edge.recording.replay.history import History


class Rerun(NamedTuple):
    """The units that were worked on, with times that count from `start_s`."""

    work: dict[str, Any]
    """The fields of a `Cell` that state it."""
    units: int
    start_s: float = 0.0
    start_utc_s: float | None = None


def rerun_of(cell: Cell, history: History) -> Rerun:
    """Have each order come in when it did, with the product that it had then.

    A scrapped unit and its replacement count as one, since no simulated unit is scrapped.
    """
    attempts = [described(cell, attempt) for attempt in history.attempts.values()]
    units: dict[str | None, set[int]] = defaultdict(set)
    for attempt in attempts:
        if attempt.unit and (attempt.order, attempt.unit) not in history.scrapped:
            units[attempt.order].add(attempt.unit)
    status, speed = history.status, history.speed
    utc_at_0_s = status.utc_s - status.now_s / speed if status and status.utc_s else None
    if not any(units) and cell.process:
        quantity = max(len(units[None]), 1)
        return Rerun({"quantity": quantity, "orders": None}, quantity, 0.0, utc_at_0_s)

    start_s = min((attempt.start_s for attempt in attempts), default=0.0)

    def since_start_s(cell_s: float | None, utc_s: float | None) -> float | None:
        if utc_s is not None and utc_at_0_s is not None:
            cell_s = (utc_s - utc_at_0_s) * speed
        return None if cell_s is None else max(0.0, cell_s - start_s)

    orders = []
    for order in history.orders.values():
        if units[order.id] and order.version in history.products:
            terms = order.terms
            release_s = since_start_s(terms.release_s, terms.release_utc_s) or 0.0
            due_s = since_start_s(terms.due_s, terms.due_utc_s)
            orders.append(
                Order(
                    id=order.id or "(implicit)",
                    product=order.version,
                    quantity=len(units[order.id]),
                    priority=terms.priority,
                    release_s=max(release_s, order.accepted_s - start_s),
                    due_s=None if order.state == "cancelled" else due_s,
                )
            )
    work = {"orders": tuple(orders), "products": history.products, "process": ()}
    start_utc_s = utc_at_0_s and utc_at_0_s + start_s / speed
    return Rerun(work, sum(order.quantity for order in orders), start_s, start_utc_s)
