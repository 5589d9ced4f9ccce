"""Reads a table of samples, wide or long, with or without a header."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.motion.files.grid import Grid, is_missing, is_number
from adapters.motion.files.groups import (
    BARE,
    Group,
    Other,
    chosen_group,
    find_groups,
    kind_named,
    unnamed_groups,
)
from adapters.motion.files.header import Header, read_header
from adapters.motion.files.headings import Heading
from adapters.motion.files.model import Hints, MotionFile
from adapters.motion.files.quantities import add_track
from adapters.motion.files.samples import Samples, number_or_nan
from adapters.motion.files.series import Series, split
from adapters.motion.files.stamps import parse_stamp_s
from adapters.motion.files.timing import time_series
from adapters.sensors import Quantity
from adapters.tables import Row

_MAX_CLOCKS = 6
_INTEGER = re.compile(r"[+-]?\d{1,9}")
_PICTURE_WORDS = re.compile(r"landmark|\blm\b|key ?point|visibility|likelihood")
_POINTS_OF_POSE_MODELS = (21, 33, 42)


def read_plain_table(grid: Grid, hints: Hints) -> MotionFile:
    """Read the tracks that the headings show; without any, take the columns three by three."""
    header = read_header(grid)
    groups, clock_indices = _roles(grid, header, hints)
    table = Samples(grid, header, groups, clock_indices)
    file = MotionFile(grid.path, header.kind)
    if header.warning:
        file.note(header.warning)
    if table.remarks:
        file.note(f"Rows of text among the samples were skipped: {table.remarks}.")
    if table.is_reversed:
        file.note("The rows run from the newest to the oldest, and were turned around.")
    if not table.columns.num_rows:
        return file

    clock = max(table.clocks(), key=lambda each: each.merit, default=None)
    stamps = clock.stamps if clock and clock.merit[0] else None
    moving = [group for group in groups if not isinstance(group.kind, Other)] or groups
    judged = table.columns.take([index for group in moving for index in group.indices][:12])
    series = split(table.labels(), stamps, judged)
    if len(series) > 1:
        file.note(f"The rows are about {len(series)} different things, each with its own tracks.")
    times_s = time_series(file, list(table.clocks()), series, header.rate_hz, hints)
    if header.frames is not None:
        file.compare_frames(header.frames)

    if _is_from_a_picture(header.headings, len(groups) * len(series)):
        hints = replace(hints, guess_metres=False)
    has_positions = any(group.kind is Quantity.POSITION for group in groups)
    for group in groups:
        values = table.columns.take(group.indices)
        for each, its_times_s in zip(series, times_s, strict=True):
            named = _of_series(group, each, file, header, hints)
            # Every body and bone has a rotation beside its position, and the position says more.
            is_spare = has_positions and header.kind != "table"
            if named.kind in (Other.GRAVITY, Other.VECTOR) or (
                isinstance(named.kind, Other) and is_spare
            ):
                file.not_motion[named.name] = named.kind.value
            else:
                add_track(file, named, its_times_s, values[each.rows], hints)
    return file


def _roles(grid: Grid, header: Header, hints: Hints) -> tuple[list[Group], list[int]]:
    """Find the columns that form tracks, and those that may be the clock."""
    headings, samples = header.headings, header.samples
    groups = find_groups(headings)
    taken = {index for group in groups for index in group.indices}
    free = [index for index in range(len(headings)) if index not in taken]
    is_named = any(heading.name and not is_number(heading.name) for heading in headings)
    clocks = [index for index in free if headings[index].is_time][:_MAX_CLOCKS]
    clocks += [index for index in free if headings[index].is_frame and index not in clocks][:1]
    if not clocks:
        is_left_over = len(headings) % 3 > 0 and not is_named
        clocks = [i for i in free[:2] if _ticks(grid, samples, i, is_named, is_left_over)]

    if not groups:
        numeric = [
            index
            for index in free
            if index not in clocks
            and (headings[index].name or not is_named)
            and not headings[index].is_identity
            and any(is_number(row.cell(index)) or is_missing(row.cell(index)) for row in samples)
        ]
        values = np.array([[number_or_nan(grid, row, i) for i in numeric] for row in samples[:20]])
        whole = {i for i in numeric if all(_INTEGER.fullmatch(row.cell(i)) for row in samples)}
        groups = unnamed_groups(headings, numeric, values, whole)
    is_known = hints.track in (None, *(group.name for group in groups))
    if not is_known and (chosen := chosen_group(hints.track or "", headings)):
        groups.append(chosen)
    return groups, clocks


def _ticks(
    grid: Grid, samples: Sequence[Row], index: int, is_named: bool, is_left_over: bool
) -> bool:
    """Whether a column that no heading calls a clock holds dates, or advances as only time does."""
    if parse_stamp_s(samples[0].cell(index)) is not None:
        return True
    steps = np.diff([number_or_nan(grid, row, index) for row in samples])
    forward = steps[steps > 0]
    if is_named or len(forward) < (2 if is_left_over else 30) or (steps < 0).any():
        return False
    usual = np.median(forward)
    is_even = np.median(np.abs(forward - usual)) < usual / (4 if is_left_over else 10)
    return bool(is_even or (is_left_over and len(forward) >= 150))


def _of_series(
    group: Group, series: Series, file: MotionFile, header: Header, hints: Hints
) -> Group:
    """Name a group for one series. Bare axes measure what their label or their file is named."""
    kind, name = group.kind, group.name
    if series.name:
        name = series.name if name == BARE else f"{series.name}:{name}"
    if group.name == BARE and kind is None:
        by_file = None if hints.unit or len(file.path.stem) < 3 else kind_named(file.path.stem)
        by_label = kind_named(series.name) if len(series.name) > 2 else None
        kind = by_label or (by_file if isinstance(by_file, Quantity) else None)
    unit = group.unit or (header.length_unit if kind in (None, Quantity.POSITION) else "")
    return Group(name, group.indices, kind, unit)


def _is_from_a_picture(headings: Sequence[Heading], num_points: int) -> bool:
    """The landmarks of a pose model are shares of the picture, which look just like metres."""
    is_named = any(_PICTURE_WORDS.search(heading.words) for heading in headings)
    return is_named or num_points in _POINTS_OF_POSE_MODELS
