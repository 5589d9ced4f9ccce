"""The default estimator: log(real time / table) = pace + row + habit + practice + scatter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from edge.core.estimation.assumptions import FIRST_WEIGHTS, Array, average, average_by_table, in_use
from edge.core.estimation.motion import Motion
from edge.core.estimation.pace_filter import GAIN, LEVEL, SPELL, TREND, PaceFilters
from edge.core.estimation.rows import (
    Calibration,
    Shown,
    Tally,
    Work,
    given_another_try,
    remember,
    row_effect,
)
from edge.messages import Index

# Keeps every assumption alive, so that it can take over when things change.
REVIVED_SHARE = 0.001
# In standard deviations of a forecast.
SURPRISE = 2.0
LOWEST_CAPABILITY, HIGHEST_CAPABILITY = 0.02, 10.0
# The outlook is this many typical subtasks ahead. A trend fades, and adds up to fewer.
OUTLOOK_SPAN, TREND_REACH, LARGEST_OUTLOOK = 8.0, 6.0, 0.5
# A wait of up to this many typical subtasks is no rest.
REST_BEGINS = 1.0
# Rest leads back to the person's mean level, which starts at the table's as if from 20 subtasks.
USUAL_PRIOR_COUNT, USUAL_MEMORY, SLOWEST_USUAL = 20, 200, math.log(2)
# The sensors count as lost after this long, or after half a typical subtask if that is longer.
SILENCE_S = 5.0
# Accuracy is one index of four.
REWORK_WEIGHT = 0.25


class Forecast(NamedTuple):
    """How long a subtask will take: the median, and the 10-90% range."""

    median_s: float
    low_s: float
    high_s: float


class Estimate(NamedTuple):
    """A capability, its standard deviation, and where it is heading."""

    value: float
    uncertainty: float
    outlook: float


class _Weighed(NamedTuple):
    filters: PaceFilters
    weights: Array
    shown: Shown
    pace: float


@dataclass(frozen=True, slots=True)
class Before:
    """All that one duration changed, as it was before."""

    way: str
    filters: PaceFilters
    usual: float
    habit: Tally
    row: Tally
    calibration: Calibration


@dataclass(slots=True)
class FusedEstimator:
    """What is known of one person. What is known of the work is shared, and passed in.

    It moves on only when work begins or ends, so how often it is asked changes nothing. A `way`
    names a row, done alone or jointly.
    """

    typical_s: float
    recovery_s: float
    filters: PaceFilters = field(default_factory=PaceFilters.first)
    habits: dict[str, Tally] = field(default_factory=dict)
    timed: int = 0
    surprise: int = 0
    """1 or -1 if the last duration was surprisingly long or short."""
    usual: float = 0.0
    motion: Motion = field(default_factory=Motion)
    signal: float = 0.0
    """The logarithm of the hands' pace over their baseline."""
    timed_signal: float = 0.0
    """Its mean in the last subtask that was timed."""
    rework: float = 0.0
    since_s: float = 0.0
    is_working: bool = False
    area_s: float = 0.0
    """The integral of the hands' pace since the subtask began, up to `read_s`."""
    read_s: float = 0.0

    @property
    def outlook_s(self) -> float:
        return OUTLOOK_SPAN * self.typical_s

    def begin(self, start_s: float) -> None:
        """Note that the worker takes up a subtask."""
        self.filters, self.signal = self._rested(start_s)
        self.restart(start_s, is_working=True)

    def restart(self, now_s: float, is_working: bool = False) -> None:
        """Count time from now on."""
        self.since_s = self.read_s = now_s
        self.area_s, self.is_working = 0.0, is_working

    def read(self, now_s: float, sensor: str, baseline: str, indices: Mapping[str, Index]) -> None:
        """Take a sensor's indices. What hands do between subtasks says nothing about pace."""
        if not self.is_working:
            return
        gap_s = max(0.0, now_s - self.read_s)
        watched_s = min(gap_s, self._silence_s)
        self.motion.read(now_s / self.typical_s, sensor, baseline, indices)
        # The readings themselves are added up: their noise cancels, and they don't lag.
        self.area_s += math.exp(self.signal) * (gap_s - watched_s)
        self.area_s += math.exp(self.motion.merged) * watched_s
        self.signal, self.read_s = self.motion.tracker.level, now_s

    def note_accuracy(self, change: float) -> None:
        """Count a change in the share of work that needed no rework."""
        self.rework -= REWORK_WEIGHT * change

    def end(self, end_s: float, work: Work, way: str, table_s: float | None) -> Before | None:
        """Note that the worker stops. `table_s` is None if the time taken is no evidence."""
        taken_s, before, pace = end_s - self.since_s, None, None
        if table_s and taken_s > 0:
            before = self._before(work, way)
            pace = self._learn(work, before, math.log(taken_s / table_s), self._mean_signal(end_s))
        patience = 2 * self._silence_s / self.typical_s
        self.motion.close_subtask(pace, max(0.0, taken_s) / self.typical_s, patience)
        self.restart(end_s)
        return before

    def learn_row(self, work: Work, way: str, table_s: float, taken_s: float) -> Before:
        """Learn from joint work whose length says nothing of this person's pace."""
        before = self._before(work, way)
        shown = self._weigh(before, math.log(taken_s / table_s), self.signal).shown
        # Nothing else would ever put the table's time for it in doubt.
        remember(work.rows, way, replace(before.row.with_duration(shown), has_changed=True))
        return before

    def take_back(self, work: Work, before: Before) -> None:
        """Forget the last duration."""
        self.filters, self.usual, work.calibration = (
            before.filters,
            before.usual,
            before.calibration,
        )
        for tallies, tally in ((self.habits, before.habit), (work.rows, before.row)):
            tallies[before.way] = tally
            if not tally.count:
                del tallies[before.way]

    def forecast(self, work: Work, way: str, table_s: float) -> Forecast:
        """Tell how long the subtask that has just begun will take."""
        before = self._before(work, way)
        slowness, deviation = _expected(before, self._motion(self.signal))
        ends = (0.0, -before.calibration.below, before.calibration.above)
        return Forecast(*(table_s * math.exp(slowness + end * deviation) for end in ends))

    def row_time(self, work: Work, way: str) -> tuple[float, float]:
        """Give the row's median over the table's time at capability 1, and its spread."""
        row, own, calibration = work.rows.get(way, Tally()), self.habits.get(way), work.calibration
        effect = row_effect(row, own or Tally())
        latest = own or row
        slowness = average(calibration.in_use, effect.mean)
        slowness = given_another_try(slowness, latest.count, latest.passed_over)
        slowness += average(calibration.in_use, effect.practice)
        variance = self.filters.slowness(0.0)[1] + effect.variance + effect.scatter**2
        deviation = math.sqrt(average(calibration.in_use, variance))
        return math.exp(slowness), deviation * (calibration.below + calibration.above) / 2

    def estimate(self, now_s: float, work: Work) -> Estimate:
        """Estimate the capability between subtasks, or in one whose length is no evidence."""
        filters, signal = (self.filters, self.signal) if self.is_working else self._rested(now_s)
        return self._estimate(now_s, filters, work.calibration.in_use, signal)

    def progress(
        self, now_s: float, work: Work, way: str, table_s: float
    ) -> tuple[Estimate, Forecast]:
        """Estimate the capability within a subtask, and forecast the subtask's whole length.

        An overrun counts as if the subtask had ended now.
        """
        before, signal = self._before(work, way), self._mean_signal(now_s)
        filters, weights = before.filters, before.calibration.in_use
        slowness, deviation = _expected(before, self._motion(signal))
        taken_s, median_s = max(0.0, now_s - self.since_s), table_s * math.exp(slowness)
        if taken_s > median_s:
            filters, weights, _, _ = self._weigh(before, math.log(taken_s / table_s), signal)
            weights = in_use(weights)
        else:
            # The rest goes at the hands' present pace.
            change = self._motion(self.signal) - self._motion(signal)
            gain = average(weights, filters.mean[GAIN])
            median_s = taken_s + (median_s - taken_s) * math.exp(gain * change)
        ends = (0.0, -before.calibration.below, before.calibration.above)
        forecast = Forecast(*(median_s * math.exp(end * deviation) for end in ends))
        return self._estimate(now_s, filters, weights, self.signal), forecast

    @property
    def _silence_s(self) -> float:
        return max(SILENCE_S, self.typical_s / 2)

    def _before(self, work: Work, way: str) -> Before:
        habit, row = self.habits.get(way, Tally()), work.rows.get(way, Tally())
        return Before(way, self.filters, self.usual, habit, row, work.calibration)

    def _motion(self, signal: float) -> float:
        """Turn the signal into slowness. Only durations can show a pace above the table's."""
        return self.rework - min(signal, max(0.0, self.timed_signal))

    def _mean_signal(self, now_s: float) -> float:
        if now_s <= self.since_s or not self.area_s:
            return self.signal
        area_s = self.area_s + math.exp(self.signal) * max(0.0, now_s - self.read_s)
        return math.log(area_s / (now_s - self.since_s))

    def _rested(self, now_s: float) -> tuple[PaceFilters, float]:
        rest_s = now_s - self.since_s - REST_BEGINS * self.typical_s
        if rest_s <= 0:
            return self.filters, self.signal
        recovered = 1 - math.exp(-rest_s / self.recovery_s)
        filters = self.filters.rested(recovered, min(self.usual, SLOWEST_USUAL))
        return filters, self.signal * (1 - recovered)

    def _weigh(self, before: Before, slowness: float, signal: float) -> _Weighed:
        effect, motion = row_effect(before.row, before.habit), self.rework - signal
        remainder = slowness - effect.practice - before.filters.slowness(motion)[0]
        update = before.filters.updated(
            remainder - effect.mean,
            effect.variance,
            effect.scatter,
            motion,
            self.motion.is_watching,
        )
        all_weights = _reweighed(before.calibration.weights, update.likelihood)
        weights = in_use(all_weights)
        shown = Shown(
            average_by_table(weights, remainder),
            average_by_table(weights, update.credibility),
            average(weights, update.scatter_ratio),
        )
        pace = average(weights, effect.mean + effect.practice) - slowness
        return _Weighed(update.filters, all_weights, shown, pace)

    def _learn(self, work: Work, before: Before, slowness: float, signal: float) -> float:
        """Learn from a duration, and give the logarithm of the pace that it showed."""
        expected, deviation = _expected(before, self._motion(signal))
        filters, weights, shown, pace = self._weigh(before, slowness, signal)
        row, habit = before.row.with_duration(shown), before.habit.with_duration(shown)
        deviations = (slowness - expected) / deviation
        side = (deviations > SURPRISE) - (deviations < -SURPRISE)
        # A surprise that follows another is of the person's making.
        habit = habit.with_surprise(side if side != self.surprise else 0, shown.remainder[0])
        if habit.has_just_changed:
            row, habit = row.restarted(habit.surprises), habit.restarted(habit.surprises)
        remember(work.rows, before.way, row)
        remember(self.habits, before.way, habit)
        work.calibration = before.calibration.with_outcome(weights, deviations)
        self.filters = filters.advanced(self.motion.is_watching)
        self.timed, self.timed_signal, self.surprise = self.timed + 1, signal, side
        level = average(work.calibration.in_use, self.filters.mean[LEVEL])
        self.usual += (level - self.usual) / min(USUAL_PRIOR_COUNT + self.timed, USUAL_MEMORY)
        return pace

    def _estimate(
        self, now_s: float, filters: PaceFilters, weights: Array, signal: float
    ) -> Estimate:
        means, variances = filters.slowness(self._motion(signal))
        slowness = average(weights, means)
        variance = average(weights, variances + (means - slowness) ** 2)
        silence = max(0.0, now_s / self.typical_s - (self.motion.read_at or 0.0))
        signal_trend = self.motion.tracker.sure_trend * math.exp(-((silence / 2) ** 2))
        trend = average(weights, filters.mean[TREND] - filters.mean[GAIN] * signal_trend)
        ahead = LARGEST_OUTLOOK * math.tanh(TREND_REACH * trend / LARGEST_OUTLOOK)
        # Recovery ends at the table's pace.
        ahead = max(ahead, -slowness) if slowness > 0 else ahead
        ahead -= average(weights, filters.mean[SPELL])
        value = _capability(slowness)
        return Estimate(value, value * math.sqrt(variance), _capability(slowness + ahead))


def _expected(before: Before, motion: float) -> tuple[float, float]:
    """Give the mean slowness of the next subtask, and its standard deviation without the tail."""
    effect, weights = row_effect(before.row, before.habit), before.calibration.in_use
    pace, variance = before.filters.slowness(motion)
    return (
        average(weights, pace + effect.mean + effect.practice),
        math.sqrt(average(weights, variance + effect.variance + effect.scatter**2)),
    )


def _reweighed(weights: Array, likelihood: Array) -> Array:
    # No assumption is the whole truth, so each duration counts to the power of 3/4.
    weights = weights * likelihood
    weights /= np.sqrt(np.sqrt(likelihood))
    weights /= weights.sum()
    weights += REVIVED_SHARE * (FIRST_WEIGHTS - weights)
    return weights


def _capability(slowness: float) -> float:
    return math.exp(min(max(-slowness, math.log(LOWEST_CAPABILITY)), math.log(HIGHEST_CAPABILITY)))
