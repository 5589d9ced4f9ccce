"""Takes a worker out of a journal, and leaves all that keeps a job from running twice."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from edge.cell import Cell
from edge.core.dispatch import described
from edge.core.dispatch.ledger import Tally
from edge.live.journal import Moment, migration
from edge.messages import Action, Attempt, Controls, Receipt

ERASED = "Erased."
_WORKERS_KINDS = ("done", "ready", "decline", "rework")


def could_be_by(action: Action, worker: str) -> bool:
    """Tell whether an action names the worker, or is a worker's and names nobody."""
    return action.agent == worker or (action.agent is None and action.kind in _WORKERS_KINDS)


def erase_worker(path: Path, worker: str, cell: Cell) -> bool:
    """Erase from a journal that no run has open, and tell whether the worker is known at all.

    An earlier format is migrated in the same transaction. No copy is kept, as it would hold the
    worker. For a name that neither the journal nor the cell knows, nothing changes.

    Raises
    ------
    sqlite3.Error, ValueError
        If the file is damaged or can't be written. It is then unchanged.
    """
    written = path.stat()
    with closing(sqlite3.connect(path)) as db:
        if migration.format_of(db) > migration.latest_format():
            raise sqlite3.NotSupportedError("a later release of Cellpace wrote it")
        with db:
            db.execute("BEGIN IMMEDIATE")
            migration.migrate(db)
            if is_known := worker in cell.humans or _mentions(db, worker):
                _erase(db, worker, cell)
            else:
                db.rollback()
        # Old values linger in free pages and in the write-ahead log until these have run.
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    # A journal that was set aside expires by this date.
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    return is_known


def delete_copy(path: Path, worker: str, cell: Cell) -> bool:
    """Delete a copy from before an upgrade, unless it surely holds nothing of the worker.

    To erase from it would migrate it, and then it would show nothing that the journal doesn't.
    """
    with suppress(sqlite3.Error, ValueError, LookupError):
        if worker not in cell.humans and not erase_worker(path, worker, cell):
            return False
    path.unlink()
    return True


def _attempts_in(db: sqlite3.Connection) -> list[Attempt]:
    return [Attempt.model_validate_json(t) for (t,) in db.execute("SELECT attempt FROM attempts")]


def _mentions(db: sqlite3.Connection, worker: str) -> bool:
    return any(worker in attempt.agents for attempt in _attempts_in(db)) or any(
        Receipt.model_validate_json(text).action.agent == worker
        for (text,) in db.execute("SELECT receipt FROM actions").fetchall()
    )


def _erase(db: sqlite3.Connection, worker: str, cell: Cell) -> None:
    facts = dict(db.execute("SELECT name, value FROM facts"))
    now_s = Moment.model_validate_json(facts["moment"]).cell_s if "moment" in facts else 0.0
    attempts = _attempts_in(db)
    theirs = [attempt for attempt in attempts if worker in attempt.agents]
    for attempt in (described(cell, each) for each in theirs):
        blank = _restarted(attempt, now_s) if attempt.is_open else _blanked(attempt, worker)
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

    if "tally" in facts:
        tally = Tally.model_validate_json(facts["tally"])
        for by_agent in (tally.worked_s, tally.last_task, tally.shift_start_utc_s):
            by_agent.pop(worker, None)
        db.execute("UPDATE facts SET value = ? WHERE name = 'tally'", (tally.model_dump_json(),))

    # A table's columns name the workers. Only open orders still need theirs.
    db.execute(
        "DELETE FROM products WHERE version NOT IN "
        "(SELECT json_extract(state, '$.version') FROM orders WHERE is_open)"
    )
    # A plan's times and its reason both tell the pace. The next run makes a new one.
    if theirs or worker in cell.humans:
        db.execute("DELETE FROM facts WHERE name = 'plan'")
        db.execute("UPDATE replans SET reason = ?", (ERASED,))


def _blanked(attempt: Attempt, worker: str) -> Attempt:
    """Keep that a subtask is over, and which robots' tickets were spent on it."""
    blanks = {
        "agents": tuple(agent for agent in attempt.agents if agent != worker),
        "begun": tuple(agent for agent in attempt.begun if agent != worker),
        "results": {agent: ok for agent, ok in attempt.results.items() if agent != worker},
        "start_s": 0.0,
        "end_s": None,
        "expected_s": 0.0,
        "undisturbed": False,
        "changeover": attempt.changeover and attempt.changeover.model_copy(update={"agent": ""}),
        "subtask": ERASED if attempt.changeover else attempt.subtask,
        "detail": ERASED,
    }
    return attempt.model_copy(update=blanks)


def _restarted(attempt: Attempt, now_s: float) -> Attempt:
    """Leave unfinished work with its agents, as if it had begun just now at the table's pace."""
    times = {
        "start_s": now_s,
        "end_s": None if attempt.end_s is None else now_s,
        "expected_s": attempt.table_s,
    }
    return attempt.model_copy(update=times | {"undisturbed": False})


def _still_in_force(controls: Controls, complete: set[str]) -> Controls:
    pins = {name: agent for name, agent in controls.pins.items() if name not in complete}
    bans = {name: agents for name, agents in controls.bans.items() if name not in complete}
    return controls.model_copy(update={"pins": pins, "bans": bans})
