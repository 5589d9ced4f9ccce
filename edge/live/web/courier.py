"""Carries a request's action to the dispatcher, and its receipt back."""

import asyncio
from dataclasses import dataclass, field

from edge.live.bus import Bus, Delivery, Outbox
from edge.messages import Action, Receipt, Status

RECEIPT_TIMEOUT_S = 5.0


@dataclass(eq=False)
class _Errand:
    action: Action
    receipt: Receipt | None = None
    is_over: asyncio.Event = field(default_factory=asyncio.Event)


class Courier:
    """Pass every delivery to `apply`, after the mirror has had it, and call `resend` in between."""

    def __init__(self, bus: Bus) -> None:
        self._outbox = Outbox(bus)
        self._errands: set[_Errand] = set()

    async def deliver(self, action: Action) -> Receipt | None:
        """Return the action's receipt, once a status has shown its effect.

        Without a receipt, the action may or may not have taken effect.
        """
        errand = _Errand(action)
        self._errands.add(errand)
        self._outbox.send(action)
        timer = asyncio.get_running_loop().call_later(RECEIPT_TIMEOUT_S, errand.is_over.set)
        try:
            await errand.is_over.wait()
        finally:
            timer.cancel()
            self._errands.remove(errand)
            if all(other.action.id != action.id for other in self._errands):
                self._outbox.give_up(action)
        return errand.receipt

    def apply(self, delivery: Delivery) -> None:
        receipt = self._outbox.apply(delivery)
        for errand in self._errands:
            if receipt and receipt.action.id == errand.action.id:
                errand.receipt = receipt
            is_status = isinstance(delivery.message, Status)
            if errand.receipt and (is_status or not errand.receipt.accepted):
                errand.is_over.set()

    def resend(self) -> None:
        self._outbox.resend()

    def close(self) -> None:
        """Let every waiting request go, with the receipt if it has come."""
        for errand in self._errands:
            errand.is_over.set()
