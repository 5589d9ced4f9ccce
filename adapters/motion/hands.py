"""Checks what a sensor delivers, and finds the reaches of all the hands that it follows."""

from collections import defaultdict

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.gyro_bias import GyroBias
from adapters.motion.reaches import Reach, ReachFinder
from adapters.sensors import Motion, Quantity

MAX_TRACKS = 16
MAX_AXES = 64


def as_arrays(motion: Motion) -> tuple[Floats, Floats]:
    """Give the times and values of a `Motion`, or raise `ValueError` if they don't fit."""
    times_s = np.asarray(motion.times_s, dtype=float)
    values = np.asarray(motion.values, dtype=float)
    if times_s.shape == (0,):
        return times_s, np.empty((0, 0))
    if times_s.ndim != 1 or values.ndim != 2 or len(values) != len(times_s):
        raise ValueError(
            f"Motion needs one row of values for each time, not shapes {values.shape} "
            f"and {times_s.shape}"
        )
    fewest, most = (2, 3) if motion.quantity == Quantity.POSITION else (1, MAX_AXES)
    if not fewest <= values.shape[1] <= most:
        raise ValueError(f"{motion.quantity} needs {fewest} to {most} axes, not {values.shape[1]}")
    return times_s, values


class Hands:
    """The tracks of one sensor. They all measure the same quantity."""

    def __init__(self) -> None:
        self.quantity: Quantity | None = None
        self._finders: dict[str, ReachFinder] = {}
        self._biases: defaultdict[str, GyroBias] = defaultdict(GyroBias)

    def push(self, motion: Motion) -> list[Reach]:
        """Take samples, and return the reaches that they finish."""
        self.quantity = self.quantity or Quantity(motion.quantity)
        if motion.quantity != self.quantity:
            raise ValueError(f"A sensor of {self.quantity} can't also deliver {motion.quantity}")
        if motion.track not in self._finders:
            if len(self._finders) == MAX_TRACKS:
                raise ValueError(f"A sensor may follow at most {MAX_TRACKS} tracks")
            self._finders[motion.track] = ReachFinder(self.quantity)
        times_s, values = as_arrays(motion)
        if self.quantity is Quantity.ROTATION_RATE and len(times_s):
            values = self._biases[motion.track].remove(times_s, values)
        return self._finders[motion.track].push(times_s, values)

    def finish(self) -> list[Reach]:
        """End every track, and return its last reaches."""
        finders, self._finders = self._finders, {}
        return [reach for finder in finders.values() for reach in finder.finish()]
