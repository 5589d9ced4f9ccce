"""Gets people's actions to the dispatcher, by sending each until its receipt comes."""

import time

from edge.live.bus.client import Bus, Delivery
from edge.messages import Action, Receipt

RESEND_AFTER_S = 0.25


class Outbox:
    """Subscribes to receipts. Pass every delivery to `apply`, and call `resend` in between."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._unanswered: dict[str, tuple[Action, float]] = {}
        bus.subscribe(Receipt)

    def send(self, action: Action) -> None:
        self._unanswered[action.id] = (action, time.monotonic())
        self._bus.publish(action)

    def give_up(self, action: Action) -> None:
        self._unanswered.pop(action.id, None)

    def resend(self) -> None:
        for action, sent_s in list(self._unanswered.values()):
            if time.monotonic() - sent_s >= RESEND_AFTER_S:
                self.send(action)

    def apply(self, delivery: Delivery) -> Receipt | None:
        """Return the delivery's message if it answers one of our actions."""
        message = delivery.message
        if isinstance(message, Receipt) and message.action.id in self._unanswered:
            del self._unanswered[message.action.id]
            return message
        return None
