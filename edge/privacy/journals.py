"""Takes a worker out of a journal, and leaves all that keeps a job from running twice."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from edge.cell import Cell
from edge.core.dispatch import described
from edge.core.dispatch.ledger import Tally
from edge.core.orders import Routing
from edge.live.journal import Journal, Moment, migration
from edge.live.journal.expiry import ERASED, Retention, store_steps, without_workers
from edge.live.journal.records import STEPS, Stage
from edge.messages import Action, Attempt, Controls, ProductVersion, Receipt, Unit

_WORKERS_KINDS = ("done", "ready", "decline", "rework", "undo")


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


def expire_journal(path: Path, cell: Cell, utc_s: float) -> bool:
    """Expire what a running cell would, and tell whether there was any."""
    with closing(sqlite3.connect(path)) as db:
        if migration.format_of(db) != migration.latest_format():
            return False  # It is for a run to upgrade.
    with Journal(path.parent) as journal:
        retention, pieces = Retention.of(cell, stays_up=journal.is_served), 0
        while journal.expire(retention, utc_s):
            pieces += 1
        journal.empty_log()
    return bool(pieces)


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
    receipts = db.execute("SELECT receipt FROM actions").fetchall()
    return (
        any(worker in attempt.agents for attempt in _attempts_in(db))
        or any(Receipt.model_validate_json(text).action.agent == worker for (text,) in receipts)
        or bool(_records_of(db, worker))
    )


def _records_of(db: sqlite3.Connection, worker: str) -> list[int]:
    """Give the positions of the filed unit records that name the worker."""
    query = """
        SELECT DISTINCT position FROM units, json_tree(units.steps) AS node
        WHERE stage = ? AND node.path LIKE '%.workers' AND node.atom = ?
    """
    return [position for (position,) in db.execute(query, (Stage.FILED, worker))]


def _erase(db: sqlite3.Connection, worker: str, cell: Cell) -> None:
    facts = dict(db.execute("SELECT name, value FROM facts"))
    now_s = Moment.model_validate_json(facts["moment"]).cell_s if "moment" in facts else 0.0
    attempts = _attempts_in(db)
    theirs = [attempt for attempt in attempts if worker in attempt.agents]
    complete = {attempt.subtask for attempt in attempts if attempt.is_complete}
    binding = _binding_rows(db, complete)
    for attempt in (described(cell, each) for each in theirs):
        if attempt.is_open:
            blank = _restarted(attempt, now_s)
        else:
            is_binding = attempt.is_complete and attempt.subtask in binding
            blank = without_workers(attempt, () if is_binding else (worker,))
        # A changeover belongs to no unit, and expires by its own end.
        db.execute(
            "UPDATE attempts SET attempt = ?, started_utc_s = NULL, ended_utc_s = ? WHERE id = ?",
            (blank.model_dump_json(), 0 if blank.changeover else None, blank.id),
        )
    _erase_from_units(db, worker)

    for key, text in db.execute("SELECT id, receipt FROM actions").fetchall():
        receipt = Receipt.model_validate_json(text)
        # A refusal may say where somebody is, and a reload carries the tables.
        if could_be_by(receipt.action, worker) or not receipt.accepted or receipt.action.products:
            db.execute("DELETE FROM actions WHERE id = ?", (key,))
    if "controls" in facts:
        controls = _still_in_force(Controls.model_validate_json(facts["controls"]), complete)
        if worker not in cell.humans:
            controls.people.pop(worker, None)
            controls.fitted.pop(worker, None)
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


def _binding_rows(db: sqlite3.Connection, complete: set[str]) -> set[str]:
    """Name the subtasks of units in progress whose agent must also do one that is still to come."""
    query = """
        SELECT unit, products.product FROM units JOIN products USING (version) WHERE is_open
    """
    binding: set[str] = set()
    for unit_text, product_text in db.execute(query).fetchall():
        unit = Unit.model_validate_json(unit_text)
        product = ProductVersion.model_validate_json(product_text).product
        # The only unit of the implicit order has subtasks without its number.
        for is_alone in {False, unit.name == "1"}:
            subtasks = product.subtasks_of(unit.order, unit.number, {}, is_alone=is_alone)
            bonds = Routing(subtasks).bonds
            binding.update(*(bond for bond in bonds if not complete.issuperset(bond)))
    return binding


def _erase_from_units(db: sqlite3.Connection, worker: str) -> None:
    """Leave in each record that the step was done, and how it ended."""
    for position in _records_of(db, worker):
        (text,) = db.execute("SELECT steps FROM units WHERE position = ?", (position,)).fetchone()
        steps = STEPS.validate_json(text)
        for place, step in enumerate(steps):
            if worker in step.workers:
                others = tuple(name for name in step.workers if name != worker)
                blanks = {"workers": others, "started_at": None, "ended_at": None}
                steps[place] = step.model_copy(update=blanks)
        store_steps(db, position, steps, Stage.FILED)
    db.execute("UPDATE units SET unit = json_set(unit, '$.in_hand', json('{}')) WHERE NOT is_open")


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
