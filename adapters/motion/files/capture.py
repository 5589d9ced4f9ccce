"""Cellpace's own file of raw motion: JSON lines, so that one cut short still reads."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Literal, TextIO

import numpy as np
from pydantic import BaseModel, ValidationError

from adapters.motion.arrays import Floats
from adapters.motion.files.model import Hints, MotionFile, Track
from adapters.motion.hands import as_arrays
from adapters.sensors import Motion, Quantity
from adapters.tables import read_text
from adapters.tables.mistakes import refusal

FORMAT = "cellpace-motion"
VERSION = 1


class _Header(BaseModel):
    format: Literal["cellpace-motion"]
    version: int
    synthetic: bool = False


class _Line(BaseModel):
    track: str
    quantity: Quantity
    times_s: list[float]
    values: list[list[float | None]]


class CaptureWriter:
    """Writes a header, and then one line for each `Motion`."""

    def __init__(self, stream: TextIO, synthetic: bool) -> None:
        self._stream = stream
        print(
            json.dumps({"format": FORMAT, "version": VERSION, "synthetic": synthetic}), file=stream
        )

    def write(self, motion: Motion) -> None:
        times_s, values = as_arrays(motion)
        for first in range(0, len(times_s), 100):
            line = _Line(
                track=motion.track,
                quantity=motion.quantity,
                times_s=times_s[first : first + 100].round(6).tolist(),
                values=values[first : first + 100].round(6).tolist(),
            )
            print(line.model_dump_json(), file=self._stream, flush=True)


def is_capture(start: bytes) -> bool:
    """Whether a file's first bytes are those of our own format."""
    return FORMAT.encode() in start.replace(b"\0", b"")[:64]


def read_capture(path: Path, hints: Hints) -> MotionFile:
    """Read every track, from time 0."""
    first, *lines = read_text(path).split("\n")
    file = MotionFile(path, "Cellpace motion", synthetic=_read_header(path, first).synthetic)
    parts: dict[tuple[str, Quantity, int], list[tuple[Floats, Floats]]] = defaultdict(list)
    for number, text in enumerate(lines, 2):
        try:
            line = _Line.model_validate_json(text)
            values = np.array(line.values, dtype=float)
            times_s, values = as_arrays(Motion(line.quantity, line.times_s, values))
        except ValueError:
            if text.strip() and number <= len(lines):
                raise refusal(path, "This line is damaged. Delete it.", number) from None
        else:
            parts[line.track, line.quantity, values.shape[1]].append((times_s, values))

    tracks = [
        (name, Track(quantity, *map(np.concatenate, zip(*blocks, strict=True))))
        for (name, quantity, axes), blocks in parts.items()
        if axes
    ]
    longest = max((track.times_s for _, track in tracks), key=len, default=np.empty(0))
    step_s = float(np.median(np.diff(longest))) if len(longest) > 1 else 0.0
    if not step_s > 0:
        raise refusal(path, "The file holds no motion.")
    file.frames = len(longest)
    file.set_rate(float(f"{1 / step_s:.5g}"), hints)
    start_s = min(track.times_s[0] for _, track in tracks)
    stretch = 1 / (step_s * hints.rate_hz) if hints.rate_hz else 1.0
    for name, track in tracks:
        file.add(name, Track(track.quantity, (track.times_s - start_s) * stretch, track.values))
    return file


def _read_header(path: Path, text: str) -> _Header:
    try:
        header = _Header.model_validate_json(text)
    except ValidationError:
        raise refusal(path, "The header is damaged.", 1) from None
    if not 1 <= header.version <= VERSION:
        message = f"This Cellpace reads up to version {VERSION}, not {header.version}. Upgrade it."
        raise refusal(path, message, 1)
    return header
