"""Merges all of a worker's indices into one smooth signal, whose changes warn early.

Time is counted in the worker's typical subtasks. Indices and pace are logarithms.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from edge.messages import Index

TREND_SPAN, TREND_SPREAD = 6.0, 0.035
LOWEST_INDEX, HIGHEST_INDEX = 0.05, 20.0
LEVEL_DRIFT = 0.02
FIRST_NOISE = 0.04
LEAST_NOISE = 0.005
NOISE_LEARNING_RATE = 0.03
# Two readings in a row that are this many standard deviations off, on one side, are a step.
STEP_DEVIATIONS = 3.0
TREND_SHRINKAGE = 0.5
RECORD_LEARNING_RATE = 0.25
LEAST_ERROR = 0.03
# Until durations say otherwise, speed is taken to tell pace better than the other indices do.
FIRST_ERROR_OF_OTHERS = 0.07


@dataclass(slots=True)
class Channel:
    """One index of one sensor, and its record at predicting durations."""

    error_variance: float
    value: float | None = None
    """None while the channel is lost."""
    confidence: float = 0.0
    weight: float = 0.0
    total: float = 0.0
    count: int = 0
    bias: float = 0.0
    silent_for: float = 0.0

    def score(self, pace: float) -> None:
        """Compare the mean reading during a subtask with the pace that its duration showed."""
        error = pace - self.total / self.count - self.bias
        self.bias += RECORD_LEARNING_RATE * error
        self.error_variance += RECORD_LEARNING_RATE * (error**2 - self.error_variance)


@dataclass(slots=True)
class Tracker:
    """A Kalman filter for the level and trend of a noisy signal that sometimes steps."""

    level: float = 0.0
    trend: float = 0.0
    level_variance: float = FIRST_NOISE**2
    covariance: float = 0.0
    trend_variance: float = TREND_SPREAD**2
    noise_variance: float = FIRST_NOISE**2
    surprise: float = 0.0
    """How far off the last reading was, if it was set aside."""

    @property
    def sure_trend(self) -> float:
        """The trend, shrunk where noise could explain it."""
        return self.trend**3 / (self.trend**2 + TREND_SHRINKAGE * self.trend_variance)

    def advance(self, span: float) -> None:
        kept = math.exp(-span / TREND_SPAN)
        reach = TREND_SPAN * (1 - kept)
        self.level += reach * self.trend
        self.trend *= kept
        self.level_variance += (
            2 * reach * self.covariance + reach**2 * self.trend_variance + LEVEL_DRIFT**2 * span
        )
        self.covariance = kept * (self.covariance + reach * self.trend_variance)
        self.trend_variance += (1 - kept**2) * (TREND_SPREAD**2 - self.trend_variance)

    def observe(self, reading: float) -> None:
        error = reading - self.level
        limit = STEP_DEVIATIONS**2 * (self.level_variance + self.noise_variance)
        learnt = min(max(error**2, LEAST_NOISE**2), 4 * self.noise_variance + LEAST_NOISE**2)
        self.noise_variance += NOISE_LEARNING_RATE * (learnt - self.noise_variance)
        if error**2 > limit:
            if error * self.surprise <= 0:
                self.surprise = error
                return
            self.level_variance += error**2
        self.surprise = 0.0
        spread = self.level_variance + self.noise_variance
        self.level += self.level_variance / spread * error
        self.trend += self.covariance / spread * error
        self.trend_variance -= self.covariance**2 / spread
        self.covariance *= self.noise_variance / spread
        self.level_variance *= self.noise_variance / spread


@dataclass(slots=True)
class Motion:
    """The weighted sum of every channel's changes. Channels come and go without moving it."""

    channels: dict[str, Channel] = field(default_factory=dict)
    baselines: dict[str, str] = field(default_factory=dict)
    merged: float = 0.0
    tracker: Tracker = field(default_factory=Tracker)
    read_at: float | None = None

    @property
    def is_watching(self) -> bool:
        return any(channel.weight for channel in self.channels.values())

    def read(self, now: float, sensor: str, baseline: str, indices: Mapping[str, Index]) -> None:
        """Take one sensor's indices."""
        is_rebased = self.baselines.get(sensor, baseline) != baseline
        self.baselines[sensor] = baseline
        readings = [(self._channel(sensor, name), index) for name, index in indices.items()]
        if is_rebased or any(channel.value is None for channel, _ in readings):
            for channel, index in readings:
                if is_rebased or channel.value is None:
                    # The very first reading is a change from the baseline. Later ones join in.
                    channel.value = 0.0 if self.read_at is None else _log(index)
                    channel.confidence = index.confidence
            self._weigh()
        for channel, index in readings:
            assert channel.value is not None
            change = index.confidence * (_log(index) - channel.value)
            self.merged += channel.weight * change
            channel.value += change
            channel.confidence += RECORD_LEARNING_RATE * (index.confidence - channel.confidence)
            channel.total += _log(index)
            channel.count += 1
        self.tracker.advance(0.0 if self.read_at is None else max(0.0, now - self.read_at))
        self.tracker.observe(self.merged)
        self.read_at = now

    def close_subtask(self, pace: float | None, span: float, patience: float) -> None:
        """Score the channels against a subtask's pace, if it has one, and drop the silent ones."""
        for channel in self.channels.values():
            if channel.count and pace is not None:
                channel.score(pace)
            channel.silent_for = 0.0 if channel.count else channel.silent_for + span
            if channel.silent_for > patience:
                channel.value = None
            channel.total, channel.count = 0.0, 0
        self._weigh()

    def _channel(self, sensor: str, name: str) -> Channel:
        key = f"{sensor}/{name}"
        if key not in self.channels:
            first_error = LEAST_ERROR if name == "speed" else FIRST_ERROR_OF_OTHERS
            self.channels[key] = Channel(first_error**2)
        return self.channels[key]

    def _weigh(self) -> None:
        for channel in self.channels.values():
            trust = 1 / (channel.error_variance + LEAST_ERROR**2)
            channel.weight = 0.0 if channel.value is None else channel.confidence * trust
        total = sum(channel.weight for channel in self.channels.values())
        for channel in self.channels.values():
            channel.weight /= total or 1.0


def _log(index: Index) -> float:
    return math.log(min(max(index.value, LOWEST_INDEX), HIGHEST_INDEX))
