"""Says why a sensor that is connected gives nothing useful. It suits any plugin."""

import logging
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from adapters.motion.hands import as_arrays
from adapters.motion.resampling import MAX_DROPOUT_S
from adapters.sensors import Motion, Quantity, Scores, Sensor
from adapters.sensors.trouble import KnowsItsFaults

logger = logging.getLogger(__name__)

UNSEEN_AFTER_S = 5.0
SPAN_S = 3.0
CLOCK_TOLERANCE = 5.0
"""A backlog makes a clock seem a little fast. The wrong unit makes it a thousand times so."""

ACCELEROMETER = "An accelerometer gives no index. Use the gyroscope of the same device."

_FEWEST_STEPS = 3
_MOST_STEPS = 5000


@dataclass
class _Span:
    """The steps between one track's samples, from an arrival on."""

    arrived_s: float
    latest_s: float
    steps_s: list[float] = field(default_factory=list)


class Diagnosis:
    """Judges what a sensor delivers, and logs one line as trouble begins and as it ends."""

    def __init__(self, sensor: Sensor, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.has_samples = False
        self._sensor = sensor
        # Cell time stands still until work starts, and a real device doesn't.
        self._clock_s = sensor.context.cell_time_s if sensor.simulated else clock_s
        self._knowledge = sensor if isinstance(sensor, KnowsItsFaults) else KnowsItsFaults()
        self._has_seen = sensor.simulated
        self._connected_s: float | None = None
        self._spans: dict[str, _Span] = {}
        self._faults: dict[str, str] = {}
        self._logged = ""

    def take(self, item: Motion | Scores) -> None:
        """Look at a delivery."""
        if isinstance(item, Scores):
            self.has_samples = self._has_seen = True
            return
        times_s, values = as_arrays(item)
        if not len(times_s):
            return
        self.has_samples = True
        if item.quantity == Quantity.ACCELERATION:
            self._faults[item.track] = ACCELEROMETER
            return
        self._has_seen = self._has_seen or bool(np.isfinite(values).all(axis=1).any())

        now_s, span = self._clock_s(), self._spans.get(item.track)
        if span:
            for time_s in times_s.tolist():
                span.steps_s.append(abs(time_s - span.latest_s))
                span.latest_s = time_s
            elapsed_s = now_s - span.arrived_s
            if elapsed_s >= SPAN_S and len(span.steps_s) >= _FEWEST_STEPS:
                self._faults[item.track] = self._judge_timing(span.steps_s, elapsed_s)
            elif len(span.steps_s) < _MOST_STEPS:
                return
        self._spans[item.track] = _Span(now_s, float(times_s[-1]))

    def interrupt(self) -> None:
        """Start the timing afresh, because the sensor was lost or paused."""
        self._spans.clear()
        self._connected_s = None

    def review(self) -> str:
        """Give the trouble of an open sensor, or an empty text."""
        context = self._sensor.context
        if self._connected_s is None:
            self._connected_s = self._clock_s()
        trouble = self._knowledge.trouble or next(filter(None, self._faults.values()), "")
        is_due = self._clock_s() - self._connected_s >= UNSEEN_AFTER_S
        if not trouble and is_due and not self._has_seen:
            trouble = f"No hand has been in view yet. {self._knowledge.unseen_cure}".strip()

        if trouble and not self._logged:
            logger.warning("Sensor '%s' is connected, but of little use. %s", context.name, trouble)
        elif self._logged and not trouble:
            logger.info("Sensor '%s' gives useful samples now.", context.name)
        self._logged = trouble
        return trouble

    def _judge_timing(self, steps_s: list[float], elapsed_s: float) -> str:
        step_s, arrival_hz = statistics.median(steps_s), len(steps_s) / elapsed_s
        # One leap of the clock doesn't move the median, and no gap makes the sum too small.
        is_fast = step_s * arrival_hz > CLOCK_TOLERANCE
        is_slow = sum(steps_s) * CLOCK_TOLERANCE < elapsed_s
        if (is_fast or is_slow) and not self._sensor.simulated:
            return (
                f"Its clock disagrees with the arrival rate: samples come {arrival_hz:.0f} times "
                f"a second, but are stamped {step_s:.2g} s apart. "
                f"{self._knowledge.clock_cure or 'Times must be in seconds.'}"
            )
        if step_s > MAX_DROPOUT_S:
            return (
                f"Its rate is {1 / step_s:.2g} Hz. "
                f"Indices need at least {1 / MAX_DROPOUT_S:.1f} samples a second."
            )
        return ""
