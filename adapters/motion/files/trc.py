"""Reads TRC marker files."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.grid import Columns, Grid, frame_offsets, is_data
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.units import find_unit
from adapters.tables import Row
from adapters.tables.mistakes import refusal

_FIRST_MARKER_COLUMN = 2
_ROUNDING_S = 0.01


def is_trc(start: Sequence[Row]) -> bool:
    """Whether the first rows of a table are those of a TRC file."""
    return any(row.cell(0).lower().startswith("pathfiletype") for row in start[:10])


def read_trc(grid: Grid, hints: Hints) -> MotionFile:
    """Read the frames that are there, whatever number the header declares."""
    firsts = [row.cell(0).lower().replace(" ", "") for row in grid.start]
    if "datarate" not in firsts or "frame#" not in firsts[firsts.index("datarate") + 1 :]:
        raise refusal(grid.path, "The TRC header lacks its DataRate row or its Frame# row.")
    keys, values = grid.start[firsts.index("datarate") :][:2]
    header = dict(zip(map(str.lower, keys.cells), values.cells, strict=False))
    markers = _markers(grid.start[firsts.index("frame#")])

    columns = Columns(grid, [0, 1, *(first + axis for _, first in markers for axis in range(3))])
    for row in islice(grid.rows, firsts.index("frame#") + 1, None):
        if is_data(row):
            columns.append(row)

    file = MotionFile(grid.path, "TRC", frames=columns.num_rows)
    if re.fullmatch("[0-9]{1,9}", declared := header.get("numframes", "")):
        file.compare_frames(int(declared))
    # DataRate is the rate of the rows, also where they keep the numbers of a faster original.
    offsets = frame_offsets(columns.take([0])[:, 0])
    offsets /= np.diff(offsets).min() if file.frames > 1 else 1
    declared_hz = grid.number(values, 0)
    measured_hz = _measured_hz(offsets, columns.take([1])[:, 0], declared_hz)
    file.set_rate(file.reconcile(declared_hz if declared_hz > 0 else None, measured_hz), hints)
    times_s = offsets / file.rate_hz
    unit = find_unit(header.get("units")) or find_unit(hints.unit)
    for name, first in markers:
        file.add_point(name, times_s, columns.take(range(first, first + 3)), unit)
    return file


def _measured_hz(offsets: Floats, stamps_s: Floats, declared_hz: float) -> float | None:
    """The rate by the Time column, unless rounding or milliseconds explain how that differs."""
    known = np.isfinite(stamps_s)
    if not known.any() or (span_s := float(stamps_s[known][-1] - stamps_s[known][0])) <= 0:
        return None
    frames = float(np.ptp(offsets[known]))
    if declared_hz > 0 and any(
        abs(frames / declared_hz - span_s * unit_s) <= _ROUNDING_S + 0.02 * span_s * unit_s
        for unit_s in (1, 1e-3)
    ):
        return None
    return float(f"{frames / span_s:.5g}")


def _markers(names: Row) -> list[tuple[str, int]]:
    """Give each marker's name and first column. Some writers don't leave two cells after a name."""
    named = [(name, i) for i, name in enumerate(names.cells) if name and i >= _FIRST_MARKER_COLUMN]
    if all(index % 3 == _FIRST_MARKER_COLUMN for _, index in named):
        return named
    return [(name, _FIRST_MARKER_COLUMN + 3 * number) for number, (name, _) in enumerate(named)]
