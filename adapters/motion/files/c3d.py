"""Reads C3D files, with whichever of two libraries can. Neither reads all real files."""

import io
import subprocess
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from adapters.errors import InputError, import_extra
from adapters.motion.arrays import Floats
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.units import find_unit
from adapters.tables.mistakes import refusal

FALLBACK_TIMEOUT_S = 15.0

_FALLBACK_BYTES_PER_S = 2_000_000
_LAST_COUNTED_FRAME = 65_535  # The header's count stops here, though the frames go on.
_MAX_FRAMES = 2**31
_BLOCK_BYTES = 512
_PROCESSORS = (84, 85, 86)  # Intel, DEC, SGI
_NOT_POSITIONS = {
    "ANGLES": "an angle",
    "FORCES": "a force",
    "MOMENTS": "a moment",
    "POWERS": "a power",
    "REACTIONS": "a reaction",
    "SCALARS": "a scalar",
}


@dataclass(frozen=True)
class _Contents:
    rate_hz: float
    points: Floats
    """By frame, point and axis, with NaN in gaps."""
    texts: dict[str, list[str]]
    """Parameters of the POINT group."""
    declared_frames: int = 0


def is_c3d(start: bytes) -> bool:
    """Whether a file's first bytes are those of a C3D header."""
    return len(start) > 16 and start[1] == 0x50 and 0 < start[0] < 32 and b"\0" in start[2:64]


def read_c3d(path: Path, hints: Hints) -> MotionFile:
    """Read the points that are positions."""
    contents = _read_contents(path)
    frames, num_points, _ = contents.points.shape
    file = MotionFile(path, "C3D", frames=frames)
    file.set_rate(float(f"{contents.rate_hz:.7g}"), hints)
    file.compare_frames(contents.declared_frames or frames)
    times_s = np.arange(frames) / file.rate_hz
    unit = find_unit("".join(contents.texts["UNITS"][:1])) or find_unit(hints.unit)
    for group, what in _NOT_POSITIONS.items():
        file.not_motion |= dict.fromkeys(filter(None, contents.texts[group]), what)

    labels = contents.texts["LABELS"]
    for index in range(num_points):
        name = "".join(labels[index : index + 1]) or f"point {index + 1}"
        if name not in file.not_motion:
            values = contents.points[:, index].astype(float)
            values[(values == 0).all(axis=1) | ~np.isfinite(values).all(axis=1)] = np.nan
            file.add_point(name, times_s, values, unit)
    return file


def _read_contents(path: Path) -> _Contents:
    _check_header(path)
    causes = []
    for read in (_read_with_c3d, _read_with_ezc3d):
        try:
            return read(path)
        except InputError:
            raise
        except Exception as error:  # They fail with errors of at least five unrelated kinds.
            causes.append(str(error).partition("\n")[0][:120] or type(error).__name__)
    message = f"This C3D file is damaged, or of a rare kind ({'; '.join(causes)})."
    raise refusal(path, f"{message} Export it again, or as TRC.")


def _check_header(path: Path) -> None:
    with path.open("rb") as stream:
        stream.seek(max(0, stream.read(1)[0] - 1) * _BLOCK_BYTES + 3)
        if int.from_bytes(stream.read(1)) not in _PROCESSORS:
            raise refusal(path, "This is not a C3D file, or it was cut short.")


def _read_with_c3d(path: Path) -> _Contents:
    c3d = import_extra("c3d", "c3d")

    class Reader(c3d.Reader):  # type: ignore[name-defined,misc]
        @property
        def last_frame(self) -> int:
            stated = int(super().last_frame)
            return _MAX_FRAMES if stated == _LAST_COUNTED_FRAME else stated

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        reader = Reader(stream)
        if not reader.point_used:
            raise refusal(path, "This C3D file holds no points.")
        frames = [points[:, :4].copy() for _, points, _ in reader.read_frames(copy=False)]
    is_uncounted = reader.last_frame == _MAX_FRAMES
    while is_uncounted and frames and not frames[-1].any():
        frames.pop()  # Zeros fill the file's last block.
    points = np.array(frames).reshape(len(frames), reader.point_used, 4)

    def texts(name: str) -> list[str]:
        parameter = reader.get(f"POINT:{name}")
        return [] if parameter is None else np.ravel(parameter.string_array).tolist()

    return _Contents(
        reader.point_rate,
        np.where(points[..., 3:] < 0, np.nan, points[..., :3]),
        _gather_texts(texts),
        declared_frames=0 if is_uncounted else reader.frame_count,
    )


def _read_with_ezc3d(path: Path) -> _Contents:
    import_extra("ezc3d", "c3d")
    command = [sys.executable, "-P", "-m", "adapters.motion.files.c3d_fallback", str(path)]
    timeout_s = FALLBACK_TIMEOUT_S + path.stat().st_size / _FALLBACK_BYTES_PER_S
    try:
        outcome = subprocess.run(command, capture_output=True, timeout=timeout_s)
    except subprocess.TimeoutExpired:
        raise TimeoutError("ezc3d hangs on it") from None
    if outcome.returncode:
        last_line = outcome.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(last_line or "ezc3d crashes on it")
    arrays = dict(np.load(io.BytesIO(outcome.stdout)))
    texts = _gather_texts(lambda name: list(arrays.get(f"POINT:{name}", [])))
    return _Contents(float(arrays["rate_hz"]), arrays["points"], texts)


def _gather_texts(read: Callable[[str], list[str]]) -> dict[str, list[str]]:
    """A parameter holds at most 255 texts, and goes on in NAME2, NAME3 and so on."""

    def whole(name: str) -> list[str]:
        parts = (read(f"{name}{number if number > 1 else ''}") for number in count(1))
        return [str(text).strip("\0 ") for part in takewhile(len, parts) for text in part]

    return {name: whole(name) for name in ("LABELS", "UNITS", *_NOT_POSITIONS)}
