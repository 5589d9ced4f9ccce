"""Decides whether a run may carry on from what a state directory holds."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from adapters import InputError
from edge.cell import Cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.live.journal import FILE_NAME, Journal, Moment
from edge.live.journal.store import PREVIOUS_FILE_NAME
from edge.live.state_dir import default_state_dir, hold

KEPT_REHEARSALS = 5


def open_order(cell: Cell, state_dir: Path, *, new: bool) -> tuple[str, Dispatcher]:
    """Return the id and the state of the order to work on: the journal's, or a new one.

    Raises
    ------
    InputError
        If work has been done to another process table.
    """
    if new:
        _set_journal_aside(state_dir)
    with Journal(state_dir) as journal:
        if journal.process_fingerprint != cell.process_fingerprint:
            if any(journal.read_attempts()):
                raise InputError(
                    f"The work in {state_dir} was done to another process table or quantity. "
                    "To carry on with it, put the table back as it was. "
                    "To begin a new order with this table, add --new."
                )
            journal.dedicate_to(cell.process_fingerprint)
        if journal.needs_adopting:
            earlier = Dispatcher(cell, DispatchState(ledger=journal.read_ledger(cell)))
            facts = earlier.adopt(list(journal.read_attempts()))
            moment = journal.last_moment or Moment(cell_s=0.0, monotonic_s=0.0, speed=0.0)
            journal.commit(moment, facts, earlier.state.ledger.tally)
        return journal.run_id, Dispatcher(cell, DispatchState(ledger=journal.read_ledger(cell)))


def rehearsal_dir(cell: Cell) -> Path:
    """Make a state directory for a run in which nothing is real, and clear out old ones.

    Simulated work must never count as done in the journal of the real cell.
    """
    folder = default_state_dir(cell) / "rehearsals"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for old in sorted(folder.iterdir(), key=lambda path: path.stat().st_mtime)[:-KEPT_REHEARSALS]:
        with suppress(InputError):
            with hold(old):
                pass  # No run has it. Windows can't delete the lock while we do.
            shutil.rmtree(old, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="", dir=folder))


def _set_journal_aside(state_dir: Path) -> None:
    """Keep the last order's journal, in case --new was a slip. The one before it goes."""
    if (state_dir / FILE_NAME).exists():
        Journal(state_dir).close()  # Folds the write-ahead log into the file.
        (state_dir / FILE_NAME).replace(state_dir / PREVIOUS_FILE_NAME)
