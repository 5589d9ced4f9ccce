"""Follows one track as its samples arrive, and measures each reach in it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.filtering import ADVANCE, FINE_SPEED, JITTER, POSITION, SPEED, Filter
from adapters.motion.resampling import GRID_HZ, MAX_DROPOUT_S, Block, Resampler
from adapters.motion.scales import SCALES
from adapters.motion.segmenting import ReachRows, Segmenter
from adapters.motion.smoothness import sparc
from adapters.sensors import Quantity

_BATCH_S = 0.5  # Samples wait this long, since numpy costs by the call and not by the sample.
_BATCH_SAMPLES = 2000
_LARGEST_VALUE = 1e6
_LATEST_S = 1e11
_TIMED_PATH = (0.1, 0.9)  # The creep at either end takes long and depends on the noise floor.
_FINAL_APPROACH = 0.75


@dataclass(frozen=True)
class Reach:
    """One movement of a hand, in the unit of its quantity's `Scale`.

    Parameters
    ----------
    prominence
        How much farther it went than a movement must to count as a reach.
    speed
        The mean over the middle 80% of the path, corrections aside.
    smoothness
        SPARC. It means nothing for an accelerometer, whose "speed" is jerk.
    corrections
        The speed regained in the last quarter of the path, as a share of the peak speed.
    jitter
        The mean distance of the samples from the filtered path.
    """

    start_s: float
    end_s: float
    length: float
    prominence: float
    speed: float
    smoothness: float
    corrections: float
    jitter: float
    endpoint: tuple[float, ...]


class ReachFinder:
    """Finds the reaches of one track, in constant memory.

    Parameters
    ----------
    on_speeds
        Is shown the times and speeds of the filtered track, for a plot.
    """

    def __init__(
        self, quantity: Quantity, on_speeds: Callable[[Floats, Floats], None] | None = None
    ) -> None:
        self._quantity = quantity
        self._on_speeds = on_speeds
        self._resampler = Resampler(SCALES[quantity].jump)
        self._waiting: list[tuple[Floats, Floats]] = []
        self._num_waiting = 0
        self._stretch: _Stretch | None = None

    def push(self, times_s: Floats, values: Floats) -> list[Reach]:
        """Take samples, with NaN where the hand was lost, and return the reaches they finish."""
        if not len(times_s):
            return []
        self._waiting.append((times_s, values))
        self._num_waiting += len(times_s)
        waited_s = abs(float(times_s[-1]) - float(self._waiting[0][0][0]))
        if waited_s < _BATCH_S and self._num_waiting < _BATCH_SAMPLES:
            return []
        return self._process_waiting()

    def finish(self) -> list[Reach]:
        """End the track here, and return its last reaches."""
        return self._process_waiting() + self._follow(self._resampler.finish())

    def _process_waiting(self) -> list[Reach]:
        if not self._waiting:
            return []
        times_s, values = (np.concatenate(parts) for parts in zip(*self._waiting, strict=True))
        self._waiting, self._num_waiting = [], 0
        seen = (np.abs(values) < _LARGEST_VALUE).all(axis=1) & (np.abs(times_s) < _LATEST_S)
        lost = not seen.any() or times_s[-1] > times_s[seen][-1] + MAX_DROPOUT_S
        times_s, values = times_s[seen], values[seen]

        reaches = []
        for first in range(0, len(times_s), _BATCH_SAMPLES):
            batch = slice(first, first + _BATCH_SAMPLES)
            reaches += self._follow(self._resampler.push(times_s[batch], values[batch]))
        return reaches + self._follow(self._resampler.finish()) if lost else reaches

    def _follow(self, blocks: Iterable[Block | None]) -> list[Reach]:
        reaches = []
        for block in blocks:
            if block is not None:
                self._stretch = self._stretch or _Stretch(self._quantity, block, self._on_speeds)
                reaches += self._stretch.push(block.values)
            elif self._stretch:
                reaches += self._stretch.finish()
                self._stretch = None
        return reaches


class _Stretch:
    """The part of a track between two breaks."""

    def __init__(
        self, quantity: Quantity, first: Block, on_speeds: Callable[[Floats, Floats], None] | None
    ) -> None:
        self._quantity = quantity
        self._on_speeds = on_speeds
        self._tick = first.first_tick
        self._angle = np.zeros(first.values.shape[1])
        self._filter = Filter(first.values.shape[1])
        self._segmenter = Segmenter(quantity, first.first_tick)

    def push(self, values: Floats) -> list[Reach]:
        if self._quantity is Quantity.ROTATION_RATE and len(values):
            values = self._angle + np.cumsum(values, axis=0) / GRID_HZ
            self._angle = values[-1]
        return self._split(self._filter.push(values))

    def finish(self) -> list[Reach]:
        return self._split(self._filter.finish()) + self._measure(self._segmenter.finish())

    def _split(self, rows: Floats) -> list[Reach]:
        if self._on_speeds:
            self._on_speeds((self._tick + np.arange(len(rows))) / GRID_HZ, rows[:, SPEED])
        self._tick += len(rows)
        return self._measure(self._segmenter.push(rows))

    def _measure(self, found: Iterable[ReachRows]) -> list[Reach]:
        return [reach for each in found if (reach := _measure(each))]


def _measure(found: ReachRows) -> Reach | None:
    first_tick, rows, num_transport, prominence = found
    smoothness = sparc(rows[:, FINE_SPEED], GRID_HZ)
    speed = _mean_speed(rows[:num_transport, ADVANCE])
    if smoothness is None or speed is None:
        return None

    speeds = rows[:, SPEED]
    travelled = np.cumsum(speeds) / GRID_HZ
    length = float(travelled[-1])
    final_approach = speeds[np.searchsorted(travelled, _FINAL_APPROACH * length) :]
    return Reach(
        start_s=first_tick / GRID_HZ,
        end_s=(first_tick + len(rows)) / GRID_HZ,
        length=length,
        prominence=prominence,
        speed=speed,
        smoothness=smoothness,
        corrections=float(np.maximum(np.diff(final_approach), 0).sum() / speeds.max()),
        jitter=float(rows[:, JITTER].mean()),
        endpoint=tuple(rows[-1, POSITION].tolist()),
    )


def _mean_speed(advances: Floats) -> float | None:
    progress = np.sort(np.cumsum(advances)) / GRID_HZ
    if progress[-1] <= 0:
        return None
    first, last = np.multiply(_TIMED_PATH, progress[-1])
    from_tick, to_tick = np.interp([first, last], progress, np.arange(len(progress)))
    return float((last - first) * GRID_HZ / max(to_tick - from_tick, 1))
