"""Keeps a folder of recordings: flushes, rotates and expires them, and rides out a full disk."""

import errno
import logging
import math
import shutil
from collections.abc import Sequence
from pathlib import Path

from adapters import InputError
from edge.messages import Message
from edge.recording.container import NANOSECONDS, is_cut_off
from edge.recording.continuity import Continuity
from edge.recording.folder import DAY_S, MEGABYTE, expire, next_path, recorded_files
from edge.recording.manifest import Manifest
from edge.recording.reader import open_recording
from edge.recording.writer import RecordingWriter, rewrite

logger = logging.getLogger(__name__)

FLUSH_INTERVAL_S = 1.0
ASK_INTERVAL_S = 0.5
RETRY_INTERVAL_S = 5.0
EXPIRY_INTERVAL_S = 60.0


class Recorder:
    """Takes messages, with Unix times that never jump. It raises nothing when the disk fails."""

    def __init__(self, folder: Path, manifest: Manifest, companions: Sequence[Path] = ()) -> None:
        self.failure = ""
        """Why nothing is being recorded."""
        self._folder = folder
        self._manifest = manifest
        self._companions = companions
        self._settings = manifest.cell.recording
        self._writer: RecordingWriter | None = None
        self._continuity = Continuity()
        self._open_s = self._flush_s = self._ask_s = self._expire_s = -math.inf

    def record(self, message: Message, unix_ns: int) -> None:
        if self._writer:
            self._continuity.note(message)
            try:
                self._writer.write(message, unix_ns)
            except OSError as error:
                self._give_up_file(error, unix_ns / NANOSECONDS)

    def tend(self, unix_ns: int) -> list[Message]:
        """Do what is due, and return the requests to publish. Call it several times a second."""
        unix_s = unix_ns / NANOSECONDS
        if unix_s >= self._expire_s:
            self._expire(unix_s)
        try:
            if self._writer and unix_s >= self._flush_s:
                self._flush(self._writer, unix_s)
            if self._settings.enabled and unix_s >= self._open_s:
                self._open_next_file(unix_s)
        except OSError as error:
            self._give_up_file(error, unix_s)

        if self._writer and unix_s >= self._ask_s and (requests := self._continuity.requests()):
            self._ask_s = unix_s + ASK_INTERVAL_S
            return requests
        return []

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            try:
                writer.finish()
            except OSError as error:
                logger.warning("%s is left without its index: %s.", writer.path, error.strerror)

    def _flush(self, writer: RecordingWriter, unix_s: float) -> None:
        self._flush_s = unix_s + FLUSH_INTERVAL_S
        writer.flush()
        is_full = writer.size_bytes >= self._settings.rotate_mb * MEGABYTE
        if is_full or not self._has_room() or not writer.path.exists():
            self._open_s = unix_s

    def _open_next_file(self, unix_s: float) -> None:
        self.close()
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._has_room():
            limit = f"less than recording.min_free_mb ({self._settings.min_free_mb:g} MB) is free"
            raise OSError(errno.ENOSPC, limit)
        self._writer = RecordingWriter(next_path(self._folder, unix_s), self._manifest)
        self._continuity.begin_file()
        # The open file can't expire, so it must not outlast the time that files are kept.
        span_s = min(self._settings.rotate_minutes * 60, self._settings.keep_days * DAY_S)
        self._open_s = unix_s + span_s
        self._ask_s = self._expire_s = unix_s
        if self.failure:
            logger.info("Recording again, to %s.", self._writer.path)
            self.failure = ""

    def _has_room(self) -> bool:
        return shutil.disk_usage(self._folder).free >= self._settings.min_free_mb * MEGABYTE

    def _give_up_file(self, error: OSError, unix_s: float) -> None:
        if self._writer:
            self._writer.abandon()
            self._writer = None
            self._continuity = Continuity()  # Who knows how much reached the disk.
        self._open_s = unix_s + RETRY_INTERVAL_S
        if not self.failure:
            self.failure = f"Not recording to {self._folder}: {error.strerror}."
            logger.warning("%s The cell goes on, and recording resumes by itself.", self.failure)

    def _expire(self, unix_s: float) -> None:
        self._expire_s = unix_s + EXPIRY_INTERVAL_S
        try:
            spare = self._writer.path if self._writer else None
            expire(self._folder, self._settings, unix_s, spare, self._companions)
        except OSError as error:
            logger.warning("Can't delete the old recording %s: %s.", error.filename, error.strerror)


def mend(folder: Path) -> None:
    """Give each file that a crash cut off its index, which other programs need to open it."""
    for file in recorded_files(folder):
        try:
            if is_cut_off(file.path):
                recording = open_recording(file.path)
                messages = ((entry.message, entry.log_time_ns) for entry in recording.read())
                rewrite(file.path, recording.manifest, messages)
        except (InputError, OSError) as error:
            logger.debug("%s stays as it is: %s", file.path, error)
