"""Synthetic indices. Their link to a worker's pace is an assumption, not a finding."""

import math
import random

from edge.messages import Index, Indices
from edge.simulation.conditions import Conditions

SENSOR_NAME = "simulated"
# Per kind: how much of a change in capability the indices show, and how far they wander.
_GAIN_AND_WANDER = {
    "good": (1.0, 0.0),
    "rough": (0.5, 0.05),
    "useless": (0.0, 0.15),
    "inverted": (-1.0, 0.0),
}
_WANDER_SPAN_IN_SUBTASKS = 2.0
_HIGHEST_INDEX = 2.0


class SimulatedSensor:
    """Watches one worker, about once a second."""

    def __init__(self, worker: str, typical_s: float, conditions: Conditions) -> None:
        # Subtasks of hours would take for ever at one reading a second, and the shortest get none.
        self.interval_s = min(max(1.0, typical_s / 60), typical_s / 4)
        self._worker = worker
        self._trace = conditions.trace_of(worker)
        self._noise = conditions.index_noise
        self._gain, self._wander_spread = _GAIN_AND_WANDER[conditions.sensor]
        self._kept = math.exp(-self.interval_s / (_WANDER_SPAN_IN_SUBTASKS * typical_s))
        self._wander = 0.0
        self._rng = random.Random(repr((conditions.seed, worker, SENSOR_NAME)))

    def read(self, now_s: float) -> Indices:
        """Give the next reading."""
        kick = self._rng.gauss(0.0, self._wander_spread * math.sqrt(1 - self._kept**2))
        self._wander = self._kept * self._wander + kick
        level = 1 + self._gain * (self._trace.capability_at(now_s) - 1) + self._wander
        return Indices(
            agent=self._worker,
            sensor=SENSOR_NAME,
            speed=self._index(level),
            stability=self._index(level),
            accuracy=self._index(level),
            smoothness=self._index(level),
            synthetic=True,
        )

    def _index(self, level: float) -> Index:
        value = min(max(self._rng.gauss(level, self._noise), 0.0), _HIGHEST_INDEX)
        return Index(value=value, confidence=1.0)
