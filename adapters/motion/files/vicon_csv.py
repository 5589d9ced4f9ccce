"""Reads the CSV exports of Vicon Nexus, Tracker and the older Workstation."""

import re
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from adapters.motion.files.grid import Columns, Grid, frame_offsets, is_data, is_number
from adapters.motion.files.headings import Heading
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.units import find_unit
from adapters.sensors import Quantity
from adapters.tables import Row
from adapters.tables.mistakes import refusal

_AXES = (["TX", "TY", "TZ"], ["X", "Y", "Z"])
_FRAME_HEADINGS = ("FRAME", "FRAME#", "FIELD#")
_SECTIONS_WITHOUT_POINTS = ("devices", "analog")
_MODEL_OUTPUT = re.compile(r"(angles?|force|moment|power|grf)$", re.IGNORECASE)


def is_vicon_csv(start: Sequence[Row]) -> bool:
    """Whether the first rows of a table show Vicon's layout: names above their components."""
    for index, row in enumerate(start):
        if index and _is_components(row):
            keys, above = _keys(row), start[index - 1]
            first = next(i for i, key in enumerate(keys) if key in ("X", "TX", "RX"))
            # A title above a plain table starts in its first column, and names just one thing.
            is_named = first or "TX" in keys or sum(map(bool, above.cells)) > 1
            # Vicon writes each name once, and has no column of times.
            is_timed = any(Heading.parse(cell).is_time for cell in row.cells[:first])
            if above.cell(first) and is_named and not (above.cell(first + 1) or is_timed):
                return True
        if index and _keys(row)[:2] == ["FRAME", "SUBFRAME"]:
            return True
    return False


def read_vicon_csv(grid: Grid, hints: Hints) -> MotionFile:
    """Read every section that holds positions."""
    sections = [section for section in _sections(grid) if section.points]
    if not sections:
        raise refusal(grid.path, "No section holds positions. Export Trajectories or Objects too.")
    sections.sort(key=lambda section: section.title != "trajectories")
    file = MotionFile(grid.path, "Vicon CSV", frames=sections[0].columns.num_rows)
    file.set_rate(sections[0].rate_hz, hints)
    for section in sections:
        section.add_tracks(file, hints)
    return file


class _Section:
    """Names, components, perhaps units, and rows of values."""

    def __init__(
        self, grid: Grid, title: str, rate_hz: float | None, names: Row, components: Row
    ) -> None:
        self.title, self.rate_hz = title, rate_hz
        self.units = Row(0, ())
        self._keys = keys = _keys(components)
        self._frame = next((i for i, key in enumerate(keys) if key in _FRAME_HEADINGS), None)
        self.points = [] if title in _SECTIONS_WITHOUT_POINTS else list(_points(names, keys))
        indices = [first + axis for _, first in self.points for axis in range(3)]
        self.columns = Columns(grid, indices if self._frame is None else [self._frame, *indices])

    def holds(self, row: Row) -> bool:
        return is_data(row) and (self._frame is None or bool(row.cell(self._frame)))

    def add_tracks(self, file: MotionFile, hints: Hints) -> None:
        offsets = np.arange(self.columns.num_rows, dtype=float)
        if self._frame is not None:
            offsets = frame_offsets(self.columns.take([self._frame])[:, 0])
        times_s = offsets / (hints.rate_hz or self.rate_hz or file.rate_hz)
        # The older layout has no row of units, and is always in millimetres.
        usual = hints.unit or ("mm" if "FIELD#" in self._keys else None)
        for name, first in self.points:
            stated = self.units.cell(first)
            unit = find_unit(stated or usual)
            if stated and (unit is None or unit.quantity is not Quantity.POSITION):
                file.not_motion[name] = f"measured in {stated}"
            elif not stated and _MODEL_OUTPUT.search(name):
                file.add(name, f"'{name}' is not a position, but by its name a model's output.")
            else:
                file.add_point(name, times_s, self.columns.take(range(first, first + 3)), unit)


def _sections(grid: Grid) -> Iterator[_Section]:
    section: _Section | None = None
    headings: deque[Row] = deque(maxlen=1)
    title, rate_hz = "", None
    for row in grid.rows:
        if (headings or section is None) and _is_rate(row):
            if section:
                yield section
            title = headings[0].cell(0).lower() if headings else ""
            section, rate_hz = None, grid.number(row, 0)
        elif section and section.holds(row):
            section.columns.append(row)
            headings.clear()
        elif headings and _is_components(row):
            if section:
                yield section
            section = _Section(grid, title, rate_hz, headings.pop(), row)
        elif section and not (section.columns.num_rows or section.units.cells):
            section.units = row
        else:
            headings.append(row)
    if section:
        yield section


def _points(names: Row, keys: list[str]) -> Iterator[tuple[str, int]]:
    """Give each item's name and the column of its X. An item's columns reach to the next name."""
    starts = [index for index, name in enumerate(names.cells) if name]
    for start, stop in zip(starts, [*starts[1:], len(keys)], strict=True):
        for axes in _AXES:
            if found := [i for i in range(start, stop - 2) if keys[i : i + 3] == axes]:
                yield names.cells[start], found[0]
                break


def _keys(row: Row) -> list[str]:
    return [cell.upper().replace(" ", "") for cell in row.cells]


def _is_components(row: Row) -> bool:
    keys = _keys(row)
    return any(keys[index : index + 3] in _AXES for index in range(len(keys)))


def _is_rate(row: Row) -> bool:
    rest = "".join(row.cells[1:]).lower()
    return is_number(row.cell(0)) and rest in ("", "hz")
