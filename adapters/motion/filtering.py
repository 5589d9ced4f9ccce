"""Makes two speed profiles of an evenly sampled track, without delaying either.

The *gross* one keeps deliberate motion (to about 3 Hz) and is what reaches are found in. The
*fine* one keeps tremor too (to about 10 Hz, the band of SPARC) and is what smoothness is scored on.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adapters.motion.arrays import Floats, norms
from adapters.motion.resampling import GRID_HZ

# The columns of a filtered track. Advance is the part of the fine velocity that lies along the
# gross one: as sharp as the first, yet tremor and noise cancel out of its sum. Jitter is how far a
# sample lies from the gross position.
SPEED, FINE_SPEED, ADVANCE, JITTER = range(4)
POSITION = slice(4, None)

_HALF_WIDTH = 30
_GROSS_SIGMA_S = 0.06
_FINE_CUTOFF_HZ = 12.0


def _kernels() -> Floats:
    lags_s = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1) / GRID_HZ
    bell = np.exp(-0.5 * (lags_s / _GROSS_SIGMA_S) ** 2)
    bell /= bell.sum()
    # Adding back the smoothed remainder flattens the pass band, so fast reaches keep their speed.
    gross = 2 * bell - np.convolve(bell, bell, "same")
    fine = np.sinc(2 * _FINE_CUTOFF_HZ * lags_s) * np.blackman(len(lags_s))
    gross, fine = gross / gross.sum(), fine / fine.sum()
    slopes = [-np.gradient(kernel) * GRID_HZ for kernel in (gross, fine)]
    return np.column_stack([gross, *slopes])


_KERNELS = _kernels()


class Filter:
    """Filters one unbroken stretch of a track, block by block."""

    def __init__(self, axes: int) -> None:
        self._values = np.empty((0, axes))
        self._started = False

    def push(self, values: Floats) -> Floats:
        """Take samples, and return the rows that they complete."""
        self._values = np.concatenate([self._values, values])
        if not self._started and len(self._values) > _HALF_WIDTH:
            self._started = True
            self._extend(_HALF_WIDTH, 0)
        return self._completed_rows()

    def finish(self) -> Floats:
        """Return the last rows of the stretch."""
        if self._started:
            self._extend(0, _HALF_WIDTH)
        return self._completed_rows()

    def _extend(self, before: int, after: int) -> None:
        # An odd reflection keeps the speed at the edge, which tells whether a reach was cut short.
        widths = ((before, after), (0, 0))
        self._values = np.pad(self._values, widths, mode="reflect", reflect_type="odd")

    def _completed_rows(self) -> Floats:
        values = self._values
        if len(values) < len(_KERNELS):
            return np.empty((0, POSITION.start + values.shape[1]))
        self._values = values[-2 * _HALF_WIDTH :]
        filtered = sliding_window_view(values, len(_KERNELS), axis=0) @ _KERNELS
        position, velocity, fine_velocity = filtered.transpose(2, 0, 1)
        jitter = norms(values[_HALF_WIDTH:-_HALF_WIDTH] - position)
        speed = norms(velocity)
        advance = (fine_velocity * velocity).sum(axis=1) / np.maximum(speed, 1e-9)
        return np.column_stack([speed, norms(fine_velocity), advance, jitter, position])
