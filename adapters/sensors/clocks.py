"""A clock for reading a simulated sensor as fast as it can go."""

import time

from adapters.sensors.interface import SensorContext


def hurried_context(name: str) -> SensorContext:
    """Make a context whose clock leaps over every wait."""
    origin_s = time.monotonic()

    def leap(duration_s: float) -> None:
        nonlocal origin_s
        origin_s -= duration_s

    return SensorContext(name, cell_time_s=lambda: time.monotonic() - origin_s, sleep=leap)
