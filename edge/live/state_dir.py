"""The folder in which a run keeps all that it stores. One run at a time may hold it."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from adapters import InputError
from edge.cell import Cell
from edge.cell.loading import CELL_FILE_NAME, load_without_tables
from edge.live.bus import BusAddress
from edge.live.journal import FILE_NAME

LOCK_NAME = "run.lock"
DIRECTORY_NAME = "processes.json"
REHEARSALS = "rehearsals"
SERVED_REHEARSAL = "served"


class ProcessDirectory(BaseModel):
    """How to reach the run that holds a state directory. It lasts as long as that run."""

    run: int
    bus: BusAddress
    web_port: int
    processes: dict[str, int]
    time_zone: str | None = None
    speed: float = 1.0


def default_state_dir(cell: Cell) -> Path:
    """Give each cell a folder of its own among the user's application data."""
    readable = re.sub(r"[^\w-]+", "-", cell.name)[:40]
    digest = hashlib.sha256(f"{cell.folder}\n{cell.name}".encode(errors="replace")).hexdigest()
    return platformdirs.user_state_path("cellpace") / f"{readable}-{digest[:8]}"


def find_state_dir(place: Path) -> Path:
    """Give the state directory that a path stands for: itself, or that of the cell file named."""
    is_cell = place.is_file() or (place / CELL_FILE_NAME).is_file()
    if not is_cell or (place / FILE_NAME).is_file():
        return place
    own = default_state_dir(load_without_tables(place, check_adapters=False))
    both = (own, own / REHEARSALS / SERVED_REHEARSAL)
    used = [folder for folder in both if (folder / FILE_NAME).is_file()]
    return next((folder for folder in used if read_directory(folder)), used[0] if used else own)


@contextmanager
def hold(state_dir: Path) -> Iterator[None]:
    """Create a state directory if need be, and keep others out. A crash lets go of it too."""
    lock = FileLock(state_dir / LOCK_NAME, timeout=0)
    try:
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        holder = read_directory(state_dir)
        who = f"another run (process {holder.run})" if holder else "another run"
        raise InputError(
            f"{state_dir} is in use by {who}. Stop that run, or give this one its own --state-dir."
        ) from error
    except OSError as error:
        raise InputError(
            f"Can't use {state_dir} as the state directory ({error.strerror}). "
            "Give --state-dir a folder that you may write to."
        ) from error
    try:
        (state_dir / DIRECTORY_NAME).unlink(missing_ok=True)
        yield
    finally:
        with suppress(OSError):
            (state_dir / DIRECTORY_NAME).unlink()
        lock.release()


def write_directory(state_dir: Path, directory: ProcessDirectory) -> None:
    """Publish how to reach this run. A full disk is for the dispatcher to report."""
    draft = state_dir / f"{DIRECTORY_NAME}.draft"
    with suppress(OSError):
        draft.write_text(directory.model_dump_json(indent=2), encoding="utf-8")
        draft.replace(state_dir / DIRECTORY_NAME)


def read_directory(state_dir: Path) -> ProcessDirectory | None:
    """Tell how to reach the run in a state directory, if there seems to be one."""
    try:
        return ProcessDirectory.model_validate_json((state_dir / DIRECTORY_NAME).read_bytes())
    except (OSError, ValidationError):
        return None
