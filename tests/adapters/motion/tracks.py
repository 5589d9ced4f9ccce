"""Synthetic tracks whose reaches are known, and the short way from a track to its measures."""

import numpy as np

from adapters.motion.measures import measure
from adapters.motion.reaches import ReachFinder
from adapters.sensors import Quantity

HOME, BIN = np.array([0.1, 0.2, 0.3]), np.array([0.4, 0.2, 0.3])


def move(start, end, duration_s=1.0, rate_hz=100):
    """A minimum-jerk movement."""
    phase = np.arange(round(duration_s * rate_hz)) / (duration_s * rate_hz)
    return start + np.outer(10 * phase**3 - 15 * phase**4 + 6 * phase**5, np.subtract(end, start))


def rest(place, duration_s=1.0, rate_hz=100):
    return np.tile(place, (round(duration_s * rate_hz), 1))


def shuttle(durations_s, dwell_s=0.6, rate_hz=100):
    """Reaches of 30 cm to and fro, with a second's rest before and after."""
    parts, here, there = [rest(HOME, 1, rate_hz)], HOME, BIN
    for duration_s in durations_s:
        parts += [move(here, there, duration_s, rate_hz), rest(there, dwell_s, rate_hz)]
        here, there = there, here
    return np.concatenate([*parts, rest(here, 1, rate_hz)])


def reaches_of(values, rate_hz=100, quantity=Quantity.POSITION):
    finder = ReachFinder(quantity)
    return finder.push(np.arange(len(values)) / rate_hz, values) + finder.finish()


def measures_of(values, rate_hz=100, quantity=Quantity.POSITION, targets_m=()):
    return measure(quantity, reaches_of(values, rate_hz, quantity), targets_m)
