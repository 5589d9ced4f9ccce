"""Settles a table's times among what its clocks, its preamble and the user say."""

from collections.abc import Sequence

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.clock import Clock, find_unit_s, sample_times
from adapters.motion.files.grid import frame_offsets
from adapters.motion.files.model import ASK_FOR_RATE, Hints, MotionFile
from adapters.motion.files.series import Series
from adapters.tables.mistakes import refusal


def time_series(
    file: MotionFile,
    clocks: Sequence[Clock],
    series: Sequence[Series],
    declared_hz: float | None,
    hints: Hints,
) -> list[Floats]:
    """Give the times of each series, from the file's start. The longest sets the file's rate."""
    longest = max((each.rows for each in series), key=len)
    file.frames = len(longest)
    clock = max(clocks, key=lambda each: each.of(longest).merit, default=None)
    if clock and not clock.of(longest).merit[0]:
        if not (hints.rate_hz or declared_hz):
            message = f"The column '{clock.heading.name}' holds no times that advance"
            raise refusal(file.path, f"{message}, so the sample rate is unknown. {ASK_FOR_RATE}")
        clock = None

    if clock is None or clock.of(longest).counts_frames:
        file.set_rate(declared_hz, hints)
        times_s = [_frames(clock, each) / file.rate_hz for each in series]
    else:
        times_s = _stamped(file, clock, series, declared_hz, hints)
    file.span_s = max(float(each[-1]) for each in times_s)
    return times_s


def _frames(clock: Clock | None, series: Series) -> Floats:
    if clock is None:
        return np.arange(len(series.rows), dtype=float)
    frames = clock.stamps[series.rows]
    return frame_offsets(frames) + _lead(frames, clock)


def _lead(stamps: Floats, clock: Clock) -> float:
    """How long after the file's first stamp a series begins."""
    first, earliest = (each[np.isfinite(each)][:1] for each in (stamps, clock.stamps))
    return max(0.0, float(first[0] - earliest[0])) if len(first) else 0.0


def _stamped(
    file: MotionFile,
    clock: Clock,
    series: Sequence[Series],
    declared_hz: float | None,
    hints: Hints,
) -> list[Floats]:
    longest = clock.of(max((each.rows for each in series), key=len))
    known_hz = hints.rate_hz or declared_hz
    unit_s, assumed = find_unit_s(longest, known_hz)
    if assumed:
        file.note(f"The time column gives no unit, and was read as {assumed}.")
    if unit_s is None:
        if not known_hz:
            message = "The time column gives no unit, so the sample rate is unsure."
            raise refusal(file.path, f"{message} {ASK_FOR_RATE}")
        unit_s = 1 / (known_hz * longest.usual_step)

    _, measured_hz = sample_times(longest.stamps, unit_s)
    file.set_rate(file.reconcile(declared_hz, measured_hz), hints)
    stretch = measured_hz / hints.rate_hz if hints.rate_hz and measured_hz else 1.0
    stamps = [clock.stamps[each.rows] for each in series]
    times_s = [sample_times(each, unit_s)[0] + _lead(each, clock) * unit_s for each in stamps]
    return [each * stretch for each in times_s]
