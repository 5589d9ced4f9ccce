"""Looks things up in a journal, whether or not its cell is up, and never holds that cell back."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self, get_args

from pydantic import ValidationError

from adapters import InputError
from edge.live.journal import migration
from edge.live.journal.events import Event, EventKind
from edge.live.journal.records import (
    STEPS,
    OrderRecord,
    UnitRecord,
    date_of,
    live_steps,
    robot_names,
)
from edge.live.journal.store import CACHE_KIB, FILE_NAME
from edge.messages import Attempt, OrderState, Unit

# While a read lasts, the write-ahead log can't be begun again. So each one is short.
UNITS_PER_READ = 50
_LAST_POSITION = 2**63 - 1
_ORDERS = "SELECT state, accepted_utc_s, ended_utc_s, position FROM orders"
_UNITS = "SELECT position, run, unit, product, version, begun_utc_s, ended_utc_s, steps FROM units"


class DatedAttempt(NamedTuple):
    """An attempt, and when it ended in seconds since 1970."""

    attempt: Attempt
    ended_utc_s: float | None


class JournalReader:
    """It can't write. Any thread may use it, one at a time.

    Raises
    ------
    InputError
        From any method, if there is no journal of this release's format, or it is damaged.
    """

    def __init__(self, state_dir: Path) -> None:
        self._path = (state_dir / FILE_NAME).absolute()
        if not self._path.is_file():
            raise InputError(
                f"There is no journal in {state_dir}. Name the state directory that the cell "
                "runs with, or its cell file if it was given none."
            )
        with self._explaining():
            uri = f"{self._path.as_uri()}?mode=ro"
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
        try:
            self._check_format()
        except InputError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def order(self, order_id: str) -> OrderRecord | None:
        """Find an order, open or finished. The implicit one has the id ""."""
        return next(iter(self._orders("WHERE id = ?", order_id)[0]), None)

    def open_orders(self) -> list[OrderRecord]:
        """List the open orders, oldest first."""
        return self._orders("INDEXED BY open_orders WHERE is_open ORDER BY position")[0]

    def finished_orders(
        self, limit: int = 50, before: int | None = None
    ) -> tuple[list[OrderRecord], int | None]:
        """Give a page, latest accepted first, and the `before` of the next page if there is one."""
        before = _LAST_POSITION if before is None else max(0, min(before, _LAST_POSITION))
        clause = "WHERE NOT is_open AND position < ? ORDER BY position DESC LIMIT ?"
        orders, positions = self._orders(clause, before, limit + 1)
        return orders[:limit], positions[limit - 1] if len(orders) > limit else None

    def unit(self, name: str) -> UnitRecord | None:
        """Find the latest unit of a name, such as "PO-7/3"."""
        return next(reversed(list(self._units({"name": name}))), None)

    def units(self, serial: str | None = None, order: str | None = None) -> Iterator[UnitRecord]:
        """Go through the units that have begun, oldest first: all, or those that match."""
        wanted = {"serial": serial and " ".join(serial.split()), "order_id": order}
        return self._units({key: value for key, value in wanted.items() if value is not None})

    def event_counts(self) -> dict[str, int]:
        """Tell how often each kind of event has happened. The counts never fall."""
        with self._snapshot():
            counts = dict(self._db.execute("SELECT kind, count FROM event_counts"))
        return {kind: counts.get(kind, 0) for kind in get_args(EventKind)}

    def events(self, after: int, limit: int) -> list[tuple[int, Event]]:
        """Give the next events after a position, each with its own."""
        with self._snapshot():
            query = (
                "SELECT position, event FROM events WHERE position > ? ORDER BY position LIMIT ?"
            )
            rows = self._db.execute(query, (after, limit)).fetchall()
            return [(position, Event.model_validate_json(text)) for position, text in rows]

    def attempts(self, unit: str, run_id: str | None = None) -> list[DatedAttempt]:
        """List the attempts at a unit, unless they have expired, or that run is over."""
        with self._snapshot():
            if run_id not in (None, self._run_id()):
                return []
            query = "SELECT attempt, ended_utc_s FROM attempts WHERE unit = ? ORDER BY id"
            rows = self._db.execute(query, (unit,)).fetchall()
            return [DatedAttempt(Attempt.model_validate_json(text), end) for text, end in rows]

    def _orders(self, clause: str, *values: object) -> tuple[list[OrderRecord], list[int]]:
        with self._snapshot():
            rows = self._db.execute(f"{_ORDERS} {clause}", values).fetchall()
            orders = [
                OrderRecord(
                    order=OrderState.model_validate_json(text),
                    accepted_utc_s=accepted_utc_s,
                    ended_utc_s=ended_utc_s,
                )
                for text, accepted_utc_s, ended_utc_s, _ in rows
            ]
        return orders, [row[-1] for row in rows]

    def _units(self, wanted: dict[str, str]) -> Iterator[UnitRecord]:
        conditions = "".join(f" AND {column} = ?" for column in wanted)
        query = f"{_UNITS} WHERE position > ?{conditions} ORDER BY position LIMIT {UNITS_PER_READ}"
        after = 0
        while True:
            with self._snapshot():
                rows = self._db.execute(query, (after, *wanted.values())).fetchall()
                robots = robot_names(self._db)
                run_id = self._run_id()
                records = [self._record(row, run_id, robots) for row in rows]
            yield from (record for record in records if record.state != "not_begun")
            if len(rows) < UNITS_PER_READ:
                return
            after = rows[-1][0]

    def _run_id(self) -> str:
        return str(self._db.execute("SELECT value FROM facts WHERE name = 'run_id'").fetchone()[0])

    def _record(self, row: tuple[Any, ...], run_id: str, robots: set[str]) -> UnitRecord:
        _, earlier_run, text, product, version, begun_utc_s, ended_utc_s, filed = row
        unit = Unit.model_validate_json(text)
        live = [] if earlier_run else live_steps(self._db, unit.name, robots)
        steps = (*STEPS.validate_json(filed), *live)
        # Otherwise the date is only the one by which the record expires.
        is_dated = begun_utc_s is not None or any(step.ended_at for step in steps)
        return UnitRecord(
            name=unit.name,
            run=earlier_run or run_id,
            order=unit.order,
            number=unit.number,
            serial=unit.serial,
            product=product,
            version=version,
            state=unit.state,
            reason=unit.reason,
            begun_at=date_of(begun_utc_s),
            ended_at=date_of(ended_utc_s) if is_dated and not unit.is_open else None,
            steps=steps,
        )

    def _check_format(self) -> None:
        with self._explaining():
            self._db.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
            version = migration.format_of(self._db)
        if version > migration.latest_format():
            raise InputError(f"{self._path} is from a later release. Upgrade Cellpace.")
        if version < migration.latest_format():
            raise InputError(
                f"{self._path} is from an earlier release. Start the cell once to upgrade it."
            )

    @contextmanager
    def _snapshot(self) -> Iterator[None]:
        with self._explaining(), self._db:
            self._db.execute("BEGIN")
            yield

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError as error:
            raise InputError("That is not text that a name can have. Type it again.") from error
        except (sqlite3.Error, ValidationError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f"Can't read {self._path} ({cause}). Try again as the user that the cell runs as."
            ) from error
