"""Erases a worker from everything that a state directory holds."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from adapters import InputError
from adapters.tables import did_you_mean
from edge.cell import Cell
from edge.live import journal, learned
from edge.live.journal.migration import copies_in
from edge.live.journal.store import retired_journals
from edge.live.plant import backlog
from edge.live.state_dir import default_state_dir, hold, read_directory
from edge.live.supervisor.child import trim_logs
from edge.privacy.backlog import erase_backlog
from edge.privacy.baselines import erase_baselines
from edge.privacy.journals import delete_copy, erase_worker, expire_journal
from edge.privacy.recordings import redact
from edge.recording.container import CutError
from edge.recording.folder import FOLDER_NAME, delete_partials, expire


@dataclass
class Erasure:
    """What became of the files."""

    rewritten: list[Path] = field(default_factory=list)
    deleted: list[Path] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """A sentence for each file that may still hold what was to go."""


def state_dirs_of(cell: Cell, state_dir: Path | None) -> list[Path]:
    """Give the directory that was named or else the cell's own, and any rehearsals in it."""
    root = state_dir or default_state_dir(cell)
    if not root.is_dir():
        raise InputError(
            f"There is no state directory at {root}. Give the --state-dir that the cell runs with."
        )
    return [root, *sorted(path for path in root.glob("rehearsals/*") if path.is_dir())]


def erase_measurements(cell: Cell, worker: str, state_dirs: list[Path]) -> Erasure:
    """Erase all that can be, whatever fails on the way. Doing it twice does no harm.

    Raises
    ------
    InputError
        If the cell is running, or nobody of that name is or was in it.
    """
    if worker in cell.robots:
        raise InputError(f"{worker} is a robot. Name a worker: {', '.join(cell.humans)}.")
    erasure = Erasure()
    with _holding(state_dirs):
        for state_dir in state_dirs:
            _erase_in(state_dir, cell, worker, erasure)
        if worker not in cell.humans and erasure == Erasure():
            hint = did_you_mean(worker, list(cell.humans))
            raise InputError(f"Nothing is stored of a worker named '{worker}'. {hint}")
        for state_dir in state_dirs:
            _delete_logs(state_dir, erasure)
    return erasure


def erase_expired(cell: Cell, state_dirs: list[Path]) -> Erasure:
    """Delete what a running cell would."""
    erasure = Erasure()
    for state_dir in state_dirs:
        with ExitStack() as held, _noting_failure(state_dir, erasure):
            try:
                held.enter_context(hold(state_dir))
            except InputError:
                if read_directory(state_dir):
                    continue  # It sees to it.
                raise
            folder = state_dir / FOLDER_NAME
            retired = [*retired_journals(state_dir), *learned.person_paths(state_dir)]
            erasure.deleted += expire(folder, cell.recording, time.time(), companions=retired)
            trim_logs(state_dir, cell.recording.keep_days)
            for path in state_dir.glob(journal.FILE_NAME):
                if expire_journal(path, cell, time.time()):
                    erasure.rewritten.append(path)
    return erasure


def _erase_in(state_dir: Path, cell: Cell, worker: str, erasure: Erasure) -> None:
    with _noting_failure(state_dir / "baselines", erasure):
        erasure.deleted += erase_baselines(state_dir, worker)
    person = learned.person_path(state_dir, worker)
    for path in (path for path in learned.person_paths(state_dir) if path.stem == person.stem):
        with _noting_failure(path, erasure):
            path.unlink()
            erasure.deleted.append(path)
    for path in sorted(state_dir.glob(f"*{journal.FILE_NAME}")):
        with _noting_failure(path, erasure):
            if erase_worker(path, worker, cell):
                erasure.rewritten.append(path)
    for path in copies_in(state_dir):
        with _noting_failure(path, erasure):
            if delete_copy(path, worker, cell):
                erasure.deleted.append(path)
    for path in state_dir.glob(backlog.FILE_NAME):
        with _noting_failure(path, erasure):
            if erase_backlog(state_dir, worker):
                erasure.rewritten.append(path)

    folder = state_dir / FOLDER_NAME
    with _noting_failure(folder, erasure):
        delete_partials(folder)
    for path in sorted(folder.rglob("*.mcap")):
        with _noting_failure(path, erasure):
            if redact(path, worker):
                erasure.rewritten.append(path)


def _delete_logs(state_dir: Path, erasure: Erasure) -> None:
    """Free text can't be searched for all that concerns one person, so all of it goes."""
    for path in sorted(state_dir.glob("logs/*")):
        with _noting_failure(path, erasure):
            path.unlink()
            erasure.deleted.append(path)


@contextmanager
def _holding(state_dirs: list[Path]) -> Iterator[None]:
    with ExitStack() as held:
        for state_dir in state_dirs:
            try:
                held.enter_context(hold(state_dir))
            except InputError as error:
                if not read_directory(state_dir):
                    raise
                raise InputError(
                    f"The cell is running in {state_dir}, and would write measurements again from "
                    "memory. Stop it, erase, and start it again: the order resumes."
                ) from error
            # On a PC that only serves devices, each of them holds a folder of its own.
            for device_dir in state_dir.glob("devices/*/"):
                try:
                    held.enter_context(hold(device_dir))
                except InputError as error:
                    raise InputError(
                        f"'cellpace join' is serving {device_dir.name}. Stop it, and erase again."
                    ) from error
        yield


@contextmanager
def _noting_failure(path: Path, erasure: Erasure) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # A file that was cut off before its description has no messages either.
        if not isinstance(error.__cause__, CutError):
            erasure.failures.append(str(error))
    except (OSError, sqlite3.Error, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        erasure.failures.append(f"Can't erase from {path}: {cause}.")
