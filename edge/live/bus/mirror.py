"""A follower's copy of the run, kept whole through late joins, losses and restarts."""

import time
from collections import deque
from collections.abc import Mapping

from edge.core.orders import Book
from edge.live.bus.client import Bus, Delivery
from edge.messages import (
    Attempt,
    Controls,
    OrderState,
    Plan,
    ProductVersion,
    Replan,
    Snapshot,
    SnapshotRequest,
    Status,
    Unit,
)
from edge.messages.orders import BookFact
from edge.messages.status import RECENT_REPLANS

ASK_AGAIN_AFTER_S = 0.5
STALE_AFTER_S = 3.0

Change = Attempt | Controls | Plan | BookFact


class Mirror:
    """Subscribes to the dispatcher's facts. Pass every delivery from the bus to `apply`.

    `attempts` holds only the open ones, so `apply` may return a closed attempt a second time.
    `book` keeps an order or a unit that has ended until the next status.
    """

    def __init__(self, bus: Bus, name: str, pins: Mapping[str, str] | None = None) -> None:
        self._pins = pins or {}
        self.book = Book(self._pins)
        self.status: Status | None = None
        self.attempts: dict[int, Attempt] = {}
        self.controls = Controls()
        self.plan: Plan | None = None
        self.recent_replans: deque[Replan] = deque(maxlen=RECENT_REPLANS)

        self._bus = bus
        self._name = name
        self._last_attempt = 0
        self._first_unsettled = 0
        """Every attempt before this one is known to be closed."""
        self._position: tuple[str, int, int] | None = None
        self._is_whole = False
        self._status_sent_s = self._asked_s = -float("inf")
        bus.subscribe(Attempt, Controls, OrderState, Plan, ProductVersion, Status, Unit)
        bus.subscribe(Snapshot, key=name)

    @property
    def is_current(self) -> bool:
        """Whether nothing is missing, and the dispatcher was heard from just now."""
        return self._is_whole and time.monotonic() - self._status_sent_s < STALE_AFTER_S

    def apply(self, delivery: Delivery) -> list[Change]:
        """Take in a delivery, and return what it changed; after a snapshot, all that was missed."""
        message, run = delivery.message, delivery.header.run
        match message:
            case Status():
                self.status = message
                self._status_sent_s = time.monotonic() - delivery.age_s
                self._is_whole = self._position == (run, message.revision, message.book_revision)
                if self._is_whole:
                    self._first_unsettled = min(self.attempts, default=self._last_attempt + 1)
                    self.book.forget_closed()
                else:
                    self._ask_for_snapshot()
            case Snapshot() if message.requester == self._name:
                return self._catch_up(message, run)
            case _ if isinstance(message, Change) and self._position and self._position[0] == run:
                is_entry = isinstance(message, BookFact)
                self._position = (
                    run,
                    self._position[1] + (not is_entry),
                    self._position[2] + is_entry,
                )
                if isinstance(message, Plan) and message.replanned:
                    self.recent_replans.append(Replan(now_s=message.now_s, reason=message.reason))
                return self._store([message])
        return []

    def _ask_for_snapshot(self) -> None:
        if time.monotonic() - self._asked_s >= ASK_AGAIN_AFTER_S:
            self._asked_s = time.monotonic()
            self._bus.publish(
                SnapshotRequest(requester=self._name, first_attempt=self._first_unsettled)
            )

    def _catch_up(self, snapshot: Snapshot, run: str) -> list[Change]:
        self._position = (run, snapshot.revision, snapshot.book_revision)
        self.recent_replans = deque(snapshot.recent_replans, maxlen=RECENT_REPLANS)
        known = {_key(fact): fact for fact in self.book.entries.facts()}
        self.book = Book(self._pins)
        for fact in snapshot.book:
            self.book.enter(fact)
        missed: list[Change] = [fact for fact in snapshot.book if fact != known.get(_key(fact))]
        # A snapshot has every open attempt, but not all that ended during a long absence.
        listed = {attempt.id for attempt in snapshot.attempts}
        self.attempts = {key: attempt for key, attempt in self.attempts.items() if key in listed}
        missed += [a for a in snapshot.attempts if a != self.attempts.get(a.id)]
        if snapshot.controls != self.controls:
            missed.append(snapshot.controls)
        if snapshot.plan and snapshot.plan != self.plan:
            missed.append(snapshot.plan)
        return self._store(missed)

    def _store(self, changes: list[Change]) -> list[Change]:
        for change in changes:
            match change:
                case Attempt():
                    self._store_attempt(change)
                case Controls():
                    self.controls = change
                case Plan():
                    self.plan = change
                case _:
                    self.book.enter(change)
        return changes

    def _store_attempt(self, attempt: Attempt) -> None:
        self._last_attempt = max(self._last_attempt, attempt.id)
        if attempt.is_open:
            self.attempts[attempt.id] = attempt
        else:
            self.attempts.pop(attempt.id, None)


def _key(fact: BookFact) -> tuple[str, str | None]:
    if isinstance(fact, ProductVersion):
        return fact.topic, fact.product.version
    return fact.topic, fact.name if isinstance(fact, Unit) else fact.id
