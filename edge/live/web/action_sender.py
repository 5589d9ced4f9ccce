"""Carries a request's action to the dispatcher, and its receipt back."""

import asyncio
from dataclasses import dataclass, field

from edge.live.bus import Bus, Delivery, Outbox
from edge.messages import Action, Receipt, Status

RECEIPT_TIMEOUT_S = 5.0


@dataclass(eq=False)
class _PendingAction:
    action: Action
    receipt: Receipt | None = None
    is_over: asyncio.Event = field(default_factory=asyncio.Event)


class ActionSender:
    """Pass every delivery to `apply`, after the mirror has had it, and call `resend` in between."""

    def __init__(self, bus: Bus) -> None:
        self._outbox = Outbox(bus)
        self._pending: set[_PendingAction] = set()

    async def deliver(self, action: Action, timeout_s: float = RECEIPT_TIMEOUT_S) -> Receipt | None:
        """Return the action's receipt, once a status has shown its effect.

        Without a receipt, the action may or may not have taken effect.
        """
        pending = _PendingAction(action)
        self._pending.add(pending)
        self._outbox.send(action)
        timer = asyncio.get_running_loop().call_later(timeout_s, pending.is_over.set)
        try:
            await pending.is_over.wait()
        finally:
            timer.cancel()
            self._pending.remove(pending)
            if all(other.action.id != action.id for other in self._pending):
                self._outbox.give_up(action)
        return pending.receipt

    def apply(self, delivery: Delivery) -> None:
        receipt = self._outbox.apply(delivery)
        for pending in self._pending:
            if receipt and receipt.action.id == pending.action.id:
                pending.receipt = receipt
            is_status = isinstance(delivery.message, Status)
            if pending.receipt and (is_status or not pending.receipt.accepted):
                pending.is_over.set()

    def resend(self) -> None:
        self._outbox.resend()

    def close(self) -> None:
        """Let every waiting request go, with the receipt if it has come."""
        for pending in self._pending:
            pending.is_over.set()
