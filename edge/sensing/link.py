"""Keeps a sensor connected, whatever the device or its plugin does."""

import contextlib
import logging
import time
from collections.abc import Callable

from adapters import DeviceError, InputError
from adapters.sensors import Motion, Scores, Sensor

logger = logging.getLogger(__name__)

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 8.0


class Link:
    """Opens a sensor, reopens it with back-off, and logs one line as it goes and as it returns."""

    def __init__(self, sensor: Sensor, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.is_open = False
        self.has_ended = False
        self.fault = ""
        """Why the sensor is out of reach; empty if it isn't."""
        self._sensor = sensor
        self._clock_s = clock_s
        self._retry_at_s = -float("inf")
        self._delay_s = FIRST_RETRY_S

    @property
    def is_due_to_open(self) -> bool:
        return not (self.is_open or self.has_ended) and self._clock_s() >= self._retry_at_s

    def open(self) -> None:
        try:
            self._sensor.open()
        except (Exception, SystemExit) as error:
            self.fail(error)
        else:
            self.is_open = True

    def read(self) -> list[Motion | Scores]:
        """Give what is new from an open sensor, and nothing if it has just failed."""
        name = self._sensor.context.name
        try:
            samples = list(self._sensor.read())
        except EOFError:
            logger.info("Sensor '%s' has played to its end.", name)
            self.has_ended = True
            self.close()
            return []
        except (Exception, SystemExit) as error:
            self.fail(error)
            return []
        # Only samples show that it is back: a silent device opens, and fails again.
        if samples and self.fault:
            logger.info("Sensor '%s' is back.", name)
            self.fault, self._delay_s = "", FIRST_RETRY_S
        return samples

    def fail(self, error: BaseException) -> None:
        """Close the sensor, and set the time of the next try."""
        if not self.fault:
            name = self._sensor.context.name
            logger.warning("Sensor '%s' is unavailable: %s", name, describe_failure(error))
        self.fault = describe_failure(error)
        self._let_go()
        self._retry_at_s = self._clock_s() + self._delay_s
        self._delay_s = min(2 * self._delay_s, LAST_RETRY_S)

    def close(self) -> None:
        if self.is_open:
            self._let_go()

    def _let_go(self) -> None:
        self.is_open = False
        with contextlib.suppress(Exception):
            self._sensor.close()


def describe_failure(error: BaseException) -> str:
    """Say what went wrong, and whether the adapter itself is to blame."""
    if isinstance(error, DeviceError | InputError | OSError):
        return str(error) or type(error).__name__
    return f"its adapter is faulty ({type(error).__name__}: {error})."
