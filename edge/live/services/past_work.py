"""Answers the actions that turn on work which the core has forgotten, and the journal has not."""

from edge.core.dispatch import Dispatcher
from edge.live.journal import Journal
from edge.messages import Action, OrderState, Receipt

_ON_AN_ORDER = ("add_order", "change_order", "pause_order", "resume_order", "cancel_order")


def answer_from_journal(journal: Journal, dispatcher: Dispatcher, action: Action) -> Receipt | None:
    """Give the receipt of an action that must have no effect, or None to let the core decide."""
    if action.id in dispatcher.state.ledger.receipts:
        return None
    if earlier := journal.find_receipt(action.id):
        return earlier
    if action.kind == "set_serial":
        serial = " ".join((action.text or "").split())
        if other := journal.find_serial(serial, ignored=dispatcher.book.units):
            detail = f"Unit {other.name} has the serial number {serial} already."
            return Receipt(action=action, accepted=False, detail=detail)
    elif action.kind in _ON_AN_ORDER:
        has_terms = action.kind in ("add_order", "change_order")
        order_id = (action.terms.id if action.terms else None) if has_terms else action.order
        is_forgotten = order_id and not dispatcher.book.order(order_id)
        if is_forgotten and (order := journal.find_order(order_id or "")):
            return _about_finished(order, action)
    return None


def _about_finished(order: OrderState, action: Action) -> Receipt:
    if action.kind == "add_order":
        if order.asked == action.terms:
            return Receipt(action=action, accepted=True, is_repeat=True)
        detail = f"There is another order with the id {order.id}."
    elif action.kind == "cancel_order" and order.state == "cancelled":
        return Receipt(action=action, accepted=True)
    else:
        detail = f"Order {order.id} is {order.state} already."
    return Receipt(action=action, accepted=False, detail=detail)
