"""Keeps what the estimator has learned in the state directory: the work, and each person apart."""

import hashlib
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from adapters import InputError
from edge.cell import Cell
from edge.core.estimation import EstimationState
from edge.core.estimation.estimation import DAY_S
from edge.core.estimation.fused import FusedEstimator
from edge.core.estimation.robot_times import RobotTimes
from edge.core.estimation.rows import Work
from edge.core.estimation.worker import Worker
from edge.live.private_files import write_privately

logger = logging.getLogger(__name__)

FOLDER_NAME = "learned"


class StoredWork(BaseModel):
    """What is known of rows and robots. It names no person."""

    format: Literal[1] = 1
    run_id: str = ""
    last_attempt: int = 0
    """The latest attempt of that run's journal that has been heard of."""
    work: Work
    robots: dict[str, RobotTimes] = {}


class StoredPerson(BaseModel):
    """What is known of the person at one station."""

    format: Literal[1] = 1
    run_id: str
    worker: Worker


def work_path(state_dir: Path) -> Path:
    """Name the file of what is known of the work."""
    return state_dir / FOLDER_NAME / "work.json"


def person_path(state_dir: Path, worker: str) -> Path:
    """Name a worker's file. Any name is safe, on any file system."""
    digest = hashlib.sha256(worker.encode(errors="replace")).hexdigest()[:16]
    return state_dir / FOLDER_NAME / f"person-{digest}.json"


def person_paths(state_dir: Path) -> list[Path]:
    """List every file that holds something of a person, half-written ones too."""
    return sorted((state_dir / FOLDER_NAME).glob("person-*"))


def read_work(state_dir: Path) -> StoredWork:
    """Read what is known of the work, which may be nothing.

    Raises
    ------
    InputError
        If the file is there, but can't be read.
    """
    path = work_path(state_dir)
    try:
        return StoredWork.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return StoredWork(work=Work())
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} is damaged, or of a later release. 'cellpace learned --reset' starts afresh."
        ) from error


def read_person(path: Path) -> StoredPerson | None:
    """Read a person's file, if it is there and whole."""
    try:
        return StoredPerson.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError):
        logger.warning("%s can't be read, so that worker's pace is learned afresh.", path)
        return None


class Memory:
    """Loads and saves one run's estimator."""

    def __init__(self, cell: Cell, state_dir: Path, run_id: str) -> None:
        self._cell, self._state_dir, self._run_id = cell, state_dir, run_id
        self._saved_edition = 0
        self._saved: dict[str, int] = {}
        """Per worker, the edition that is on disk."""
        self._is_failing = False

    def load(self) -> EstimationState:
        """Give the state in which the estimator carries on."""
        self.delete_expired()
        if self._cell.estimator.kind != "fused":
            return EstimationState(work=Work())
        try:
            stored = read_work(self._state_dir)
        except InputError:
            path, stored = work_path(self._state_dir), StoredWork(work=Work())
            logger.warning("%s can't be read. It is set aside, and rows are learned afresh.", path)
            with suppress(OSError):
                path.replace(path.with_suffix(".unreadable"))
        is_resumed = stored.run_id == self._run_id
        last = stored.last_attempt if is_resumed else 0
        state = EstimationState(
            work=stored.work, robots=stored.robots, last_attempt=last, is_restored=True
        )
        for robot in state.robots.values():
            robot.last_attempt *= is_resumed
        for name in self._cell.humans:
            state.workers[name] = self._load_worker(name, last)
        return state

    def delete_expired(self) -> None:
        """Delete the files of people who haven't worked for long, such as those who have left."""
        for path in person_paths(self._state_dir):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime >= self._cell.recording.keep_days * DAY_S:
                    path.unlink()

    def save(self, state: EstimationState) -> None:
        """Write what has changed. If the disk refuses, the cell goes on and this is tried again."""
        if state.edition == self._saved_edition or self._cell.estimator.kind != "fused":
            return
        stored = StoredWork(
            run_id=self._run_id,
            last_attempt=state.last_attempt,
            work=state.work,
            robots=state.robots,
        )
        try:
            for worker in state.workers.values():
                self._save_worker(worker)
            write_privately(work_path(self._state_dir), stored.model_dump_json())
        except OSError as error:
            if not self._is_failing:
                logger.warning("What has been learned can't be saved: %s.", error.strerror)
            self._is_failing = True
        else:
            self._saved_edition, self._is_failing = state.edition, False

    def _load_worker(self, name: str, last_attempt: int) -> Worker:
        worker, path = Worker.of(self._cell, name), person_path(self._state_dir, name)
        # What was erased or has expired must not be learned again from the journal.
        worker.last_closed = worker.last_timed = last_attempt
        stored, age_s = read_person(path), 0.0
        with suppress(OSError):
            age_s = max(0.0, time.time() - path.stat().st_mtime)
        if stored and isinstance(stored.worker.estimator, FusedEstimator):
            worker.take_over(stored.worker, is_same_journal=stored.run_id == self._run_id)
            worker.timed_s = -age_s
        return worker

    def _save_worker(self, worker: Worker) -> None:
        if worker.edition == self._saved.get(worker.name, 0):
            return
        path = person_path(self._state_dir, worker.name)
        if worker.timed_s is None:
            path.unlink(missing_ok=True)
        else:
            write_privately(
                path, StoredPerson(run_id=self._run_id, worker=worker).model_dump_json()
            )
        self._saved[worker.name] = worker.edition
