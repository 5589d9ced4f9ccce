"""Decides whether a run may carry on from what a state directory holds."""

import logging
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from adapters import InputError
from edge.cell import Cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.live.journal import FILE_NAME, Journal
from edge.live.state_dir import REHEARSALS, SERVED_REHEARSAL, default_state_dir, hold

logger = logging.getLogger(__name__)

KEPT_REHEARSALS = 5


def open_work(
    cell: Cell, state_dir: Path, *, new: bool, stays_up: bool = False
) -> tuple[str, Dispatcher]:
    """Return the id and the state of the work to go on with: the journal's, or else new work.

    Raises
    ------
    InputError
        If `run`, or release 0.1.0, has done work to another process table.
    """
    is_renewed = new and (state_dir / FILE_NAME).exists()
    with Journal(state_dir) as journal:
        journal.note_run(cell, stays_up=stays_up)
        if journal.needs_adopting and journal.process_fingerprint == cell.process_fingerprint:
            earlier = Dispatcher(cell, DispatchState(ledger=journal.read_ledger(cell)))
            facts = earlier.adopt(list(journal.read_attempts()))
            journal.adopt(facts, earlier.state.ledger.tally, time.time())
        if is_renewed:
            journal.begin_anew(time.time())
        if journal.process_fingerprint != cell.process_fingerprint:
            if not journal.has_work:
                journal.dedicate_to(cell.process_fingerprint)
            # A served order has its product with it. Release 0.1.0 stored none.
            elif journal.needs_adopting or not stays_up:
                raise InputError(
                    f"The work in {state_dir} was done to another process table or quantity. "
                    "To carry on with it, put the table back as it was. "
                    "To begin a new order with this table, add --new."
                )
        _warn_of_edited_orders(cell, journal)
        state = DispatchState(ledger=journal.read_ledger(cell), stays_up=stays_up)
        return journal.run_id, Dispatcher(cell, state)


def _warn_of_edited_orders(cell: Cell, journal: Journal) -> None:
    accepted = ((terms, journal.find_order(terms.id or "")) for terms in cell.orders or ())
    edited = [
        terms.id for terms, order in accepted if order and terms not in (order.asked, order.terms)
    ]
    if edited:
        logger.warning(
            "The table of orders differs from what was accepted as %s%s. An accepted order stays "
            "as it is: change it with 'cellpace order change', or give the row a new id.",
            edited[0],
            f" and {len(edited) - 1} more" if edited[1:] else "",
        )


def rehearsal_dir(cell: Cell, *, stays_up: bool = False) -> Path:
    """Make a state directory for a run in which nothing is real, and clear out old ones.

    Simulated work must never count as done in the journal of the real cell. A served cell
    comes back to the same one, as it has accepted orders.
    """
    folder = default_state_dir(cell) / REHEARSALS
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if stays_up:
        return folder / SERVED_REHEARSAL
    others = (path for path in folder.iterdir() if path.name != SERVED_REHEARSAL)
    for old in sorted(others, key=lambda path: path.stat().st_mtime)[:-KEPT_REHEARSALS]:
        with suppress(InputError):
            with hold(old):
                pass  # No run has it. Windows can't delete the lock while we do.
            shutil.rmtree(old, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="", dir=folder))
