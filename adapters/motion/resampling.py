"""Puts samples on an even grid, and breaks the track wherever it can't be trusted."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adapters.motion.arrays import Floats, norms

GRID_HZ = 100
MAX_DROPOUT_S = 0.15
"""A longer step is a gap: nothing is interpolated or differentiated across it."""

_SAME_TIME_S = 1e-7
_CONTEXT_STEPS = 3  # A step's slopes depend on its neighbours, and their jump tests on two more.


class Block(NamedTuple):
    """Consecutive grid samples, from time ``first_tick / GRID_HZ``."""

    first_tick: int
    values: Floats


class Resampler:
    """Interpolates a stream of samples with cubic splines, whatever their rate."""

    def __init__(self, jump: float) -> None:
        self._jump = jump
        self._times_s = np.empty(0)
        self._values = np.empty((0, 0))
        self._steps_done = 0

    def push(self, times_s: Floats, values: Floats) -> Iterator[Block | None]:
        """Take finite samples, and yield blocks, with None at each break in the track."""
        if len(self._times_s):
            times_s = np.concatenate([self._times_s, times_s])
            values = np.concatenate([self._values, values])
        fresh = np.abs(np.diff(times_s, prepend=-math.inf)) > _SAME_TIME_S
        times_s, values = times_s[fresh], values[fresh]

        first = self._steps_done
        stop = max(first, len(times_s) - 1 - _CONTEXT_STEPS)
        keep = max(0, stop - _CONTEXT_STEPS)
        self._times_s, self._values, self._steps_done = times_s[keep:], values[keep:], stop - keep
        yield from self._blocks(times_s, values, first, stop)

    def finish(self) -> Iterator[Block | None]:
        """Yield the rest, and a break."""
        yield from self._blocks(
            self._times_s, self._values, self._steps_done, len(self._times_s) - 1
        )
        self._times_s, self._steps_done = np.empty(0), 0
        yield None

    def _blocks(
        self, times_s: Floats, values: Floats, first: int, stop: int
    ) -> Iterator[Block | None]:
        if stop <= first:
            return
        steps_s = np.diff(times_s)
        broken = (steps_s < 0) | (steps_s > MAX_DROPOUT_S)
        broken |= _departures_from_median(steps_s, np.diff(values, axis=0)) > self._jump
        slopes = _slopes(times_s, values, joined=(~broken).astype(np.intp))
        for end in [*(first + np.flatnonzero(broken[first:stop])).tolist(), stop]:
            if end > first:
                run = slice(first, end + 1)
                yield _interpolate(times_s[run], values[run], slopes[run])
            if end < stop:
                yield None
            first = end + 1


def _departures_from_median(steps_s: Floats, moves: Floats) -> Floats:
    """How far each step departs from the median of five, beyond what a fast hand might."""
    velocities = moves / steps_s[:, None]
    around = np.abs(np.arange(len(moves))[:, None] + np.arange(-2, 3))
    around = np.abs(len(moves) - 1 - np.abs(len(moves) - 1 - around)) % len(moves)
    expected = np.sort(velocities[around], axis=1)[:, 2] * steps_s[:, None]
    return norms(moves - expected) - norms(expected)


def _slopes(times_s: Floats, values: Floats, joined: np.typing.NDArray[np.intp]) -> Floats:
    """Central differences, which turn one-sided at a break."""
    before, after = np.arange(len(times_s)), np.arange(len(times_s))
    before[1:] -= joined
    after[:-1] += joined
    spans_s = np.maximum(times_s[after] - times_s[before], 1e-9)
    return (values[after] - values[before]) / spans_s[:, None]


def _interpolate(times_s: Floats, values: Floats, slopes: Floats) -> Block:
    first_tick = math.ceil(times_s[0] * GRID_HZ)
    grid_s = np.arange(first_tick, math.ceil(times_s[-1] * GRID_HZ)) / GRID_HZ
    left = np.searchsorted(times_s[1:-1], grid_s, side="right")
    step_s = (times_s[left + 1] - times_s[left])[:, None]
    done = (grid_s - times_s[left])[:, None] / step_s
    move = values[left + 1] - values[left]
    bend = (1 - done) * (slopes[left] * step_s - move) - done * (slopes[left + 1] * step_s - move)
    return Block(first_tick, values[left] + done * move + done * (1 - done) * bend)
