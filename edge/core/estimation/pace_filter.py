"""A Kalman filter on a worker's pace, under one set of assumptions.

Its state is the capability, the capability's trend, the work done on the current subtask, and the
gain with which capability follows the motion signal: the paper's alpha, here learnt. Time and work
are counted in the worker's typical subtasks, so that one tuning serves seconds and hours alike.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

CAPABILITY, TREND, WORK, GAIN = range(4)

FIRST_SPREAD = 0.1
FIRST_GAIN_SPREAD = 0.3
GAIN_DRIFT = 0.02
TREND_SPAN = 6.0
TREND_SPREAD = 0.035
DRIFT = 0.04
STEP_SPREAD = 0.3
STEP_RATE = 0.08
# What is left of drift, trend and steps while a trusted sensor watches, as a share of variance.
UNSEEN_SHARE = 0.02


class Interval(NamedTuple):
    """A stretch of time, and what the motion signal did in it."""

    span: float
    shift: float = 0.0
    """How far the signal moved."""
    area: float = 0.0
    """The integral of that movement."""
    watched: float = 0.0
    """The share of the time in which readings came."""


class Belief(NamedTuple):
    """A Gaussian over the state, and the likelihood of the evidence that led to it."""

    likelihood: float
    mean: list[float]
    covariance: list[list[float]]
    work_left: float = 0.0


def _first_covariance() -> list[list[float]]:
    spreads = (FIRST_SPREAD, TREND_SPREAD, 0.0, FIRST_GAIN_SPREAD)
    return [[spread**2 * (i == j) for j in range(4)] for i, spread in enumerate(spreads)]


@dataclass(slots=True)
class PaceFilter:
    """Assumes a scatter of durations, and that motion either does or doesn't tell pace."""

    duration_noise: float
    trusts_motion: bool
    weight: float
    mean: list[float] = field(default_factory=lambda: [1.0, 0.0, 0.0, 1.0])
    covariance: list[list[float]] = field(default_factory=_first_covariance)

    def advanced(self, interval: Interval) -> "PaceFilter":
        """Predict the state at the end of an interval."""
        span = interval.span
        shift, area = (interval.shift, interval.area) if self.trusts_motion else (0.0, 0.0)
        kept = math.exp(-span / TREND_SPAN)
        reach = TREND_SPAN * (1 - kept)
        swept = TREND_SPAN * (span - reach)

        def move(state: "list[float] | tuple[float, ...]") -> list[float]:
            capability, trend, work, gain = state
            return [
                capability + reach * trend + shift * gain,
                kept * trend,
                work + span * capability + swept * trend + area * gain,
                gain,
            ]

        covariance = [move(row) for row in zip(*map(move, self.covariance), strict=True)]
        unseen = self._unseen(interval)
        drift = unseen * DRIFT**2 * span
        _add_change(covariance, drift, drift * span / 2, drift * span**2 / 3)
        covariance[TREND][TREND] += unseen * TREND_SPREAD**2 * (1 - kept**2)
        covariance[GAIN][GAIN] += GAIN_DRIFT**2 * min(span, 1.0)
        return PaceFilter(
            self.duration_noise, self.trusts_motion, self.weight, move(self.mean), covariance
        )

    def beliefs(self, work: float, interval: Interval, is_done: bool) -> list[Belief]:
        """Weigh that a subtask of so much work is done, or not yet: without a step, and with one.

        The filter must have been advanced over the interval.
        """
        span = interval.span
        step_chance = 1 - math.exp(-STEP_RATE * self._unseen(interval) ** 0.5 * max(span, 0.5))
        stepped = [list(row) for row in self.covariance]
        # Half of the steps came before the subtask began, and the others at any time during it.
        step = (STEP_SPREAD * max(1.0, self.mean[CAPABILITY])) ** 2
        _add_change(stepped, step, step * span * 3 / 4, step * span**2 * 2 / 3)
        return [
            self._conditioned(chance * self.weight, covariance, work, is_done)
            for chance, covariance in ((1 - step_chance, self.covariance), (step_chance, stepped))
        ]

    def adopt(self, beliefs: list[Belief]) -> None:
        """Become the one Gaussian with the mean and covariance of the beliefs together."""
        self.weight = sum(belief.likelihood for belief in beliefs)
        shares = [(belief.likelihood / self.weight, belief) for belief in beliefs]
        mean = self.mean = [sum(share * b.mean[i] for share, b in shares) for i in range(4)]
        self.covariance = [
            [
                sum(
                    share * (b.covariance[i][j] + (b.mean[i] - mean[i]) * (b.mean[j] - mean[j]))
                    for share, b in shares
                )
                for j in range(4)
            ]
            for i in range(4)
        ]

    def forget(self, part: int) -> None:
        """Set one part of the state to zero, for certain."""
        self.mean[part] = 0.0
        for i in range(4):
            self.covariance[i][part] = self.covariance[part][i] = 0.0

    def _unseen(self, interval: Interval) -> float:
        seen = interval.watched * (1 - UNSEEN_SHARE) if self.trusts_motion else 0.0
        return (1 - seen) * max(1.0, self.mean[CAPABILITY]) ** 2

    def _conditioned(
        self, prior: float, covariance: list[list[float]], work: float, is_done: bool
    ) -> Belief:
        links = covariance[WORK]
        spread = math.sqrt(links[WORK] + (self.duration_noise * work) ** 2)
        deviation = (work - self.mean[WORK]) / spread
        density = math.exp(-(deviation**2) / 2) / math.sqrt(2 * math.pi)
        if is_done:
            likelihood, pull, shrink = density / spread, deviation, 1.0
        else:
            # The moments of a Gaussian that is cut off where the subtask would have ended.
            likelihood = math.erfc(-deviation / math.sqrt(2)) / 2
            pull = -density / likelihood if deviation > -20 else deviation
            shrink = pull * (pull - deviation) if deviation > -20 else 1.0
        scaled = [link / spread for link in links]
        return Belief(
            # Where nothing fits at all, the wider assumption is the better one.
            prior * (likelihood + 1e-30 / (1 + deviation**2) ** 4),
            [value + pull * link for value, link in zip(self.mean, scaled, strict=True)],
            [
                [value - shrink * own * link for value, link in zip(row, scaled, strict=True)]
                for row, own in zip(covariance, scaled, strict=True)
            ],
            spread * (deviation - pull),
        )


def _add_change(covariance: list[list[float]], own: float, shared: float, work: float) -> None:
    """Allow for a change of capability, and for its effect on the work done since."""
    covariance[CAPABILITY][CAPABILITY] += own
    covariance[CAPABILITY][WORK] += shared
    covariance[WORK][CAPABILITY] += shared
    covariance[WORK][WORK] += work
