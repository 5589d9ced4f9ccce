"""Takes a worker out of a journal, and leaves all that keeps a job from running twice."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from edge.cell import Cell
from edge.live.journal.store import FORMAT_VERSION, Moment
from edge.messages import Action, Attempt, Controls, Receipt

ERASED = "Erased."
_WORKERS_KINDS = ("done", "ready", "decline", "rework")


def could_be_by(action: Action, worker: str) -> bool:
    """Tell whether an action names the worker, or is a worker's and names nobody."""
    return action.agent == worker or (action.agent is None and action.kind in _WORKERS_KINDS)


def erase_worker(path: Path, worker: str, cell: Cell) -> int:
    """Erase from a journal that no run has open, and count the attempts that were the worker's.

    Raises
    ------
    sqlite3.Error, ValueError
        If the file is damaged or can't be written. It is then unchanged.
    """
    written = path.stat()
    with closing(sqlite3.connect(path)) as db:
        if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
            raise sqlite3.NotSupportedError("a later release of Cellpace wrote it")
        with db:
            count = _erase(db, worker, cell)
        # Old values linger in free pages and in the write-ahead log until these have run.
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    # A journal that was set aside expires by this date.
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    return count


def _erase(db: sqlite3.Connection, worker: str, cell: Cell) -> int:
    facts = dict(db.execute("SELECT name, value FROM facts"))
    now_s = Moment.model_validate_json(facts["moment"]).cell_s if "moment" in facts else 0.0
    attempts = [
        Attempt.model_validate_json(t) for (t,) in db.execute("SELECT attempt FROM attempts")
    ]
    theirs = [attempt for attempt in attempts if worker in attempt.agents]
    for attempt in theirs:
        blank = _restarted(attempt, now_s, cell) if attempt.is_open else _blanked(attempt, worker)
        db.execute(
            "UPDATE attempts SET attempt = ? WHERE id = ?", (blank.model_dump_json(), blank.id)
        )

    for key, text in db.execute("SELECT id, receipt FROM actions").fetchall():
        if could_be_by(Receipt.model_validate_json(text).action, worker):
            db.execute("DELETE FROM actions WHERE id = ?", (key,))
    if "controls" in facts:
        complete = {attempt.subtask for attempt in attempts if attempt.is_complete}
        controls = _still_in_force(Controls.model_validate_json(facts["controls"]), complete)
        db.execute(
            "UPDATE facts SET value = ? WHERE name = 'controls'", (controls.model_dump_json(),)
        )

    # A plan's times and its reason both tell the pace. The next run makes a new one.
    if theirs or worker in cell.humans:
        db.execute("DELETE FROM facts WHERE name = 'plan'")
        db.execute("UPDATE replans SET reason = ?", (ERASED,))
    return len(theirs)


def _blanked(attempt: Attempt, worker: str) -> Attempt:
    """Keep that a subtask is over, and which robots' tickets were spent on it."""
    return Attempt(
        id=attempt.id,
        subtask=attempt.subtask,
        agents=tuple(agent for agent in attempt.agents if agent != worker),
        phase=attempt.phase,
        start_s=0.0,
        expected_s=0.0,
        tickets=attempt.tickets,
        begun=tuple(agent for agent in attempt.begun if agent != worker),
        results={agent: ok for agent, ok in attempt.results.items() if agent != worker},
        undisturbed=False,
        detail=ERASED,
    )


def _restarted(attempt: Attempt, now_s: float, cell: Cell) -> Attempt:
    """Leave unfinished work with its agents, as if it had begun just now at the table's pace."""
    subtask = cell.subtasks.get(attempt.subtask)
    times_s = (
        [o.duration_s for o in subtask.options if o.agents == attempt.agents] if subtask else []
    )
    times = {
        "start_s": now_s,
        "end_s": None if attempt.end_s is None else now_s,
        "expected_s": min(times_s, default=1.0),
    }
    return attempt.model_copy(update=times | {"undisturbed": False})


def _still_in_force(controls: Controls, complete: set[str]) -> Controls:
    pins = {name: agent for name, agent in controls.pins.items() if name not in complete}
    bans = {name: agents for name, agents in controls.bans.items() if name not in complete}
    return controls.model_copy(update={"pins": pins, "bans": bans})
