"""Synthetic hand motion: minimum-jerk reaches between a fixture and parts bins."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.visits import Box

RATE_HZ = 100
FIXTURE_M = (0.0, 0.25, 0.05)
BINS_M = ((-0.35, 0.45, 0.1), (-0.12, 0.63, 0.1), (0.12, 0.63, 0.1), (0.35, 0.45, 0.1))

_MEAN_SPEED_M_S = 0.5
_DWELL_S = 0.25
_NOISE_M = 0.0002
_LEAST_CAPABILITY = 0.1
_CORRECTED_BEYOND_M = 0.018
_CLEARANCE_M = 0.06


class SyntheticHand:
    """As capability falls it slows in proportion, and grows less steady, accurate and smooth."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._position = np.array(FIXTURE_M)
        self._fixture, self._bins = np.array(FIXTURE_M), np.array(BINS_M)
        self._picks: list[Floats] = []
        self._at_fixture = True
        self._tick = 0
        self._ahead = np.empty((0, 3))

    def keep_clear_of(self, regions: Sequence[Box]) -> None:
        """Go to these places only to pick. The work moves aside if they leave it no room."""

        def is_clear(place: Floats) -> bool:
            return not any(
                all(
                    a - _CLEARANCE_M < x < b + _CLEARANCE_M
                    for x, a, b in zip(place, *box, strict=False)
                )
                for box in regions
            )

        while not (is_clear(self._fixture) and any(map(is_clear, self._bins))):
            self._fixture[1] -= _CLEARANCE_M
            self._bins[:, 1] -= _CLEARANCE_M
        self._bins = np.array([place for place in self._bins if is_clear(place)])
        self._position = self._fixture.copy()

    def pick(self, regions: Sequence[Box]) -> None:
        """Reach into these next, in place of any picks that are left."""
        self._picks = [np.append(np.mean(box, axis=0), BINS_M[0][2])[:3] for box in regions]

    def skip_to(self, time_s: float) -> None:
        """Leave out whatever is due before this time."""
        self._tick = max(self._tick, math.ceil(time_s * RATE_HZ))

    def move_until(
        self, time_s: float, capability_at: Callable[[float], float]
    ) -> tuple[Floats, Floats]:
        """Give the times and positions that are due. A reach keeps the pace that it began with."""
        due = max(0, math.floor(time_s * RATE_HZ) - self._tick)
        parts, count = [self._ahead], len(self._ahead)
        while count < due:
            parts.append(self._reach_and_dwell(capability_at((self._tick + count) / RATE_HZ)))
            count += len(parts[-1])
        positions, self._ahead = np.split(np.concatenate(parts), [due])
        self._tick += due
        return np.arange(self._tick - due, self._tick) / RATE_HZ, positions

    def _reach_and_dwell(self, capability: float) -> Floats:
        if capability < _LEAST_CAPABILITY:
            return self._measured(self._dwell(1.0))
        strain = max(0.0, 1 - capability)
        target = self._fixture
        if self._at_fixture:
            target = self._picks.pop(0) if self._picks else self._random.choice(self._bins)
        self._at_fixture = not self._at_fixture

        speed = _MEAN_SPEED_M_S * capability * self._random.lognormal(0, 0.05 + 0.2 * strain)
        duration_s = math.dist(target, self._position) / speed
        miss = self._random.normal(0, 0.005 + 0.015 * strain, 3)
        moves = [self._move(target + miss, duration_s, unevenness=0.4 * strain)]
        if np.linalg.norm(miss) > _CORRECTED_BEYOND_M:
            moves.append(self._move(target + miss / 3, 0.25, unevenness=0))
        return self._measured(np.concatenate([*moves, self._dwell(_DWELL_S / capability)]))

    def _move(self, end: Floats, duration_s: float, unevenness: float) -> Floats:
        count = max(2, round(duration_s * RATE_HZ))
        phase = np.arange(1, count + 1) / count
        surges = np.sin(2 * np.pi * (3 * phase + self._random.random()))
        progress = np.cumsum((phase * (1 - phase)) ** 2 * (1 + unevenness * surges))
        start, self._position = self._position, end
        positions: Floats = start + np.outer(progress / progress[-1], end - start)
        return positions

    def _dwell(self, duration_s: float) -> Floats:
        return np.tile(self._position, (math.ceil(duration_s * RATE_HZ), 1))

    def _measured(self, positions: Floats) -> Floats:
        return positions + self._random.normal(0, _NOISE_M, positions.shape)
