"""Keeps the journal within its settings, in pieces too small to hold dispatch up."""

import json
import logging
import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from edge.cell import Cell
from edge.live.journal.records import STEPS, Stage, StepRecord, live_steps, robot_names
from edge.messages import Attempt
from edge.recording.folder import DAY_S, MEGABYTE

logger = logging.getLogger(__name__)

ERASED = "Erased."
# The plant's process moves events to its backlog within a second, unless it is down.
KEPT_EVENTS = 20_000
# Whatever the settings and the PC's clock say, a repeat of one of these is not built again.
KEPT_ORDERS = 10_000
ROWS_PER_PIECE = 20

# A robot's last job is how its next ticket is known to be fresh, so that attempt stays.
_JOBS = """
SELECT job.value FROM facts, json_each(facts.value, '$.last_job') AS job WHERE name = 'tally'
"""
_EXPIRED_ROWS = {
    "actions": "utc_s <= :before",
    "replans": "utc_s <= :before",
    "attempts": f"unit IS NULL AND ended_utc_s <= :before AND NOT is_open AND id NOT IN ({_JOBS})",
    "events": f"position <= (SELECT max(position) FROM events) - {KEPT_EVENTS}",
}
_OLDEST_UNIT = """
SELECT position, name, steps FROM units WHERE stage = ? AND ended_utc_s <= ?
    AND (run != '' OR name NOT IN (SELECT value FROM json_each(?))) ORDER BY ended_utc_s LIMIT 1
"""
_OLDEST_ORDER = """
SELECT id, version FROM (
    SELECT * FROM orders WHERE position <= (SELECT max(position) FROM orders) - ?2
        AND NOT is_open AND id NOT IN (SELECT value FROM json_each(?3)) ORDER BY position LIMIT 20
) WHERE ended_utc_s <= ?1 AND NOT EXISTS (SELECT 1 FROM units WHERE order_id = id AND run = '')
"""


class Retention(NamedTuple):
    """How long each thing is kept, in seconds."""

    work_s: float | None
    """Attempts, actions and replans. None keeps them until `--new`, for the summary of `run`."""
    names_s: float
    records_s: float
    max_bytes: float
    listed: tuple[str, ...]
    """The orders of the cell file, which would be accepted again if they were forgotten."""

    @classmethod
    def of(cls, cell: Cell, *, stays_up: bool) -> "Retention":
        settings, work_days = cell.records, cell.recording.keep_days
        records_days = settings.keep_days or float("inf")
        names_days = work_days if settings.keep_names_days is None else settings.keep_names_days
        return cls(
            work_s=min(work_days, names_days, records_days) * DAY_S if stays_up else None,
            names_s=names_days * DAY_S,
            records_s=records_days * DAY_S,
            max_bytes=settings.max_total_mb * MEGABYTE,
            listed=("", *(order.id for order in cell.all_orders if order.id)),
        )


class Expiry:
    """Call `take_piece` inside a transaction, again and again while it finds work."""

    def __init__(self, db: sqlite3.Connection, retention: Retention) -> None:
        self._db = db
        self._retention = retention
        self._has_warned = False

    def take_piece(self, utc_s: float, in_book: Collection[str] = ()) -> bool:
        """Expire a little. `in_book` names the units that an Undo could still bring back."""
        keep, spared = self._retention, json.dumps(list(in_book))
        if self._drop_names(utc_s - keep.names_s) or self._delete_record(utc_s - keep.records_s):
            return True
        if keep.work_s is not None and self._expire_work(utc_s - keep.work_s, spared):
            return True
        if used_bytes(self._db) <= keep.max_bytes:
            return False
        if not self._has_warned:
            self._has_warned = True
            logger.warning(
                "The journal has reached records.max_total_mb, so the oldest unit records are "
                "being deleted. Export them with 'cellpace units', or raise that setting."
            )
        return self._delete_record(float("inf")) or (
            keep.work_s is not None and self._expire_work(utc_s, spared)
        )

    def _expire_work(self, before_utc_s: float, spared: str) -> bool:
        db = self._db
        if unit := db.execute(_OLDEST_UNIT, (Stage.LIVE, before_utc_s, spared)).fetchone():
            file_unit(db, unit[0], unit[1])
            return True
        values = {"before": before_utc_s, "count": ROWS_PER_PIECE}
        for table, condition in _EXPIRED_ROWS.items():
            rows = f"SELECT rowid FROM {table} WHERE {condition} LIMIT :count"
            if db.execute(f"DELETE FROM {table} WHERE rowid IN ({rows})", values).rowcount:
                return True
        return False

    def _drop_names(self, before_utc_s: float) -> bool:
        unit = self._db.execute(_OLDEST_UNIT, (Stage.FILED, before_utc_s, "[]")).fetchone()
        if unit:
            steps = [s.model_copy(update={"workers": ()}) for s in STEPS.validate_json(unit[2])]
            store_steps(self._db, unit[0], steps, Stage.NAMELESS)
        return bool(unit)

    def _delete_record(self, before_utc_s: float) -> bool:
        db, listed = self._db, json.dumps(self._retention.listed)
        if before_utc_s < 0:
            return False
        if order := db.execute(_OLDEST_ORDER, (before_utc_s, KEPT_ORDERS, listed)).fetchone():
            db.execute("DELETE FROM orders WHERE id = ?", (order[0],))
            query = "SELECT 1 FROM orders WHERE version = ?1"
            db.execute(
                f"DELETE FROM products WHERE version = ?1 AND NOT EXISTS ({query})", order[1:]
            )
            return True
        for stage in (Stage.NAMELESS, Stage.FILED):
            if unit := db.execute(_OLDEST_UNIT, (stage, before_utc_s, "[]")).fetchone():
                db.execute("DELETE FROM units WHERE position = ?", (unit[0],))
                return True
        return False


def used_bytes(db: sqlite3.Connection) -> int:
    """Give the size of what a journal holds. Its file keeps freed pages, and uses them again."""
    pragmas = ("page_count", "freelist_count", "page_size")
    pages, free, size = (int(db.execute(f"PRAGMA {name}").fetchone()[0]) for name in pragmas)
    return (pages - free) * size


def date_the_undated(db: sqlite3.Connection, utc_s: float) -> None:
    """Let what is over and has no date, as from release 0.1.0, expire as if it were of now."""
    for rows in (
        "actions SET utc_s = ? WHERE utc_s IS NULL",
        "replans SET utc_s = ? WHERE utc_s IS NULL",
        "units SET ended_utc_s = ? WHERE stage = 0 AND ended_utc_s IS NULL AND NOT is_open",
    ):
        db.execute(f"UPDATE {rows}", (utc_s,))


def file_unit(db: sqlite3.Connection, position: int, name: str) -> None:
    """Turn the attempts at a unit into the steps of its record."""
    robots = robot_names(db)
    store_steps(db, position, live_steps(db, name, robots), Stage.FILED)
    query = "DELETE FROM units WHERE position = ? AND json_extract(unit, '$.state') = 'not_begun'"
    db.execute(query, (position,))

    query = f"SELECT attempt FROM attempts WHERE unit = ? AND id IN ({_JOBS})"
    for (text,) in db.execute(query, (name,)).fetchall():
        job = Attempt.model_validate_json(text)
        if workers := set(job.agents) - robots - job.tickets.keys():
            job = without_workers(job, workers)
        query = (
            "UPDATE attempts SET attempt = ?, unit = NULL, started_utc_s = NULL, ended_utc_s = 0"
        )
        db.execute(f"{query} WHERE id = ?", (job.model_dump_json(), job.id))
    db.execute("DELETE FROM attempts WHERE unit = ?", (name,))


def store_steps(db: sqlite3.Connection, position: int, steps: list[StepRecord], stage: int) -> None:
    """Overwrite the steps of a record that has been filed."""
    text = STEPS.dump_json(steps, exclude_defaults=True).decode()
    db.execute("UPDATE units SET steps = ?, stage = ? WHERE position = ?", (text, stage, position))


def without_workers(attempt: Attempt, workers: Collection[str]) -> Attempt:
    """Keep that a subtask is over, and which robots' tickets were spent on it."""
    blanks = {
        "agents": tuple(agent for agent in attempt.agents if agent not in workers),
        "begun": tuple(agent for agent in attempt.begun if agent not in workers),
        "results": {agent: ok for agent, ok in attempt.results.items() if agent not in workers},
        "start_s": 0.0,
        "end_s": None,
        "expected_s": 0.0,
        "undisturbed": False,
        "changeover": attempt.changeover and attempt.changeover.model_copy(update={"agent": ""}),
        "subtask": ERASED if attempt.changeover else attempt.subtask,
    }
    # A robot's own failure is part of the unit's record.
    if all(attempt.results.get(robot, True) for robot in attempt.tickets):
        blanks["detail"] = ERASED
    return attempt.model_copy(update=blanks)
