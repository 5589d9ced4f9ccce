"""The completions that the broker has yet to acknowledge, on disk, so that they outlast a run."""

import logging
import sqlite3
from collections.abc import Collection, Iterable
from pathlib import Path

from edge.live.plant.payloads import Completion

logger = logging.getLogger(__name__)

FILE_NAME = "mqtt-backlog.sqlite"
FORMAT_VERSION = 1
MAX_WAITING = 500_000

# A delivered completion leaves its id behind, so that a restart doesn't send it again.
SCHEMA = f"""
    CREATE TABLE IF NOT EXISTS completions (
        position INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, run TEXT NOT NULL, payload TEXT
    );
    CREATE INDEX IF NOT EXISTS waiting ON completions (position) WHERE payload IS NOT NULL;
    PRAGMA user_version = {FORMAT_VERSION};
"""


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
        except sqlite3.Error:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def begin_run(self, run_id: str) -> None:
        """Forget what other runs delivered, and the oldest of what they couldn't."""
        with self._database:
            self._database.execute(
                "DELETE FROM completions WHERE payload IS NULL AND run != ?", (run_id,)
            )
            dropped = self._database.execute(
                "DELETE FROM completions WHERE position IN (SELECT position FROM completions "
                "WHERE run != ? ORDER BY position DESC LIMIT -1 OFFSET ?)",
                (run_id, MAX_WAITING),
            ).rowcount
        if dropped:
            logger.warning("Dropped the %d oldest completions that no broker took.", dropped)

    def add(self, completions: Iterable[Completion]) -> None:
        """Queue those that were never queued before."""
        with self._database:
            self._database.executemany(
                "INSERT OR IGNORE INTO completions (id, run, payload) VALUES (?, ?, ?)",
                ((each.id, each.run, each.to_json()) for each in completions),
            )

    def oldest(self, count: int) -> list[Completion]:
        rows = self._database.execute(
            "SELECT payload FROM completions WHERE payload IS NOT NULL ORDER BY position LIMIT ?",
            (count,),
        )
        return [Completion.model_validate_json(payload) for (payload,) in rows]

    def mark_delivered(self, ids: Collection[str]) -> None:
        with self._database:
            self._database.executemany(
                "UPDATE completions SET payload = NULL WHERE id = ?", ((each,) for each in ids)
            )

    def replace(self, completions: Iterable[Completion]) -> None:
        """Overwrite the waiting completions of the same ids, which keep their places."""
        with self._database:
            self._database.executemany(
                "UPDATE completions SET payload = ? WHERE id = ?",
                ((each.to_json(), each.id) for each in completions),
            )
