"""Takes away the rate that a gyroscope shows while it lies still."""

from collections import deque

import numpy as np

from adapters.motion.arrays import Floats

_SPAN_S = 0.25
_FEWEST_SAMPLES, _MOST_SAMPLES = 3, 2000
_STEADY_RAD_S = 0.015  # No hand turns as evenly as this for the whole of a span.
_LARGEST_BIAS_RAD_S = 0.6
_REMEMBERED_SPANS = 15


class GyroBias:
    """Learns one track's bias as the median of its latest steady spans."""

    def __init__(self) -> None:
        self._bias: Floats | float = 0.0
        self._span: list[Floats] = []
        self._start_s = 0.0
        self._steady: deque[Floats] = deque(maxlen=_REMEMBERED_SPANS)

    def remove(self, times_s: Floats, rates: Floats) -> Floats:
        """Learn from these samples, and give them without the bias."""
        for time_s, rate in zip(times_s.tolist(), rates, strict=True):
            if not self._span:
                self._start_s = time_s
            self._span.append(rate)
            is_long = abs(time_s - self._start_s) >= _SPAN_S or len(self._span) >= _MOST_SAMPLES
            if is_long and len(self._span) >= _FEWEST_SAMPLES:
                self._learn(np.array(self._span))
                self._span = []
        return rates - self._bias

    def _learn(self, span: Floats) -> None:
        if (np.abs(span) < _LARGEST_BIAS_RAD_S).all() and span.std(axis=0).max() < _STEADY_RAD_S:
            self._steady.append(span.mean(axis=0))
            self._bias = np.median(self._steady, axis=0)
