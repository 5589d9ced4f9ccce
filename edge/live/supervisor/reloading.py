"""Reads the products' tables again while the cell is up, and remembers the last good ones."""

import hashlib
import logging
import secrets
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from adapters import InputError
from edge.cell import Cell, Changeover, Order, ProcessRow, Product, load_cell
from edge.cell.loading import find_cell_file, load_without_tables
from edge.live.bus import Bus, Delivery, Outbox
from edge.live.private_files import write_privately
from edge.live.supervisor.options import check_options
from edge.live.supervisor.supervisor import Supervisor
from edge.messages import Action, Receipt

logger = logging.getLogger(__name__)

TABLES_NAME = "last-good-tables.json"
MAX_SUMMARY_CHARACTERS = 1000
REMEMBERED_REQUESTS = 20

_RELOADED = ("process", "products")
# The tables are checked against these, so they would not be checked against the running cell.
_CHECKED_AGAINST = ("version", "name", "agents", "sensors", "changeovers", "pins")


class Tables(BaseModel):
    """What a cell's tables said when they were last in force. It holds no secret."""

    cell_file_sha256: str
    process: tuple[ProcessRow, ...]
    products: dict[str, Product]
    orders: tuple[Order, ...] | None
    changeovers: tuple[Changeover, ...]


def keep_tables(cell: Cell, cell_file: Path, state_dir: Path) -> None:
    """Store the tables, for `with_last_good_tables`."""
    with suppress(OSError):
        tables = Tables.model_validate(dict(cell, cell_file_sha256=_digest(cell_file)))
        write_privately(state_dir / TABLES_NAME, tables.model_dump_json())


def with_last_good_tables(cell_file: Path, state_dir: Path) -> Cell | None:
    """Give the cell as it was last served, unless its own file has changed since.

    So a table that was saved half edited can't keep the cell down after a power cut.
    """
    try:
        tables = dict(Tables.model_validate_json((state_dir / TABLES_NAME).read_bytes()))
        if tables.pop("cell_file_sha256") == _digest(cell_file):
            return load_without_tables(cell_file).model_copy(update=tables)
    except (OSError, ValueError, InputError):
        pass
    return None


class Reloader:
    """Answers each `reload` that comes without products. Pass every delivery to `apply`."""

    def __init__(self, cell_file: Path | None, supervisor: Supervisor, bus: Bus) -> None:
        self._cell_file = cell_file
        self._supervisor = supervisor
        self._bus = bus
        self._outbox = Outbox(bus)
        self._answers: dict[str, Action | Receipt] = {}
        bus.subscribe(Action)

    def apply(self, delivery: Delivery) -> None:
        action = delivery.message
        if isinstance(action, Action) and action.kind == "reload" and action.products is None:
            self.reload(action.id)
        elif receipt := self._outbox.apply(delivery):
            self._answers[receipt.action.id] = receipt
            logger.info("%s", receipt.detail or receipt.action.text)

    def tend(self) -> None:
        self._outbox.resend()

    def reload(self, action_id: str | None = None) -> None:
        """Read the files, and pass the products on to the dispatcher, which gives the receipt."""
        request = Action(id=action_id or secrets.token_hex(8), kind="reload")
        if request.id not in self._answers:
            # Sent again later, an earlier one would put the earlier products back.
            for earlier in self._answers.values():
                if isinstance(earlier, Action):
                    self._outbox.give_up(earlier)
            self._answers[request.id] = self._answer(request)
            for old in list(self._answers)[:-REMEMBERED_REQUESTS]:
                del self._answers[old]
        answer = self._answers[request.id]
        if isinstance(answer, Receipt):
            self._bus.publish(answer)
        else:
            cell = self._supervisor.launch.cell
            self._outbox.send(answer.model_copy(update={"products": _products(cell)}))

    def _answer(self, request: Action) -> Action | Receipt:
        try:
            summary = self._take_up_tables()
        except (InputError, OSError) as error:
            logger.warning("Nothing was reloaded.\n%s", error)
            return Receipt(action=request, accepted=False, detail=str(error))
        return request.model_copy(update={"text": summary[-MAX_SUMMARY_CHARACTERS:]})

    def _take_up_tables(self) -> str:
        if self._cell_file is None:
            raise InputError("Only 'cellpace serve' reloads its products.")
        launch, read = self._supervisor.launch, load_cell(self._cell_file)
        running, options = launch.cell, launch.options
        check_options(read, options.speed, options.simulate_workers, None)
        changed = [key for key in Cell.model_fields if getattr(read, key) != getattr(running, key)]
        if basis := [key for key in changed if key in _CHECKED_AGAINST]:
            raise InputError(
                f"These have changed too, and the tables depend on them: {', '.join(basis)}. "
                "Restart the cell to take up all of it. Its orders go on where they were."
            )
        cell = running.model_copy(update={key: getattr(read, key) for key in _RELOADED})
        # Before the dispatcher is told, so that one which restarts just then has them too.
        self._supervisor.launch = launch.model_copy(update={"cell": cell})
        keep_tables(read, self._cell_file, options.state_dir)
        summary = _describe(running.all_products, cell.all_products)
        if later := [key for key in changed if key not in _RELOADED]:
            summary += f" These changes need a restart: {', '.join(later)}."
        return summary


def _products(cell: Cell) -> tuple[Product, ...]:
    return tuple(cell.all_products.values())


def _describe(before: dict[str, Product], after: dict[str, Product]) -> str:
    groups = {
        "New": [name for name in after if name not in before],
        "Changed": [n for n in after if n in before and after[n].version != before[n].version],
        "Removed": [name for name in before if name not in after],
    }
    news = " ".join(f"{title}: {', '.join(names)}." for title, names in groups.items() if names)
    if not news:
        return "Reloaded. No product has changed."
    return f"Reloaded. {news} Accepted orders keep the version that they have."


def _digest(cell_file: Path) -> str:
    return hashlib.sha256(find_cell_file(cell_file).read_bytes()).hexdigest()
