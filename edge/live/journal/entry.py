"""Enters one step's facts in the journal's tables, with their dates and events."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from edge.core.dispatch.ledger import Tally
from edge.live.journal import events
from edge.live.journal.events import Event, EventKind
from edge.messages import (
    Attempt,
    Controls,
    Message,
    OrderState,
    Plan,
    ProductVersion,
    Receipt,
    Unit,
)

_STORE_ORDER = """
INSERT INTO orders (id, is_open, state, version, accepted_utc_s, ended_utc_s)
VALUES (?1, ?2, ?3, ?4, ?5, CASE WHEN NOT ?2 THEN ?5 END)
ON CONFLICT (id) DO UPDATE SET is_open = ?2, state = ?3, version = ?4,
    ended_utc_s = CASE WHEN NOT ?2 THEN coalesce(ended_utc_s, ?5) END
"""
_STORE_UNIT = """
INSERT INTO units
    (name, is_open, unit, order_id, serial, begun_utc_s, ended_utc_s, product, version)
SELECT ?1, ?2, ?3, ?4, ?5, ?6, CASE WHEN NOT ?2 THEN ?6 END,
    json_extract(state, '$.terms.product'), version FROM orders WHERE id = ?4
ON CONFLICT (name, run) DO UPDATE SET is_open = ?2, unit = ?3, serial = ?5,
    begun_utc_s = CASE json_extract(unit, '$.state') WHEN 'not_begun' THEN ?6 ELSE begun_utc_s END,
    ended_utc_s = CASE WHEN NOT ?2 THEN coalesce(ended_utc_s, ?6) END
"""
_COUNT_EVENT = """
INSERT INTO event_counts VALUES (?, 1) ON CONFLICT (kind) DO UPDATE SET count = count + 1
"""

Model = TypeVar("Model", bound=BaseModel)


def set_fact(db: sqlite3.Connection, name: str, value: str) -> None:
    """Store one of the facts of which there is only the latest."""
    db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, value))


class Entry:
    """Use it inside a transaction. Work of release 0.1.0 has no anchor, and gets no dates."""

    def __init__(
        self, db: sqlite3.Connection, run_id: str, now_s: float, speed: float, tally: Tally
    ) -> None:
        self._db = db
        self._run_id = run_id
        self._now_s = now_s
        self._speed = speed or 1.0
        self._tally = tally
        self._now_utc_s = self._utc_s(now_s)

    def store(self, outputs: Sequence[Message]) -> None:
        # A unit's row is filled from its order's. Events keep the sequence of the outputs.
        orders = {o.id: self._store_order(o) for o in outputs if isinstance(o, OrderState)}
        db, now_s, utc_s = self._db, self._now_s, self._now_utc_s
        for output in outputs:
            match output:
                case Attempt():
                    self._store_attempt(output)
                case Unit():
                    self._store_unit(output)
                case OrderState():
                    self._note(orders[output.id], utc_s=utc_s, order=output.id, state=output)
                case ProductVersion():
                    product = (output.product.version, output.model_dump_json())
                    db.execute("INSERT OR IGNORE INTO products VALUES (?, ?)", product)
                case Receipt():
                    receipt = output.model_dump_json(exclude_none=True)
                    action = (output.action.id, now_s, receipt, utc_s)
                    db.execute("INSERT OR IGNORE INTO actions VALUES (?, ?, ?, ?)", action)
                case Controls():
                    set_fact(db, "controls", output.model_dump_json())
                case Plan():
                    set_fact(db, "plan", output.model_dump_json())
                    if output.replanned:
                        replan = (output.now_s, output.reason, utc_s)
                        db.execute("INSERT INTO replans VALUES (?, ?, ?)", replan)

    def _store_order(self, order: OrderState) -> list[EventKind]:
        key = order.id or ""
        before = self._stored(OrderState, "SELECT state FROM orders WHERE id = ?", key)
        row = (key, order.is_open, order.model_dump_json(), order.version, self._now_utc_s)
        self._db.execute(_STORE_ORDER, row)
        return list(events.order_events(before, order))

    def _store_unit(self, unit: Unit) -> None:
        before = self._stored(Unit, "SELECT unit FROM units WHERE name = ? AND run = ''", unit.name)
        serial, utc_s = None if unit.state == "not_begun" else unit.serial, self._now_utc_s
        row = (unit.name, unit.is_open, unit.model_dump_json(), unit.order or "", serial, utc_s)
        self._db.execute(_STORE_UNIT, row)
        kinds = events.unit_events(before, unit)
        self._note(kinds, utc_s=utc_s, order=unit.order, unit=unit.number, serial=serial)

    def _store_attempt(self, attempt: Attempt) -> None:
        query = "SELECT attempt, started_utc_s, ended_utc_s FROM attempts WHERE id = ?"
        stored = self._db.execute(query, (attempt.id,)).fetchone()
        before = Attempt.model_validate_json(stored[0]) if stored else None
        # A date stays as it was first taken: since then, a night may have passed in no cell time.
        has_same_start = before and before.start_s == attempt.start_s
        has_same_end = before and before.end_s == attempt.end_s
        row = (
            *(attempt.id, attempt.model_dump_json(), attempt.unit_name, attempt.is_open),
            stored[1] if has_same_start else self._utc_s(attempt.start_s),
            stored[2] if has_same_end else self._utc_s(attempt.end_s),
            self._tally.attempt_count if attempt.taken_back else None,
        )
        self._db.execute("INSERT OR REPLACE INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        kinds = events.attempt_events(before, attempt)
        self._note(
            kinds, order=attempt.order, unit=attempt.unit, attempt=attempt.id, row=attempt.row
        )

    def _note(self, kinds: Iterable[EventKind], **fields: Any) -> None:
        for kind in kinds:
            event = Event(kind=kind, run=self._run_id, **fields).model_dump_json(exclude_none=True)
            self._db.execute("INSERT INTO events (event) VALUES (?)", (event,))
            self._db.execute(_COUNT_EVENT, (kind,))

    def _stored(self, model: type[Model], query: str, key: str) -> Model | None:
        row = self._db.execute(query, (key,)).fetchone()
        return model.model_validate_json(row[0]) if row else None

    def _utc_s(self, cell_s: float | None) -> float | None:
        anchor = self._tally.anchor
        if anchor is None or cell_s is None:
            return None
        return anchor.utc_s + (cell_s - anchor.cell_s) / self._speed
