"""Tells a motion file's kind by its contents, and reads it."""

from pathlib import Path

from adapters.motion.files.c3d import is_c3d, read_c3d
from adapters.motion.files.capture import is_capture, read_capture
from adapters.motion.files.foreign import why_not_read
from adapters.motion.files.grid import Grid
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.files.plain_table import read_plain_table
from adapters.motion.files.trc import is_trc, read_trc
from adapters.motion.files.vicon_csv import is_vicon_csv, read_vicon_csv
from adapters.motion.resampling import MAX_DROPOUT_S
from adapters.tables.mistakes import refusal
from adapters.tables.text import MAX_TEXT_BYTES, read_bytes

MAX_C3D_BYTES = 2 * MAX_TEXT_BYTES
MCAP_MAGIC = b"\x89MCAP"

_VIDEO_SUFFIXES = (".avi", ".m4v", ".mjpeg", ".mkv", ".mov", ".mp4", ".mpg", ".webm", ".wmv")


def read_motion_file(path: Path, hints: Hints) -> MotionFile:
    """Read Vicon CSV, C3D, TRC, any other table, a video or a capture of our own.

    Raises
    ------
    InputError
        If the file can't be read, is past a limit, or lacks a rate that `hints` doesn't give.
    """
    file = _read(path, hints)
    if not file.frames:
        raise refusal(path, "The file holds no frames.")
    if file.rate_hz * MAX_DROPOUT_S < 1:
        file.notes.append(f"Indices need at least {1 / MAX_DROPOUT_S:.1f} samples a second.")
    return file


def first_bytes(path: Path) -> bytes:
    """Give the start of a file, or say why there is none."""
    if not path.is_file():
        return read_bytes(path, 0)
    try:
        with path.open("rb") as stream:
            start = stream.read(512)
    except OSError as error:
        raise refusal(path, f"The file can't be read: {error.strerror}.") from error
    if not start:
        raise refusal(path, "The file is empty.")
    return start


def is_video(path: Path) -> bool:
    """Whether a file is named or begins like a video."""
    return path.suffix.lower() in _VIDEO_SUFFIXES or first_bytes(path)[4:8] == b"ftyp"


def _read(path: Path, hints: Hints) -> MotionFile:
    start = first_bytes(path)
    if start.startswith(MCAP_MAGIC):
        message = "A cell's recording holds indices, but no motion. See it with: cellpace report"
        raise refusal(path, message)
    if is_video(path):
        from adapters.motion.files.video import read_video

        return read_video(path, hints)
    if path.suffix.lower() == ".c3d" or is_c3d(start):
        if path.stat().st_size > MAX_C3D_BYTES:
            raise refusal(path, f"The file is larger than the limit of {MAX_C3D_BYTES / 1e6:g} MB.")
        return read_c3d(path, hints)
    if is_capture(start):
        return read_capture(path, hints)
    if reason := why_not_read(path, start):
        raise refusal(path, reason)

    grid = Grid(path, is_workbook=start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")))
    if is_trc(grid.start):
        return read_trc(grid, hints)
    if is_vicon_csv(grid.start):
        return read_vicon_csv(grid, hints)
    return read_plain_table(grid, hints)
