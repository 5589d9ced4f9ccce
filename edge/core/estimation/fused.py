"""The default estimator: durations are the ground truth, and movement is the early warning."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.core.estimation.motion import Motion
from edge.core.estimation.pace_filter import (
    CAPABILITY,
    GAIN,
    STEP_SPREAD,
    TREND,
    TREND_SPREAD,
    WORK,
    Belief,
    Interval,
    PaceFilter,
)
from edge.messages import Index

DURATION_NOISES = (0.02, 0.07, 0.2)
FIRST_SENSOR_TRUST = 0.7
# Keeps every assumption alive, so that a sensor can lose or regain trust.
LEAST_FILTER_WEIGHT = 0.01
LOWEST_CAPABILITY, HIGHEST_CAPABILITY = 0.02, 10.0
# One subtask can halve or double the estimate, and no more.
LARGEST_FACTOR = 2.0
# A subtask that is this many times too long or too short is taken for a slip with the Done button,
# unless the one before it was as far off.
SLIP_FACTOR = 3.0
AFTER_SLIP_FACTOR = 0.8
# An overrun counts in full once it is this share of the subtask, and not at all before it begins.
CLEAR_OVERRUN = 0.1
# A trend is followed for this many typical subtasks.
OUTLOOK_SPAN = 8.0
# A falling trend counts this much more: counting on too little costs less than on too much.
FALLING_TREND_WEIGHT = 1.5
# A falling pace is taken to level off here at the latest, or a tenth below where it is.
LOWEST_OUTLOOK = 0.45
# A wait of up to this many typical subtasks is no rest.
REST_BEGINS = 1.0
# The sensors count as lost after this long, or after half a typical subtask if that is longer.
SILENCE_S = 5.0
# Accuracy is one index of four.
REWORK_WEIGHT = 0.25


class Estimate(NamedTuple):
    """A capability, its standard deviation, where it is heading, and the work that is left."""

    value: float
    uncertainty: float
    outlook: float
    work_left_s: float


class _Pooled(NamedTuple):
    value: float
    uncertainty: float
    trend: float
    work_left: float


def _first_filters() -> list[PaceFilter]:
    return [
        PaceFilter(noise, trusts_motion, trust / len(DURATION_NOISES))
        for trusts_motion, trust in ((True, FIRST_SENSOR_TRUST), (False, 1 - FIRST_SENSOR_TRUST))
        for noise in DURATION_NOISES
    ]


@dataclass(slots=True)
class FusedEstimator:
    """Six filters for one worker, each weighted by how well it has predicted their durations.

    The filters move on only when work begins or ends. In between, `estimate` looks ahead from
    there, so how often it is asked changes nothing.
    """

    typical_s: float
    recovery_s: float
    filters: list[PaceFilter] = field(default_factory=_first_filters)
    motion: Motion = field(default_factory=Motion)
    since_s: float = 0.0
    is_working: bool = False
    shift: float = 0.0
    area: float = 0.0
    watched_s: float = 0.0
    read_s: float = 0.0
    slip: int = 0
    """1 or -1 if the last subtask was far too long or far too short."""

    @property
    def outlook_s(self) -> float:
        return OUTLOOK_SPAN * self.typical_s

    def begin(self, start_s: float) -> None:
        """Note that the worker takes up a subtask."""
        rested = self._rested(start_s)
        # The sensors will show what rest has really done, and that must not count twice.
        self.motion.tracker.level += _mean(rested, CAPABILITY) - _mean(self.filters, CAPABILITY)
        self.filters = rested
        for pace_filter in self.filters:
            pace_filter.forget(WORK)
        self._restart(start_s, is_working=True)

    def read(self, now_s: float, sensor: str, baseline: str, indices: Mapping[str, Index]) -> None:
        """Take a sensor's indices. What hands do between subtasks says nothing about pace."""
        if not self.is_working:
            return
        gap_s = max(0.0, now_s - self.read_s)
        watched_s = min(gap_s, self._silence_s)
        origin = self.motion.tracker.level - self.shift
        self.motion.read(now_s / self.typical_s, sensor, baseline, indices)
        # The readings themselves are added up: their noise cancels, and they don't lag.
        area_s = self.shift * (gap_s - watched_s) + (self.motion.merged - origin) * watched_s
        self.area += area_s / self.typical_s
        self.shift = self.motion.tracker.level - origin
        self.watched_s += watched_s
        self.read_s = now_s

    def note_accuracy(self, change: float) -> None:
        """Count a change in the share of work that needed no rework."""
        for pace_filter in self.filters:
            if pace_filter.trusts_motion:
                pace_filter.mean[CAPABILITY] += REWORK_WEIGHT * change

    def end(self, end_s: float, table_s: float | None) -> None:
        """Note that the worker stops. `table_s` is None if the time taken is no evidence."""
        interval = self._interval(end_s)
        self.filters = [pace_filter.advanced(interval) for pace_filter in self.filters]
        pace = None
        if table_s and interval.span > 0 and self._learn(table_s / self.typical_s, interval):
            pace = table_s / self.typical_s / interval.span
        self.motion.close_subtask(pace, interval.span, 2 * self._silence_s / self.typical_s)
        self._restart(end_s, is_working=False)

    def estimate(self, now_s: float, table_s: float | None) -> Estimate:
        """Estimate the capability now. `table_s` is given if an overrun would be evidence."""
        interval = self._interval(now_s)
        if self.is_working:
            filters = [pace_filter.advanced(interval) for pace_filter in self.filters]
        else:
            filters = self._rested(now_s)
        signal_trend = self._signal_trend(now_s)
        expected = _pooled(
            [(f, [Belief(f.weight, f.mean, f.covariance)]) for f in filters], signal_trend
        )
        value, uncertainty, trend, work_left = expected
        timed = _mean(_without_motion(filters), CAPABILITY)
        if table_s:
            work = table_s / self.typical_s
            beliefs = [(f, f.beliefs(work, interval, is_done=False)) for f in filters]
            unfinished = _pooled(beliefs, signal_trend)
            work_left = unfinished.work_left
            overrun = min(max((_mean(filters, WORK) / work - 1) / CLEAR_OVERRUN, 0.0), 1.0)
            value += overrun * (unfinished.value - value)
            uncertainty += overrun * (unfinished.uncertainty - uncertainty)
            trend += overrun * (unfinished.trend - trend)
            value = max(value, min(expected.value, timed) / LARGEST_FACTOR)
            if _slip_direction(filters, work) > 0 and self.slip <= 0:
                value, trend, uncertainty = AFTER_SLIP_FACTOR * expected.value, 0.0, STEP_SPREAD
        # Only durations can show that somebody is faster than the table.
        value = min(max(value, LOWEST_CAPABILITY), max(timed, 1.0), HIGHEST_CAPABILITY)
        return Estimate(
            value,
            min(uncertainty, STEP_SPREAD * max(1.0, value)),
            _outlook(value, trend),
            work_left * self.typical_s,
        )

    @property
    def _silence_s(self) -> float:
        return max(SILENCE_S, self.typical_s / 2)

    def _restart(self, now_s: float, is_working: bool) -> None:
        self.since_s = self.read_s = now_s
        self.shift = self.area = self.watched_s = 0.0
        self.is_working = is_working

    def _interval(self, now_s: float) -> Interval:
        span_s, gap_s = max(0.0, now_s - self.since_s), max(0.0, now_s - self.read_s)
        watched_s = self.watched_s + min(gap_s, self._silence_s) if self._has_sensor else 0.0
        return Interval(
            span_s / self.typical_s,
            self.shift,
            self.area + self.shift * gap_s / self.typical_s,
            min(1.0, watched_s / span_s) if span_s else float(self._has_sensor),
        )

    @property
    def _has_sensor(self) -> bool:
        return any(channel.weight for channel in self.motion.channels.values())

    def _signal_trend(self, now_s: float) -> float:
        silence = max(0.0, now_s / self.typical_s - (self.motion.read_at or 0.0))
        return self.motion.tracker.sure_trend * math.exp(-((silence / (2 * REST_BEGINS)) ** 2))

    def _rested(self, now_s: float) -> list[PaceFilter]:
        """Carry the trend through a short wait. In a longer one, recover towards the table."""
        span = max(0.0, now_s - self.since_s) / self.typical_s
        wait = Interval(min(span, REST_BEGINS), watched=float(self._has_sensor))
        filters = [pace_filter.advanced(wait) for pace_filter in self.filters]
        if rest := span - wait.span:
            recovered = 1 - math.exp(-rest * self.typical_s / self.recovery_s)
            for pace_filter in filters:
                mean, covariance = pace_filter.mean, pace_filter.covariance
                gained = recovered * max(0.0, 1 - mean[CAPABILITY])
                mean[CAPABILITY] += gained
                mean[TREND] *= math.exp(-rest)
                covariance[CAPABILITY][CAPABILITY] += gained**2 + recovered * TREND_SPREAD**2
        return filters

    def _learn(self, work: float, interval: Interval) -> bool:
        """Update the filters from a finished subtask, and tell whether it was believable."""
        slip = _slip_direction(self.filters, work)
        is_slip, self.slip = slip not in (0, self.slip), slip
        for pace_filter in self.filters:
            expected = pace_filter.mean[CAPABILITY]
            if is_slip:
                pace_filter.mean[CAPABILITY] *= AFTER_SLIP_FACTOR if self.slip > 0 else 1.0
                pace_filter.covariance[CAPABILITY][CAPABILITY] += STEP_SPREAD**2
            else:
                pace_filter.adopt(pace_filter.beliefs(work, interval, is_done=True))
            pace_filter.mean[CAPABILITY] = _clamped(pace_filter.mean[CAPABILITY], expected)
        total = sum(pace_filter.weight for pace_filter in self.filters)
        for pace_filter, first in zip(self.filters, _first_filters(), strict=True):
            share = pace_filter.weight / total
            pace_filter.weight = share + LEAST_FILTER_WEIGHT * (first.weight - share)
        return not is_slip


def _mean(filters: list[PaceFilter], part: int) -> float:
    return sum(f.weight * f.mean[part] for f in filters) / sum(f.weight for f in filters)


def _without_motion(filters: list[PaceFilter]) -> list[PaceFilter]:
    return [pace_filter for pace_filter in filters if not pace_filter.trusts_motion]


def _pooled(beliefs: list[tuple[PaceFilter, list[Belief]]], signal_trend: float) -> _Pooled:
    """Average the filters' beliefs by likelihood."""
    total = sum(belief.likelihood for _, own in beliefs for belief in own)
    value = square = trend = work_left = 0.0
    for pace_filter, own in beliefs:
        seen_trend = signal_trend if pace_filter.trusts_motion else 0.0
        for likelihood, mean, covariance, left in own:
            share = likelihood / total
            value += share * mean[CAPABILITY]
            square += share * (covariance[CAPABILITY][CAPABILITY] + mean[CAPABILITY] ** 2)
            trend += share * (mean[TREND] + mean[GAIN] * seen_trend)
            work_left += share * left
    return _Pooled(value, math.sqrt(max(0.0, square - value**2)), trend, work_left)


def _slip_direction(filters: list[PaceFilter], work: float) -> int:
    """Give 1 or -1 if a subtask is far too long or too short, with the sensors and without."""
    lateness = [_mean(own, WORK) / work for own in (filters, _without_motion(filters))]
    return (min(lateness) > SLIP_FACTOR) - (max(lateness) < 1 / SLIP_FACTOR)


def _clamped(value: float, expected: float) -> float:
    expected = min(max(expected, LOWEST_CAPABILITY), HIGHEST_CAPABILITY)
    return min(
        max(value, expected / LARGEST_FACTOR, LOWEST_CAPABILITY),
        expected * LARGEST_FACTOR,
        HIGHEST_CAPABILITY,
    )


def _outlook(value: float, trend: float) -> float:
    """Follow the trend, ever less as it nears the table's pace or the lowest outlook."""
    if trend < 0:
        room, trend = max(value - LOWEST_OUTLOOK, value / 10), FALLING_TREND_WEIGHT * trend
    else:
        room = 1 - value
    return value + room * math.tanh(OUTLOOK_SPAN * trend / room) if room > 0 else value
