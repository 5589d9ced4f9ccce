"""Reads a table of numbers, with or without a header: positions, or a glove's log."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice, pairwise

import numpy as np

from adapters.errors import InputError
from adapters.motion.arrays import Floats
from adapters.motion.files.grid import (
    LARGEST_NUMBER,
    Columns,
    Grid,
    frame_offsets,
    is_data,
    is_number,
)
from adapters.motion.files.headings import Group, Heading, chosen_group, find_groups, is_unit
from adapters.motion.files.model import ASK_FOR_UNIT, Hints, MotionFile, Track
from adapters.motion.orientation import rotation_rate
from adapters.motion.units import UNITS, Unit, find_unit
from adapters.sensors import Quantity
from adapters.tables import Row, parse_duration_s
from adapters.tables.mistakes import refusal

_LARGEST_METRES = 10.0  # No reach fits in 10 mm, and few in 10 cm, so smaller values are metres.
_RESTART_GAP_S = 1.0
_TIME_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}


def read_plain_table(grid: Grid, hints: Hints) -> MotionFile:
    """Read the tracks that the headings show; without any, take the columns three by three."""
    first = next((i for i, row in enumerate(grid.start) if _is_sample(row, grid.start)), None)
    if first is None:
        raise refusal(grid.path, "This is no motion file of a known kind: it has no numbers.")
    samples = [row for row in grid.start[first:] if is_data(row)]
    headings = _headings(grid.start[:first], samples)
    clock = _clock_column(grid, headings, samples)
    groups = find_groups(headings) or _unnamed_groups(headings, clock, samples)
    is_known = hints.track in (None, *(group.name for group in groups))
    if not is_known and (chosen := chosen_group(hints.track or "", headings)):
        groups.append(chosen)

    columns = Columns(grid, [index for group in groups for index in group.indices])
    stamps, remarks = [], 0
    for row in islice(grid.rows, first, None):
        if not (is_data(row) or (clock is not None and is_number(row.cell(clock)))):
            remarks += 1
            continue
        columns.append(row)
        if clock is not None:
            stamps.append(_stamp(grid, row, clock))

    file = MotionFile(grid.path, "table", frames=columns.num_rows)
    if remarks:
        file.notes.append(f"Rows of text among the samples were skipped: {remarks}.")
    heading = Heading("") if clock is None else headings[clock]
    times_s = _times_s(file, np.array(stamps), heading, hints)
    for group in groups:
        _add_track(file, group, times_s, columns.take(group.indices), hints)
    return file


def _is_sample(row: Row, start: Sequence[Row]) -> bool:
    """A lone number above wider rows is part of a title."""
    return is_data(row) and (sum(map(bool, row.cells)) > 1 or len(start[-1].cells) == 1)


def _headings(above: Sequence[Row], samples: Sequence[Row]) -> list[Heading]:
    widths = Counter(max(i for i, cell in enumerate(row.cells, 1) if cell) for row in samples)
    width = max(widths) if above else max(widths, key=lambda each: (widths[each], each))
    units = Row(0, ())
    for row in reversed(above):
        cells = row.cells[1:] if row.cells[0] in ("#", "%") else row.cells
        filled = [cell for cell in cells if cell]
        if not units.cells and 2 * sum(map(is_unit, filled)) > len(filled):
            units = Row(row.number, cells)
        elif 2 * len(filled) > width and not is_data(row):
            padded = [*cells, *[""] * (width - len(cells))]
            return [Heading.parse(cell, units.cell(i)) for i, cell in enumerate(padded)]
    return [Heading.parse("", units.cell(index)) for index in range(width)]


def _clock_column(grid: Grid, headings: Sequence[Heading], samples: Sequence[Row]) -> int | None:
    if any(heading.name for heading in headings):
        times = [index for index, heading in enumerate(headings) if heading.is_time]
        frames = [index for index, heading in enumerate(headings) if heading.is_frame]
        return next(iter(times + frames), None)
    # Without headings, a first column that is left over from the triples and ticks evenly is one.
    if len(headings) % 3 == 0 or len(samples) < 3:
        return None
    steps = np.diff([_stamp(grid, row, 0) for row in samples])
    usual = np.median(steps)
    return 0 if (steps > 0).all() and np.median(np.abs(steps - usual)) < usual / 4 else None


def _unnamed_groups(
    headings: Sequence[Heading], clock: int | None, samples: Sequence[Row]
) -> list[Group]:
    indices = [
        index
        for index, heading in enumerate(headings)
        if index != clock
        and not heading.is_frame
        and (heading.name or not any(each.name for each in headings))
        and not all(row.cell(index) and not is_number(row.cell(index)) for row in samples[:10])
    ]
    size = len(indices) if len(indices) % 3 else 3
    spans = [indices[first : first + size] for first in range(0, len(indices), size)]
    return [
        Group(f"{span[0] + 1}-{span[-1] + 1}", tuple(span), unit=headings[span[0]].unit)
        for span in spans
    ]


def _stamp(grid: Grid, row: Row, index: int) -> float:
    cell = row.cell(index)
    if ":" in cell:
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        with suppress(InputError):
            return parse_duration_s(cell, "," if "," in cell else ".")
    (stamp,) = grid.numbers(row, [index])
    return stamp if abs(stamp) < LARGEST_NUMBER else math.nan


def _times_s(file: MotionFile, stamps: Floats, heading: Heading, hints: Hints) -> Floats:
    known = np.flatnonzero(np.isfinite(stamps))
    steps = np.diff(stamps[known]) / np.diff(known)
    if not (steps > 0).any():
        file.set_rate(None, hints)
        return np.arange(file.frames) / file.rate_hz

    usual = float(np.median(steps[steps > 0]))
    unit_s = heading.seconds_per_unit
    if heading.is_frame or (unit_s is None and usual == 1):
        file.set_rate(None, hints)
        return frame_offsets(stamps) / file.rate_hz
    if unit_s is None:
        name, unit_s = next(
            (each for each in _TIME_UNITS.items() if usual * each[1] < 1), ("seconds", 1.0)
        )
        file.notes.append(f"The time column gives no unit, and was read as {name}.")

    unstamped_ends = known[0], len(stamps) - 1 - known[-1]
    steps = np.pad(np.repeat(steps, np.diff(known)), unstamped_ends, constant_values=usual)
    steps_s = np.where(steps < 0, _RESTART_GAP_S, steps * unit_s)
    regular_s = steps_s[steps_s < 1.5 * usual * unit_s]
    stated_hz = float(f"{len(regular_s) / regular_s.sum():.5g}") if regular_s.any() else None
    file.set_rate(stated_hz, hints)
    times_s = np.concatenate([[0], np.cumsum(steps_s)]) * (stated_hz or file.rate_hz) / file.rate_hz
    # A logger that stamps rows as they arrive gives a whole burst the same time.
    fresh = np.flatnonzero(np.diff(times_s, prepend=-1))
    spread: Floats = np.interp(np.arange(len(times_s)), fresh, times_s[fresh])
    return spread


def _add_track(
    file: MotionFile, group: Group, times_s: Floats, values: Floats, hints: Hints
) -> None:
    if group.is_orientation:
        degrees = np.degrees(values) if group.unit.startswith("rad") else values
        file.add(group.name, _rotation_track(times_s, degrees))
        return
    unit = _unit(file, group, values, hints)
    if unit is None:
        fitting = [name for name, each in UNITS.items() if group.quantity in (None, each.quantity)]
        message = f"The file gives no unit for '{group.name}'. {ASK_FOR_UNIT}"
        file.add(group.name, f"{message}: {', '.join(fitting)}.")
    elif unit.quantity is Quantity.FLEXION:
        file.add(group.name, Track(unit.quantity, times_s, values / _full_scale(values)))
    elif unit.quantity is not Quantity.POSITION:
        file.add(group.name, Track(unit.quantity, times_s, values * unit.factor))
    elif len(group.indices) in (2, 3):
        file.add_point(group.name, times_s, values, unit)
    else:
        file.add(group.name, "A position has 2 or 3 columns. Name them as the track, as in 2-4.")


def _unit(file: MotionFile, group: Group, values: Floats, hints: Hints) -> Unit | None:
    if stated := find_unit(group.unit):
        return stated
    if given := find_unit(hints.unit):
        return given if group.quantity in (None, given.quantity) else None
    is_point = group.quantity is None and len(group.indices) in (2, 3) and not group.unit
    if not (hints.guess_metres and is_point) or (np.abs(values) > _LARGEST_METRES).any():
        return None
    note = f"The file gives no unit. Its values fit metres, and were read so. {ASK_FOR_UNIT}."
    if note not in file.notes:
        file.notes.append(note)
    return UNITS["m"]


def _full_scale(counts: Floats) -> float:
    """The range of the smallest converter that could have given these counts."""
    largest = float(np.abs(np.nan_to_num(counts)).max(initial=0))
    return 1.0 if largest <= 1 else 2.0 ** math.ceil(math.log2(largest + 1)) - 1


def _rotation_track(times_s: Floats, angles_deg: Floats) -> Track:
    rates = [
        rotation_rate(before, after, step_s) if step_s > 0 else (math.nan,) * 3
        for (before, after), step_s in zip(pairwise(angles_deg), np.diff(times_s), strict=True)
    ]
    return Track(Quantity.ROTATION_RATE, times_s, np.array([(math.nan,) * 3, *rates]))
