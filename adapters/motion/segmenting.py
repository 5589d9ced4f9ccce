"""Finds where reaches begin and end in a filtered track.

A *stroke* runs from one rest, or deep dip in speed, to the next. A reach is a stroke together
with those that promptly carry on in its direction (it hesitated) or are much shorter (it was
corrected). Scoring those apart would make a halting hand look smooth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adapters.motion.arrays import Floats, norms
from adapters.motion.filtering import JITTER, POSITION, SPEED
from adapters.motion.resampling import GRID_HZ
from adapters.motion.scales import SCALES
from adapters.sensors import Quantity

_DIP = 0.6  # of the peaks on both sides
_PAUSE_TICKS = GRID_HZ // 2
_CREEP_TICKS = GRID_HZ // 4
_LONGEST_TICKS = 10 * GRID_HZ
# Whether a stroke carries on from the last is judged by the share of their paths nearest to where
# they meet. After a stop that is a short piece. After a mere dip it is a long one, or else a
# circling hand would never finish a reach.
_AFTER_STOP = (0.2, math.cos(math.radians(45)))
_AFTER_DIP = (0.5, math.cos(math.radians(60)))
_CORRECTION_SHARE = 0.25  # of the reach's length
_AT_REST_SHARE = 0.25  # of the peak speed: any faster at a break, and the stroke was cut short
_STROKE_JITTERS, _REACH_JITTERS = 3, 6  # How far each must stand out from the sensor's noise.


class ReachRows(NamedTuple):
    """The rows of a reach, of which the first `num_transport` come before any correction."""

    first_tick: int
    rows: Floats
    num_transport: int
    prominence: float


@dataclass
class _Span:
    """A stroke, or the strokes of a reach so far."""

    start: int
    stop: int
    length: float
    last_long_stroke: Floats
    transport_stop: int
    whole: bool


class Segmenter:
    """Splits one unbroken stretch of a track, keeping only the rows of the reach in progress."""

    def __init__(self, quantity: Quantity, first_tick: int) -> None:
        self._scale = SCALES[quantity]
        # Acceleration turns about in the middle of every reach, so there only a rest ends one.
        self._follows_direction = quantity is not Quantity.ACCELERATION
        self._rows = np.empty((0, 0))
        self._offset = self._edge = first_tick
        self._start: int | None = None
        self._peak = self._valley = 0.0
        self._valley_tick = 0
        self._reach: _Span | None = None

    def push(self, rows: Floats) -> Iterator[ReachRows]:
        """Take filtered rows, and yield each reach that they finish."""
        first = self._next_tick
        self._rows = np.concatenate([self._rows, rows]) if len(self._rows) else rows
        still = self._scale.still_speed
        for tick, speed in enumerate(rows[:, SPEED].tolist(), first):
            if self._start is None:
                if speed > still:
                    self._begin_stroke(tick, speed)
                elif self._reach and tick - self._reach.stop > _PAUSE_TICKS:
                    yield from self._end_reach()
            elif speed <= still:
                yield from self._end_stroke(self._start, tick)
            elif self._valley < _DIP * min(self._peak, speed):
                yield from self._end_stroke(self._start, self._valley_tick)
                self._begin_stroke(self._valley_tick, speed)
            elif tick - self._start > _LONGEST_TICKS:
                yield from self._end_reach()
                self._start, self._edge = None, tick + 1
            elif speed > self._peak:
                self._peak = self._valley = speed
            elif speed < self._valley:
                self._valley, self._valley_tick = speed, tick
        self._forget_old_rows()

    def finish(self) -> Iterator[ReachRows]:
        """Yield what the end of the stretch completes."""
        if self._start is not None:
            yield from self._end_stroke(self._start, self._next_tick)
        yield from self._end_reach()

    @property
    def _next_tick(self) -> int:
        return self._offset + len(self._rows)

    def _between(self, start: int, stop: int) -> Floats:
        return self._rows[start - self._offset : stop - self._offset]

    def _forget_old_rows(self) -> None:
        needed = self._reach.start if self._reach else self._start
        needed = self._next_tick if needed is None else needed
        needed = max(self._offset, needed - _CREEP_TICKS)
        self._rows, self._offset = self._rows[needed - self._offset :], needed

    def _begin_stroke(self, tick: int, speed: float) -> None:
        self._start, self._peak, self._valley = tick, speed, speed

    def _end_stroke(self, start: int, stop: int) -> Iterator[ReachRows]:
        self._start = None
        reach, stroke = self._reach, self._stroke(start, stop)
        if reach and stroke and self._belongs(stroke, reach):
            if stroke.length >= _CORRECTION_SHARE * reach.length:
                reach.last_long_stroke, reach.transport_stop = stroke.last_long_stroke, stop
                reach.whole &= stroke.whole
            reach.stop, reach.length = stop, reach.length + stroke.length
        elif stroke or (reach and stop - reach.stop > _PAUSE_TICKS):
            yield from self._end_reach()
            self._reach = stroke

    def _stroke(self, start: int, stop: int) -> _Span | None:
        rows = self._between(start, stop)
        if _prominence(rows, self._scale.least_extent / 4, _STROKE_JITTERS) <= 0:
            return None
        speeds = rows[:, SPEED]
        at_rest = _AT_REST_SHARE * speeds.max()
        cut_short = (start == self._edge and speeds[0] > at_rest) or (
            stop == self._next_tick and speeds[-1] > at_rest
        )
        return _Span(start, stop, speeds.sum() / GRID_HZ, rows, stop, whole=not cut_short)

    def _belongs(self, stroke: _Span, reach: _Span) -> bool:
        if stroke.start - reach.stop > _PAUSE_TICKS or stroke.stop - reach.start > _LONGEST_TICKS:
            return False
        if not self._follows_direction:
            return stroke.start - reach.stop < _PAUSE_TICKS / 4
        if stroke.length < _CORRECTION_SHARE * reach.length:
            return stroke.whole and stroke.start - reach.transport_stop <= _PAUSE_TICKS
        if not (stroke.whole and reach.whole):
            return False
        before, after = reach.last_long_stroke, stroke.last_long_stroke
        stopped = after[0, SPEED] < _AT_REST_SHARE * after[:, SPEED].max()
        share, least_cosine = _AFTER_STOP if stopped else _AFTER_DIP
        return bool(-_heading(before[::-1], share) @ _heading(after, share) > least_cosine)

    def _end_reach(self) -> Iterator[ReachRows]:
        reach, self._reach = self._reach, None
        if not (reach and reach.whole):
            return
        # Cutting off the creep below the noise floor would make a slow reach look abrupt.
        before = self._between(max(self._offset, reach.start - _CREEP_TICKS), reach.start + 1)
        start = reach.start - _ticks_falling(before[::-1])
        stop = reach.stop + _ticks_falling(self._between(reach.stop - 1, reach.stop + _CREEP_TICKS))
        rows = self._between(start, stop)
        if (prominence := _prominence(rows, self._scale.least_extent, _REACH_JITTERS)) > 0:
            yield ReachRows(start, rows, reach.transport_stop - start, prominence)


def _ticks_falling(rows: Floats) -> int:
    return int(np.argmin([*(np.diff(rows[:, SPEED]) < -1e-9), False]))


def _heading(rows: Floats, share: float) -> Floats:
    """The direction in which the first share of a stroke's path leads."""
    travelled = np.cumsum(rows[:, SPEED])
    end = max(1, int(np.searchsorted(travelled, share * travelled[-1])))
    chord: Floats = rows[end, POSITION] - rows[0, POSITION]
    return chord / (float(np.linalg.norm(chord)) or 1.0)


def _prominence(rows: Floats, least_extent: float, jitters: float) -> float:
    """How much farther a movement goes than it must to count."""
    if len(rows) < 2:
        return 0.0
    extent = norms(rows[:, POSITION] - rows[0, POSITION]).max()
    return float(extent - max(least_extent, jitters * rows[:, JITTER].mean()))
