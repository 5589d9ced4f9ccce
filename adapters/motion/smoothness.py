"""Smoothness of one movement. It is negative, and nearer zero is smoother."""

import math

import numpy as np

from adapters.motion.arrays import Floats

SMOOTHEST_SPARC = -1.4
"""About the SPARC of a minimum-jerk reach."""

_MAX_FREQUENCY_HZ = 10.0
_LEAST_MAGNITUDE = 0.05
_PADDING_DOUBLINGS = 4


def sparc(speeds: Floats, rate_hz: float) -> float | None:
    """The spectral arc length of a speed profile (Balasubramanian et al. 2015); None at rest."""
    if not speeds.any():
        return None
    size = 2 ** (math.ceil(math.log2(len(speeds))) + _PADDING_DOUBLINGS)
    spectrum = np.abs(np.fft.rfft(speeds, size)[: int(_MAX_FREQUENCY_HZ * size / rate_hz) + 1])
    spectrum /= spectrum.max()
    band = spectrum[: max(1, np.flatnonzero(spectrum >= _LEAST_MAGNITUDE)[-1]) + 1]
    return -float(np.hypot(1 / (len(band) - 1), np.diff(band)).sum())
