"""The journal's formats, and the way from each to the next."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

Step = Callable[[sqlite3.Connection], None]


# Dates are in seconds since 1970. `run` is '' for the units of the work in hand.
_BOOK = """
CREATE TABLE products (version TEXT PRIMARY KEY, product TEXT NOT NULL);
CREATE TABLE orders (
    position INTEGER PRIMARY KEY, id TEXT UNIQUE NOT NULL, is_open INTEGER,
    state TEXT NOT NULL, version TEXT NOT NULL, accepted_utc_s REAL, ended_utc_s REAL
);
CREATE TABLE units (
    position INTEGER PRIMARY KEY, run TEXT NOT NULL DEFAULT '', name TEXT NOT NULL,
    is_open INTEGER, unit TEXT NOT NULL, order_id TEXT NOT NULL, serial TEXT, product TEXT,
    version TEXT, begun_utc_s REAL, ended_utc_s REAL, stage INTEGER NOT NULL DEFAULT 0,
    steps TEXT NOT NULL DEFAULT '[]', UNIQUE (name, run)
);
CREATE TABLE events (position INTEGER PRIMARY KEY AUTOINCREMENT, event TEXT NOT NULL);
CREATE TABLE event_counts (kind TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
ALTER TABLE attempts ADD COLUMN unit TEXT;
ALTER TABLE attempts ADD COLUMN is_open INTEGER;
ALTER TABLE attempts ADD COLUMN started_utc_s REAL;
ALTER TABLE attempts ADD COLUMN ended_utc_s REAL;
ALTER TABLE attempts ADD COLUMN taken_back_after INTEGER;
ALTER TABLE actions ADD COLUMN utc_s REAL;
ALTER TABLE replans ADD COLUMN utc_s REAL;
CREATE INDEX attempts_of_unit ON attempts (unit, ended_utc_s);
CREATE INDEX open_attempts ON attempts (is_open) WHERE is_open;
CREATE INDEX taken_back ON attempts (taken_back_after) WHERE taken_back_after IS NOT NULL;
CREATE INDEX open_orders ON orders (is_open) WHERE is_open;
CREATE INDEX orders_of_version ON orders (version);
CREATE INDEX open_units ON units (is_open) WHERE is_open;
CREATE INDEX units_of_order ON units (order_id);
CREATE INDEX units_by_serial ON units (serial) WHERE serial IS NOT NULL;
CREATE INDEX units_by_stage ON units (stage, ended_utc_s);
CREATE INDEX actions_by_date ON actions (utc_s);
CREATE INDEX replans_by_date ON replans (utc_s)
"""


def _add_book(db: sqlite3.Connection) -> None:
    """Make room for orders. The first run to open it enters its one order, which needs the cell."""
    for statement in _BOOK.split(";"):
        db.execute(statement)


# The first step leads from format 1 to 2, and so on. A new journal begins at format 1 and takes
# them too. Append only. A step works on the stored JSON itself, since the models will move on,
# and can't commit, which rules out `executescript`.
STEPS: tuple[Step, ...] = (_add_book,)

COPY_SUFFIX = ".before-upgrade.do-not-restore"
# In the header of a copy, so that it is known for one under any name.
COPY_APPLICATION_ID = int.from_bytes(b"CPbk", "big")


def latest_format() -> int:
    """Give the format that this release writes."""
    return 1 + len(STEPS)


def format_of(db: sqlite3.Connection) -> int:
    """Give a journal's format, which is 0 for an empty file."""
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def is_copy(db: sqlite3.Connection) -> bool:
    """Tell whether `keep_copy` made this file."""
    return bool(db.execute("PRAGMA application_id").fetchone()[0] == COPY_APPLICATION_ID)


def migrate(db: sqlite3.Connection) -> None:
    """Take every step that is due, inside the caller's transaction: all happen, or none."""
    due = STEPS[format_of(db) - 1 :]
    if not due:
        return
    db.set_authorizer(_refuse_to_commit)
    try:
        for step in due:
            step(db)
    finally:
        db.set_authorizer(None)
    db.execute(f"PRAGMA user_version = {latest_format()}")


def keep_copy(db: sqlite3.Connection, path: Path) -> None:
    """Put a whole copy of the journal at `path` beside it, in place of an earlier upgrade's.

    It is evidence, should a step prove wrong. To resume from it would run jobs again.
    """
    copy = path.with_suffix(COPY_SUFFIX)
    draft = copy.with_name(f"{copy.name}.draft")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    try:
        db.execute("VACUUM INTO ?", (str(draft.absolute()),))
        with closing(sqlite3.connect(draft)) as marking:
            marking.execute("PRAGMA journal_mode = OFF")
            marking.execute("PRAGMA synchronous = FULL")
            marking.execute(f"PRAGMA application_id = {COPY_APPLICATION_ID}")
        shutil.copymode(path, draft)
        draft.replace(copy)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def copies_in(state_dir: Path) -> list[Path]:
    """List what upgrades have left, with any copy that a kill cut short."""
    return sorted(state_dir.glob(f"*{COPY_SUFFIX}*"))


def _refuse_to_commit(action: int, *_: str | None) -> int:
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_TRANSACTION else sqlite3.SQLITE_OK


def _sync_folder(folder: Path) -> None:
    """See that a power cut can't keep the migration and lose the copy's name."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
