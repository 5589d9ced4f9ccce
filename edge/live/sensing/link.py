"""Keeps a sensor connected, whatever the device or its plugin does."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator

from adapters import DeviceError, InputError
from adapters.sensors import Motion, Scores, Sensor
from edge.live.backoff import Backoff

logger = logging.getLogger(__name__)

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 8.0


class Link:
    """Opens a sensor, reopens it with back-off, and logs one line as it goes and as it returns."""

    def __init__(self, sensor: Sensor, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.is_open = False
        self.has_ended = False
        self.error: BaseException | None = None
        """What put the sensor out of reach, until it is back."""
        self._sensor = sensor
        self._clock_s = clock_s
        self._retry_at_s = -float("inf")
        self._backoff = Backoff(LAST_RETRY_S, FIRST_RETRY_S)

    @property
    def fault(self) -> str:
        return describe_failure(self.error) if self.error else ""

    @property
    def is_due_to_open(self) -> bool:
        return not (self.is_open or self.has_ended) and self._clock_s() >= self._retry_at_s

    def open(self) -> None:
        try:
            self._sensor.open()
        except (Exception, SystemExit) as error:
            self._fail(error)
        else:
            self.is_open = True

    def read(self, take: Callable[[Motion | Scores], None]) -> None:
        """Pass on what is new from an open sensor. What `take` can't digest is a fault too."""
        name = self._sensor.context.name
        try:
            items = list(self._sensor.read())
            for item in items:
                take(item)
        except EOFError:
            logger.info("Sensor '%s' has played to its end.", name)
            self.has_ended = True
            self.close()
        except (Exception, SystemExit) as error:
            self._fail(error)
        else:
            # Only samples show that it is back: a silent device opens, and fails again.
            if items and self.error:
                logger.info("Sensor '%s' is back.", name)
                self.error = None
                self._backoff.reset()

    def close(self) -> None:
        if self.is_open:
            self._close_sensor()

    def _fail(self, error: BaseException) -> None:
        was_there, self.error = self.error is None, error
        if was_there:
            logger.warning("Sensor '%s' is unavailable: %s", self._sensor.context.name, self.fault)
        self._close_sensor()
        self._retry_at_s = self._clock_s() + self._backoff.next_delay_s()

    def _close_sensor(self) -> None:
        self.is_open = False
        with contextlib.suppress(Exception):
            self._sensor.close()


@contextlib.contextmanager
def opened(sensor: Sensor) -> Iterator[None]:
    """Hold a sensor open for a command, which gives up at the first fault with a plain message."""
    try:
        with sensor:
            yield
    except (DeviceError, InputError, OSError):
        raise
    except Exception as error:
        message = f"Sensor '{sensor.context.name}' failed: {describe_failure(error)}"
        raise InputError(message) from error


def describe_failure(error: BaseException) -> str:
    """Say what went wrong, and whether the adapter itself is to blame."""
    if isinstance(error, DeviceError | InputError | OSError):
        return str(error) or type(error).__name__
    return f"its adapter is faulty ({type(error).__name__}: {error})."
