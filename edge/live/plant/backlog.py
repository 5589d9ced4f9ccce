"""The reports that the broker has yet to acknowledge, on disk, so that they outlast a run."""

import sqlite3
from collections.abc import Collection, Iterable
from pathlib import Path

from pydantic import TypeAdapter

from edge.live.plant.news import Bookmark
from edge.live.plant.payloads import Completion, OrderEvent, Report

FILE_NAME = "mqtt-backlog.sqlite"
FORMAT_VERSION = 2
MAX_WAITING = 500_000

# Format 1 had no bookmark, and kept the ids of delivered completions, without their payloads.
# Those stay until their run is over, so that its work isn't sent again after the upgrade.
SCHEMA = f"""
    CREATE TABLE IF NOT EXISTS completions (
        position INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, run TEXT NOT NULL, payload TEXT
    );
    CREATE INDEX IF NOT EXISTS waiting ON completions (position) WHERE payload IS NOT NULL;
    CREATE TABLE IF NOT EXISTS bookmark (only INTEGER PRIMARY KEY, position INTEGER, run TEXT);
    PRAGMA user_version = {FORMAT_VERSION};
"""
_REPORT: TypeAdapter[Completion | OrderEvent] = TypeAdapter(Completion | OrderEvent)


class Backlog:
    """A queue in SQLite. Every method may raise `sqlite3.Error`."""

    def __init__(self, state_dir: Path) -> None:
        self._database = sqlite3.connect(state_dir / FILE_NAME, timeout=1.0)
        try:
            if self._database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise sqlite3.NotSupportedError("a later release of Cellpace wrote it")
            # Neither the file nor a write-ahead log keeps what has been delivered or erased.
            self._database.execute("PRAGMA secure_delete = ON")
            self._database.executescript(SCHEMA)
            stored = self._database.execute("SELECT position, run FROM bookmark").fetchone()
        except sqlite3.Error:
            self.close()
            raise
        self.bookmark = Bookmark(*stored or ())
        """How far the journal has been copied."""

    def close(self) -> None:
        self._database.close()

    def begin_run(self, run_id: str) -> None:
        """Forget what other runs delivered."""
        with self._database:
            self._database.execute(
                "DELETE FROM completions WHERE payload IS NULL AND run != ?", (run_id,)
            )

    def add(self, reports: Iterable[Report], bookmark: Bookmark) -> int:
        """Queue those that aren't waiting yet. Tell how many of the oldest had to make room."""
        with self._database:
            self._database.executemany(
                "INSERT OR IGNORE INTO completions (id, run, payload) VALUES (?, ?, ?)",
                ((each.id, each.run, each.to_json()) for each in reports),
            )
            self._database.execute("REPLACE INTO bookmark VALUES (0, ?, ?)", bookmark)
            dropped = self._database.execute(
                "DELETE FROM completions WHERE payload IS NOT NULL "
                "AND position <= (SELECT max(position) FROM completions) - ?",
                (MAX_WAITING,),
            ).rowcount
        self.bookmark = bookmark
        return dropped

    def oldest(self, count: int) -> list[Completion | OrderEvent]:
        rows = self._database.execute(
            "SELECT payload FROM completions WHERE payload IS NOT NULL ORDER BY position LIMIT ?",
            (count,),
        )
        return [_REPORT.validate_json(payload) for (payload,) in rows]

    def mark_delivered(self, ids: Collection[str]) -> None:
        with self._database:
            self._database.executemany(
                "DELETE FROM completions WHERE id = ?", ((each,) for each in ids)
            )

    def replace(self, reports: Iterable[Report]) -> None:
        """Overwrite the waiting reports of the same ids, which keep their places."""
        with self._database:
            self._database.executemany(
                "UPDATE completions SET payload = ? WHERE id = ?",
                ((each.to_json(), each.id) for each in reports),
            )
