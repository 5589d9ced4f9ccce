"""The journal's SQLite file.

It holds facts, not the events that led to them, so that a later release resumes a run correctly
even if it would have decided otherwise.
"""

import json
import secrets
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self, TypeVar

from pydantic import BaseModel, ValidationError

from adapters import InputError
from edge.cell import Cell
from edge.core.dispatch.ledger import REMEMBERED_RECEIPTS, Ledger, Tally
from edge.live.journal import migration, renewal
from edge.live.journal.entry import Entry, set_fact
from edge.live.journal.expiry import Expiry, Retention, date_the_undated
from edge.live.journal.records import robot_names
from edge.messages import (
    Attempt,
    Controls,
    Message,
    OrderState,
    Plan,
    ProductVersion,
    Receipt,
    Replan,
    Unit,
)
from edge.messages.orders import BookFact
from edge.messages.status import RECENT_REPLANS

FILE_NAME = "journal.sqlite"
PREVIOUS_FILE_NAME = f"previous-{FILE_NAME}"
# A run touches only the newest pages, so a larger cache would only grow with the journal.
CACHE_KIB = 256
WAL_LIMIT_BYTES = 8 * 2**20
BUSY_TIMEOUT_S = 2.0

# Later formats are made from this one, by the steps in `migration`.
_FIRST_SCHEMA = """
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE attempts (id INTEGER PRIMARY KEY, attempt TEXT NOT NULL);
CREATE TABLE actions (id TEXT UNIQUE NOT NULL, now_s REAL NOT NULL, receipt TEXT NOT NULL);
CREATE TABLE replans (now_s REAL NOT NULL, reason TEXT NOT NULL)
"""
_ATTEMPTS_IN_PLAY = """
SELECT attempt FROM attempts WHERE id IN (
    SELECT id FROM attempts WHERE is_open
    UNION SELECT id FROM attempts WHERE unit IN (SELECT name FROM units WHERE is_open)
) ORDER BY id
"""
_LATEST_ATTEMPTS = """
SELECT attempt FROM attempts WHERE id IN (
    SELECT id FROM attempts WHERE is_open
    UNION SELECT id FROM attempts
        WHERE +id >= ?1 AND unit IN (SELECT name FROM units WHERE is_open)
    UNION SELECT id FROM (SELECT id FROM attempts WHERE id >= ?1 ORDER BY id DESC LIMIT ?2)
    UNION SELECT id FROM (
        SELECT id FROM attempts WHERE taken_back_after >= ?1 - 1
        ORDER BY taken_back_after DESC LIMIT ?2
    )
) ORDER BY id
"""
# Without the hint, SQLite goes through all rows so as to spare itself the sorting.
_OPEN_ORDERS = "SELECT state FROM orders INDEXED BY open_orders WHERE is_open ORDER BY position"
_OPEN_UNITS = "SELECT unit FROM units INDEXED BY open_units WHERE is_open ORDER BY position"

Model = TypeVar("Model", bound=BaseModel)


class JournalWriteError(OSError):
    """Nothing of a commit was stored. The journal is whole, and the commit can be tried again."""


class Moment(BaseModel):
    """Cell time, tied to this PC's monotonic clock."""

    cell_s: float
    monotonic_s: float
    speed: float
    boot: str = ""
    """Equal for moments between which that clock has run on without a break."""


def retired_journals(state_dir: Path) -> list[Path]:
    """Name the journals that no run resumes from. They hold workers' times, so they expire."""
    return [state_dir / PREVIOUS_FILE_NAME, *migration.copies_in(state_dir)]


class Journal:
    """Open it only while the state directory is held. One of an earlier format is migrated.

    Raises
    ------
    InputError
        If the file is damaged, or from a later release.
    """

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / FILE_NAME
        self._expiry: Expiry | None = None
        with self._reading():
            self._db = sqlite3.connect(self.path, isolation_level=None, timeout=BUSY_TIMEOUT_S)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @property
    def run_id(self) -> str:
        return self._fact("run_id") or ""

    @property
    def process_fingerprint(self) -> str | None:
        """Of the process that this journal is for."""
        return self._fact("process_fingerprint")

    @property
    def last_moment(self) -> Moment | None:
        """When the journal was last written to, once work had begun."""
        stored = self._fact("moment")
        return Moment.model_validate_json(stored) if stored else None

    def dedicate_to(self, process_fingerprint: str) -> None:
        """Tie the journal to a process. A plan made for another one is dropped."""
        with self._transaction():
            self._set_fact("process_fingerprint", process_fingerprint)
            fitted = Controls.model_validate_json(self._fact("controls") or "{}").fitted
            self._set_fact("controls", Controls(fitted=fitted).model_dump_json())
            self._db.execute("DELETE FROM facts WHERE name IN ('plan', 'moment')")
            self._db.execute("DELETE FROM orders WHERE id = ''")

    @property
    def is_served(self) -> bool:
        """Whether the last run was one that stays up."""
        return self._fact("stays_up") == "true"

    @property
    def has_work(self) -> bool:
        """Whether anything was ever begun or ordered, beyond the order that a cell file implies."""
        tally = Tally.model_validate_json(self._fact("tally") or "{}")
        is_ordered = any(order.id for order in self.read_orders())
        return bool(tally.attempt_count) or is_ordered or any(self.read_attempts())

    def note_run(self, cell: Cell, *, stays_up: bool) -> None:
        """Store what those who read the journal without the cell must know."""
        with self._transaction():
            self._set_fact("robots", json.dumps(sorted(robot_names(self._db) | cell.robots.keys())))
            self._set_fact("stays_up", json.dumps(stays_up))

    def count_start(self) -> int:
        """Note that a dispatcher has started, and tell how many did before it."""
        earlier = int(self._fact("starts") or 0)
        with self._transaction():
            self._set_fact("starts", str(earlier + 1))
        return earlier

    def commit(self, moment: Moment, outputs: Sequence[Message], tally: Tally) -> None:
        """Store the facts among a step's outputs and the tally after it, all or none.

        Raises
        ------
        JournalWriteError
            If the disk is full or failing.
        """
        # A plan or a moment that a power cut takes is made again, so neither waits for the disk.
        must_survive = any(
            isinstance(o, Attempt | Controls | OrderState | Receipt | Unit) for o in outputs
        )
        with self._transaction(must_survive):
            self._set_fact("moment", moment.model_dump_json())
            self._set_fact("tally", tally.model_dump_json())
            Entry(self._db, self.run_id, moment.cell_s, moment.speed, tally).store(outputs)

    def adopt(self, facts: Sequence[Message], tally: Tally, utc_s: float) -> None:
        """Store the book that was rebuilt from the work of release 0.1.0."""
        with self._transaction():
            self._set_fact("tally", tally.model_dump_json())
            Entry(self._db, self.run_id, 0.0, 1.0, tally).store(facts)
            date_the_undated(self._db, utc_s)

    def read_attempts(self, first_id: int = 0) -> Iterator[Attempt]:
        return self._read(
            Attempt, "SELECT attempt FROM attempts WHERE id >= ? ORDER BY id", first_id
        )

    @property
    def needs_adopting(self) -> bool:
        """Whether it holds work of release 0.1.0, which has yet to be entered as an order."""
        return self._fact("tally") is None and any(self.read_attempts())

    def read_orders(self) -> Iterator[OrderState]:
        """Give every order, oldest first."""
        yield from self._read(OrderState, "SELECT state FROM orders ORDER BY rowid")

    def read_latest_attempts(self, first_id: int, limit: int) -> Iterator[Attempt]:
        """Give the open attempts, and the latest of what a follower from `first_id` on may lack."""
        return self._read(Attempt, _LATEST_ATTEMPTS, first_id, limit)

    def find_order(self, order_id: str) -> OrderState | None:
        return next(self._read(OrderState, "SELECT state FROM orders WHERE id = ?", order_id), None)

    def find_receipt(self, action_id: str) -> Receipt | None:
        return next(
            self._read(Receipt, "SELECT receipt FROM actions WHERE id = ?", action_id), None
        )

    def find_serial(self, serial: str, ignored: Collection[str]) -> Unit | None:
        """Find a unit with this serial number, other than these of the work in hand."""
        query = (
            "SELECT unit FROM units WHERE serial = ? "
            "AND (run != '' OR name NOT IN (SELECT value FROM json_each(?)))"
        )
        return next(self._read(Unit, query, serial, json.dumps(list(ignored))), None)

    def expire(self, retention: Retention, utc_s: float, in_book: Collection[str] = ()) -> bool:
        """Take a small piece of what has expired, and tell whether there was any."""
        with self._transaction(must_survive=False):
            self._expiry = self._expiry or Expiry(self._db, retention)
            return self._expiry.take_piece(utc_s, in_book)

    def empty_log(self) -> bool:
        """Rid the write-ahead log of what has expired, unless a reader is in the way."""
        with self._reading():
            self._db.execute("PRAGMA busy_timeout = 0")
            try:
                return not self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
            finally:
                self._db.execute(f"PRAGMA busy_timeout = {BUSY_TIMEOUT_S * 1000:.0f}")

    def begin_anew(self, utc_s: float) -> None:
        """End the work in hand, and keep a copy of the journal in case that was a slip."""
        with self._reading():
            renewal.keep_previous(self._db, self.path, self.path.with_name(PREVIOUS_FILE_NAME))
        with self._transaction():
            renewal.clear_work(self._db, self.run_id, utc_s)
        self.empty_log()

    def read_ledger(self, cell: Cell | None = None) -> Ledger:
        """Read the open work, and which of the cell file's orders have been accepted."""
        with self._reading():
            query = "SELECT now_s, reason FROM replans ORDER BY rowid DESC LIMIT ?"
            replans = self._db.execute(query, (RECENT_REPLANS,)).fetchall()[::-1]
            query = "SELECT receipt FROM actions ORDER BY rowid DESC LIMIT ?"
            receipts = list(self._read(Receipt, query, REMEMBERED_RECEIPTS))[::-1]
            keys = [order.id or "" for order in cell.all_orders] if cell else []
            query = "SELECT 1 FROM orders WHERE id = ?"
            plan = self._fact("plan")
            ledger = Ledger(
                listed=[key for key in keys if self._db.execute(query, (key,)).fetchone()],
                controls=Controls.model_validate_json(self._fact("controls") or "{}"),
                plan=Plan.model_validate_json(plan) if plan else None,
                recent_replans=[Replan(now_s=now_s, reason=why) for now_s, why in replans],
                receipts={receipt.action.id: receipt for receipt in receipts},
            )
            tally = Tally.model_validate_json(self._fact("tally") or "{}")
            if self._fact("tally") is None:
                tally.replans = self._db.execute("SELECT count(*) FROM replans").fetchone()[0]
        self._read_book(ledger)
        for attempt in self._read(Attempt, _ATTEMPTS_IN_PLAY):
            ledger.enter(attempt)
        ledger.forget_closed()
        ledger.tally = tally
        query = "SELECT attempt FROM attempts WHERE id = ?"
        for robot, attempt_id in tally.last_job.items():
            ledger.last_job[robot] = next(self._read(Attempt, query, attempt_id))
        return ledger

    def _read_book(self, ledger: Ledger) -> None:
        orders = list(self._read(OrderState, _OPEN_ORDERS))
        query = "SELECT product FROM products WHERE version = ?"
        versions = dict.fromkeys(order.version for order in orders)
        products = [next(self._read(ProductVersion, query, version)) for version in versions]
        units = self._read(Unit, _OPEN_UNITS)
        facts: list[BookFact] = [*products, *orders, *units]
        for fact in facts:
            ledger.entries.enter(fact)

    def _read(self, model: type[Model], query: str, *values: object) -> Iterator[Model]:
        with self._reading():
            for (text,) in self._db.execute(query, values):
                yield model.model_validate_json(text)

    def _prepare(self) -> None:
        version, latest = migration.format_of(self._db), migration.latest_format()
        if version > latest:
            raise InputError(
                f"{self.path} has format {version}, and this release reads up to "
                f"{latest}. Upgrade Cellpace, or use another --state-dir."
            )
        if migration.is_copy(self._db):
            raise InputError(
                f"{self.path} is a copy from before an upgrade, and the jobs done since would run "
                "again. Return the journal that it replaced, or check by hand what has been built "
                "and use another --state-dir."
            )
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA secure_delete = ON")
        self._db.execute(f"PRAGMA journal_size_limit = {WAL_LIMIT_BYTES}")
        self._db.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
        if version == 0:
            with self._transaction():
                for statement in _FIRST_SCHEMA.split(";"):
                    self._db.execute(statement)
                self._set_fact("run_id", secrets.token_hex(6))
                self._db.execute("PRAGMA user_version = 1")
                migration.migrate(self._db)
        elif version < latest:
            self._upgrade()

    def _upgrade(self) -> None:
        try:
            migration.keep_copy(self._db, self.path)
            with self._transaction():
                migration.migrate(self._db)
        except (OSError, sqlite3.Error, ValueError, LookupError) as error:
            cause = str(error.__cause__ or error).partition("\n")[0]
            raise InputError(
                f"{self.path} could not be upgraded, and is unchanged ({cause}). See that "
                "its disk has room for two more of it, or finish the order with the earlier "
                "release."
            ) from error

    def _fact(self, name: str) -> str | None:
        with self._reading():
            row = self._db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return str(row[0]) if row else None

    def _set_fact(self, name: str, value: str) -> None:
        set_fact(self._db, name, value)

    @contextmanager
    def _transaction(self, must_survive: bool = True) -> Iterator[None]:
        try:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if must_survive else 'NORMAL'}")
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.OperationalError as error:
            raise self._unwritable(error) from error

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, ValidationError) as error:
            if isinstance(error, sqlite3.OperationalError) and not _is_wrong_schema(error):
                raise self._unwritable(error) from error
            raise InputError(
                f"{self.path} is damaged, or is no Cellpace journal "
                f"({str(error).splitlines()[0]}). Check by hand what has been built, and use "
                "another --state-dir. Never put an older copy back: its jobs would run again."
            ) from error

    def _unwritable(self, error: Exception) -> JournalWriteError:
        return JournalWriteError(f"Can't write {self.path} ({error}). Free space on that disk.")


def _is_wrong_schema(error: sqlite3.OperationalError) -> bool:
    return error.sqlite_errorcode == sqlite3.SQLITE_ERROR
