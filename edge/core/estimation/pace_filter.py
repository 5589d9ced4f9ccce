"""One person's pace: a Kalman filter for each assumption, all updated at once.

The filters work on slowness, the logarithm of real time over the table's, and step once a subtask.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.core.estimation.assumptions import (
    DRIFT,
    EVEN_SCATTER,
    FIRST_SPREAD,
    SCATTER,
    SPELL_SPREAD,
    STEP_CHANCE,
    TREND_SPREAD,
    VISIBLE,
    Array,
)

# The state: a lasting level, a passing spell, the level's trend, and how far motion shows in pace.
LEVEL, SPELL, TREND, GAIN = range(4)

SPELL_KEPT = 0.8
TREND_KEPT = 0.85
FIRST_GAIN_SPREAD, GAIN_DRIFT = 0.3, 0.02
STEP_SPREAD = 0.45
# A quarter of all times scatter this much more than the rest.
TAIL_CHANCE, TAIL_WIDTH = 0.25, 2.5
# A forgotten Done, or one tapped by mistake.
SLIP_CHANCE, SLIP_SPREAD = 0.01, 2.0
# What is left of drift, trend and steps where motion shows them.
UNSEEN_SHARE = 0.1

_SPELL_VARIANCE = (SPELL_SPREAD * SCATTER) ** 2
_KEPT = np.array([1.0, SPELL_KEPT, TREND_KEPT, 1.0])[:, None]
_PARTS = np.arange(4)


class Update(NamedTuple):
    """What one duration showed, under each assumption."""

    filters: "PaceFilters"
    likelihood: Array
    credibility: Array
    """How much the duration says about its row: 1 if it was ordinary, 0 if it was a slip."""
    scatter_ratio: Array
    """The variance of this one duration about its true mean, over the assumed one."""


@dataclass(frozen=True, slots=True)
class PaceFilters:
    """What is expected of the next subtask. The last axis runs over the assumptions."""

    mean: Array
    covariance: Array

    def __post_init__(self) -> None:
        if self.mean.shape != (4, len(SCATTER)) or self.covariance.shape != (4, *self.mean.shape):
            raise ValueError("The filters are for other assumptions.")

    @classmethod
    def first(cls) -> "PaceFilters":
        """Expect the table's pace of a person of whom nothing is known."""
        mean, covariance = np.zeros((4, len(SCATTER))), np.zeros((4, 4, len(SCATTER)))
        mean[GAIN] = VISIBLE
        gain_variance = VISIBLE * FIRST_GAIN_SPREAD**2
        covariance[_PARTS, _PARTS] = (
            FIRST_SPREAD**2,
            _SPELL_VARIANCE,
            TREND_SPREAD**2,
            gain_variance,
        )
        return cls(mean, covariance)

    def slowness(self, motion: float) -> tuple[Array, Array]:
        """Give its mean and variance, while the hands are so much slower than their baseline."""
        return _seen(self.mean, motion), _seen(_seen(self.covariance, motion), motion)

    def updated(
        self, error: Array, row_variance: Array, scatter: Array, motion: float, is_watched: bool
    ) -> Update:
        """Weigh four explanations of an error: ordinary scatter, the tail, a step, and a slip."""
        link = _seen(self.covariance, motion)
        step_chance = STEP_CHANCE * _unseen(is_watched)
        chances = np.empty((4, len(SCATTER)))
        chances[0], chances[1] = 1 - TAIL_CHANCE - SLIP_CHANCE - step_chance, TAIL_CHANCE
        chances[2], chances[3] = step_chance, SLIP_CHANCE
        variances = np.tile(_seen(link, motion) + row_variance + scatter**2, (4, 1))
        variances[1] += (TAIL_WIDTH**2 - 1) * scatter**2
        variances[2] += STEP_SPREAD**2
        variances[3] += SLIP_SPREAD**2
        likelihoods = chances * _exp(-(error**2) / variances / 2) / np.sqrt(variances) + 1e-100
        likelihood = likelihoods.sum(axis=0)
        shares = likelihoods / likelihood

        # Each explanation has its own update. One Gaussian with their mean and variance goes on.
        links = np.tile(link, (4, 1, 1))
        links[2, LEVEL] += STEP_SPREAD**2
        moves = links * (error / variances)[:, None]
        move = (shares[:, None] * moves).sum(axis=0)
        pulls = shares * (error**2 / variances - 1) / variances
        change = (pulls[:, None, None] * links[:, :, None] * links[:, None]).sum(axis=0)
        covariance = self.covariance + change - move[:, None] * move
        # In even work, what looked like a slip may be a large step: the next is believed sooner.
        doubt = 2 * shares[3] * (SCATTER < EVEN_SCATTER)
        covariance[LEVEL, LEVEL] += (shares[2] + doubt) * STEP_SPREAD**2
        return Update(
            PaceFilters(self.mean + move, covariance),
            likelihood,
            shares[0] + shares[1] * variances[0] / variances[1],
            1 + (pulls[0] + pulls[1] * TAIL_WIDTH**2) * scatter**2,
        )

    def advanced(self, is_watched: bool) -> "PaceFilters":
        """Go on to the next subtask."""
        mean, covariance = self.mean.copy(), self.covariance.copy()
        mean[LEVEL] += mean[TREND]
        covariance[LEVEL] += covariance[TREND]
        covariance[:, LEVEL] += covariance[:, TREND]
        covariance *= _KEPT * _KEPT[:, None]
        unseen = _unseen(is_watched) ** 2
        covariance[_PARTS, _PARTS] += (
            unseen * DRIFT**2,
            _SPELL_VARIANCE * (1 - SPELL_KEPT**2),
            unseen * TREND_SPREAD**2 * (1 - TREND_KEPT**2),
            VISIBLE * GAIN_DRIFT**2,
        )
        return PaceFilters(mean * _KEPT, covariance)

    def rested(self, recovered: float, usual: float) -> "PaceFilters":
        """Take back a share of the spell, of the trend, and of any slowness beyond the usual."""
        mean, covariance = self.mean.copy(), self.covariance.copy()
        gained = recovered * np.maximum(mean[LEVEL] - usual, 0.0)
        mean[LEVEL] -= gained
        mean[[SPELL, TREND]] *= 1 - recovered
        covariance[LEVEL, LEVEL] += gained**2 + recovered * DRIFT**2
        return PaceFilters(mean, covariance)


def _seen(state: Array, motion: float) -> Array:
    seen: Array = state[LEVEL] + state[SPELL] + motion * state[GAIN]
    return seen


def _unseen(is_watched: bool) -> Array:
    unseen: Array = 1 - is_watched * (1 - UNSEEN_SHARE) * VISIBLE
    return unseen


def _exp(values: Array) -> Array:
    # NumPy's last digits depend on the processor, and replay must be exact on any.
    return np.array(list(map(math.exp, values.ravel().tolist()))).reshape(values.shape)
