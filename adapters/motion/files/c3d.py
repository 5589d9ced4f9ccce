"""Reads C3D files, with whichever of two libraries can. Neither reads all real files."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from adapters.errors import InputError, import_extra
from adapters.motion.arrays import Floats
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.units import find_unit
from adapters.tables.mistakes import refusal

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
    texts: Callable[[str], Sequence[str]]
    """Gives a parameter of the POINT group."""

    def all_texts(self, name: str) -> list[str]:
        """A parameter holds at most 255 texts, and goes on in NAME2, NAME3 and so on."""
        parts = (self.texts(f"{name}{number if number > 1 else ''}") for number in count(1))
        return [text.strip("\0 ") for part in takewhile(len, parts) for text in part]


def is_c3d(start: bytes) -> bool:
    """Whether a file's first bytes are those of a C3D header."""
    return len(start) > 16 and start[1] == 0x50 and 0 < start[0] < 32 and b"\0" in start[2:64]


def read_c3d(path: Path, hints: Hints) -> MotionFile:
    """Read the points that are positions."""
    contents = _read_contents(path)
    frames, num_points, _ = contents.points.shape
    file = MotionFile(path, "C3D", frames=frames)
    file.set_rate(float(f"{contents.rate_hz:.7g}"), hints)
    times_s = np.arange(frames) / file.rate_hz
    unit = find_unit("".join(contents.all_texts("UNITS")[:1])) or find_unit(hints.unit)
    for group, what in _NOT_POSITIONS.items():
        file.not_motion |= dict.fromkeys(filter(None, contents.all_texts(group)), what)

    labels = contents.all_texts("LABELS")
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
    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        reader = c3d.Reader(stream)
        frames = [points[:, :4].copy() for _, points, _ in reader.read_frames(copy=False)]
    points = np.array(frames).reshape(len(frames), reader.point_used, 4)

    def texts(name: str) -> Sequence[str]:
        parameter = reader.get(f"POINT:{name}")
        return [] if parameter is None else np.ravel(parameter.string_array).tolist()

    return _Contents(
        reader.point_rate, np.where(points[..., 3:] < 0, np.nan, points[..., :3]), texts
    )


def _read_with_ezc3d(path: Path) -> _Contents:
    contents = import_extra("ezc3d", "c3d").c3d(str(path))
    group = contents["parameters"]["POINT"]
    return _Contents(
        contents["header"]["points"]["frame_rate"],
        contents["data"]["points"][:3].T,
        lambda name: list(map(str, group[name]["value"])) if name in group else [],
    )
