"""The folder of recordings: their names, their order and their expiry."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from edge.cell.sections.recording import RecordingSettings

FOLDER_NAME = "recordings"
PARTIAL_SUFFIX = ".partial"
MEGABYTE = 10**6
DAY_S = 86_400
TIME_FORMAT = "%Y%m%dT%H%M%SZ"
FILE_NAME = re.compile(r"(\d{6,})-(\d{8}T\d{6}Z)\.mcap")


class RecordedFile(NamedTuple):
    """A file that the recorder named. The number orders files even if the clock was set back."""

    number: int
    opened_unix_s: float
    path: Path


def recorded_files(folder: Path) -> list[RecordedFile]:
    """List the recorder's files, oldest first. One that somebody has renamed is theirs."""
    files = []
    for path in folder.glob("*.mcap"):
        if name := FILE_NAME.fullmatch(path.name):
            try:
                opened = datetime.strptime(name[2], TIME_FORMAT).replace(tzinfo=UTC)
            except ValueError:
                continue
            files.append(RecordedFile(int(name[1]), opened.timestamp(), path))
    return sorted(files)


def next_path(folder: Path, unix_s: float) -> Path:
    """Name the file that opens now."""
    number = max((file.number for file in recorded_files(folder)), default=0) + 1
    return folder / f"{number:06}-{datetime.fromtimestamp(unix_s, UTC):{TIME_FORMAT}}.mcap"


def expire(
    folder: Path,
    settings: RecordingSettings,
    unix_s: float,
    spare: Path | None = None,
    companions: Iterable[Path] = (),
) -> list[Path]:
    """Delete the files that are too old or too many, and return them. `spare` is being written.

    `companions` are other files that hold workers' times. They expire by their last change.

    Raises
    ------
    OSError
        If one can't be deleted, as on Windows while it is being read. The others are gone by then.
    """
    delete_partials(folder)
    keep_s = settings.keep_days * DAY_S
    due = [path for path in companions if path.exists() and unix_s - path.stat().st_mtime >= keep_s]
    total_bytes = 0
    for file in reversed(recorded_files(folder)):
        total_bytes += file.path.stat().st_size
        is_old = unix_s - file.opened_unix_s >= keep_s
        if file.path != spare and (is_old or total_bytes > settings.max_total_mb * MEGABYTE):
            due.append(file.path)

    errors = []
    for path in due:
        try:
            path.unlink()
        except OSError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return due


def delete_partials(folder: Path) -> None:
    """Delete what a crash left of a rewrite."""
    for partial in folder.rglob(f"*.mcap{PARTIAL_SUFFIX}"):
        partial.unlink()
