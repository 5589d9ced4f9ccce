"""What `--new` does to a journal: the work goes, and the units' records and set-ups stay."""

import os
import secrets
import shutil
import sqlite3
from pathlib import Path

from edge.live.journal.entry import set_fact
from edge.live.journal.expiry import KEPT_EVENTS, date_the_undated, file_unit
from edge.messages import Attempt, Controls


def keep_previous(db: sqlite3.Connection, path: Path, previous: Path) -> None:
    """Copy the journal, in place of the copy before. It expires by the journal's last change."""
    written = path.stat()
    draft = previous.with_name(f"draft-{path.name}")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    try:
        db.execute("VACUUM INTO ?", (str(draft.absolute()),))
        shutil.copymode(path, draft)
        os.utime(draft, ns=(written.st_atime_ns, written.st_mtime_ns))
        draft.replace(previous)
    finally:
        draft.unlink(missing_ok=True)


def clear_work(db: sqlite3.Connection, run_id: str, utc_s: float) -> None:
    """Begin another run id with an empty book, inside the caller's transaction."""
    fitted = _fitted(db)
    db.execute("UPDATE units SET is_open = 0 WHERE is_open")
    date_the_undated(db, utc_s)
    for position, name in db.execute("SELECT position, name FROM units WHERE stage = 0").fetchall():
        file_unit(db, position, name)
    db.execute("UPDATE units SET run = ? WHERE run = ''", (run_id,))
    for table in ("attempts", "actions", "replans", "orders", "products"):
        db.execute(f"DELETE FROM {table}")
    query = "DELETE FROM events WHERE position <= (SELECT max(position) FROM events) - ?"
    db.execute(query, (KEPT_EVENTS,))
    db.execute("DELETE FROM facts WHERE name NOT IN ('robots', 'stays_up')")
    set_fact(db, "run_id", secrets.token_hex(6))
    set_fact(db, "controls", Controls(fitted=fitted).model_dump_json())


def _fitted(db: sqlite3.Connection) -> dict[str, str]:
    """A gripper stays on its arm. After a changeover that never ended, a person must say which."""
    row = db.execute("SELECT value FROM facts WHERE name = 'controls'").fetchone()
    fitted = Controls.model_validate_json(row[0]).fitted if row else {}
    texts = db.execute("SELECT attempt FROM attempts WHERE is_open").fetchall()
    changes = (Attempt.model_validate_json(text).changeover for (text,) in texts)
    return fitted | {change.agent: "" for change in changes if change}
