"""What becomes of an order as its units begin and end."""

from edge.messages import OrderState, Unit

_COUNTS = {"good": "units_good", "incomplete": "units_incomplete", "scrapped": "units_scrapped"}


def with_unit(order: OrderState, before: Unit | None, unit: Unit) -> OrderState:
    """Count a unit's change of state."""
    fields: dict[str, object] = {}
    passed_over = {*order.passed_over, *range(order.last_unit + 1, unit.number)} - {unit.number}
    if unit.state == "not_begun":
        passed_over.add(unit.number)
    fields["passed_over"] = tuple(sorted(passed_over))
    fields["last_unit"] = max(order.last_unit, unit.number)
    for state, count in _COUNTS.items():
        change = (unit.state == state) - (before is not None and before.state == state)
        fields[count] = getattr(order, count) + change
    return order.model_copy(update=fields)


def with_state(order: OrderState, now_s: float, due_s: float | None) -> OrderState:
    """Make an order's state agree with its counts."""
    is_over = not (order.units_in_progress or order.units_to_begin)
    fields: dict[str, object] = {"ended_s": None, "lateness_s": 0.0}
    if is_over:
        ended_s = now_s if order.ended_s is None else order.ended_s
        is_judged = due_s is not None and order.state != "cancelled"
        lateness_s = max(0.0, ended_s - (due_s or 0.0)) if is_judged else 0.0
        fields = {"ended_s": ended_s, "lateness_s": lateness_s, "will_be_late": lateness_s > 0}
    if is_over and order.state != "cancelled":
        fields["state"] = "done"
    elif order.state not in ("cancelled", "paused"):
        fields["state"] = "running" if order.last_unit else "queued"
    return order.model_copy(update=fields)
