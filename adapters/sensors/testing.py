"""The contract that every sensor must keep, as a check for its author's tests.

.. code-block:: python

    def test_my_sensor_keeps_the_contract(my_fake_device):
        check_sensor("my_sensor", {"port": my_fake_device.port})
"""

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from adapters.errors import DeviceError
from adapters.motion.hands import Hands, as_arrays
from adapters.sensors.interface import (
    INDEX_NAMES,
    Motion,
    Quantity,
    Scores,
    Sensor,
    SensorContext,
    load_sensor,
)
from adapters.settings import AdapterSettings

__all__ = ["ContractError", "check_sensor"]

_MAX_READ_S = 5.0  # Half the silence after which a sensor's process counts as hung.
_DELIVERIES = 5
# Far more than a hand can do, and far less than it shows in millimetres, degrees or raw counts.
_LARGEST = {
    Quantity.POSITION: 50.0,
    Quantity.ROTATION_RATE: 40.0,
    Quantity.ACCELERATION: 200.0,
    Quantity.FLEXION: 1.0,
}


class ContractError(AssertionError):
    """A sensor broke a rule. The message says which."""


def check_sensor(
    adapter: str | type[Sensor],
    settings: Mapping[str, object],
    *,
    unplugged: Callable[[], AbstractContextManager[object]] | None = None,
    timeout_s: float = 30.0,
) -> None:
    """Open, read, close and reopen a sensor, and check all that it does.

    Parameters
    ----------
    adapter
        The class, or the name of its entry point, which is then checked too.
    settings
        As in a cell file. They must lead to a device, real or not, that has a hand in view.
    unplugged
        Makes a context in which the device is gone. With it, loss and return are checked too.
    timeout_s
        How long to wait for samples, and for a loss to be noticed.

    Raises
    ------
    ContractError
        At the first rule that is broken.
    """
    kind = load_sensor(adapter) if isinstance(adapter, str) else adapter
    _require(issubclass(kind.Settings, AdapterSettings), "Settings must extend AdapterSettings")
    validated = kind.Settings.model_validate(settings, context={"folder": Path()})
    sensor = kind(validated, SensorContext("under_test"))

    _close(sensor, "before open()")
    for _ in range(2):
        _check_a_connection(sensor, timeout_s)
        _close(sensor, "twice")
    if unplugged:
        _check_a_loss(sensor, unplugged, timeout_s)
        _check_a_connection(sensor, timeout_s)


def _require(condition: object, rule: str) -> None:
    if not condition:
        raise ContractError(rule)


def _close(sensor: Sensor, when: str) -> None:
    try:
        sensor.close()
    except Exception as error:
        raise ContractError(f"close() must be safe to call {when}") from error


def _read(sensor: Sensor) -> list[Motion | Scores]:
    """Read in a thread, so that a sensor that blocks fails the check rather than hanging it."""
    outcome: list[list[Motion | Scores] | BaseException] = []

    def read() -> None:
        try:
            outcome.append(list(sensor.read()))
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    thread.join(_MAX_READ_S)
    _require(outcome, "read() must return promptly, with an empty list if there is nothing new")
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]


def _check_a_connection(sensor: Sensor, timeout_s: float) -> None:
    hands, deliveries = Hands(), 0
    latest_s: dict[str, float] = {}
    with sensor:
        deadline_s = time.monotonic() + timeout_s
        while deliveries < _DELIVERIES:
            _require(time.monotonic() < deadline_s, f"too few samples came in {timeout_s:g} s")
            for item in _read(sensor):
                _require(isinstance(item, Motion | Scores), "read() must list Motion or Scores")
                if isinstance(item, Scores):
                    deliveries += _check_scores(item)
                else:
                    deliveries += _check_motion(item, hands, latest_s)


def _check_scores(scores: Scores) -> bool:
    for name, (value, confidence) in scores.indices.items():
        _require(name in INDEX_NAMES, f"'{name}' is none of the indices {', '.join(INDEX_NAMES)}")
        _require(0 <= value <= 2 and 0 <= confidence <= 1, f"'{name}' is out of range")
    return bool(scores.indices)


def _check_motion(motion: Motion, hands: Hands, latest_s: dict[str, float]) -> bool:
    """Tell whether the hand was in view."""
    try:
        hands.push(motion)
    except (TypeError, ValueError) as error:
        raise ContractError(str(error)) from error
    times_s, values = as_arrays(motion)
    if not len(times_s):
        return False
    steps_s = np.diff(times_s, prepend=latest_s.get(motion.track, -np.inf))
    _require((steps_s > 0).all(), "times must increase, and no sample may be delivered twice")
    _require(len(times_s) < 3 or steps_s.min() < 1, "times must be in seconds")
    latest_s[motion.track] = times_s[-1]
    in_range = not (np.abs(values) > _LARGEST[motion.quantity]).any()
    _require(in_range, f"{motion.quantity} is too large to be in the unit that Quantity names")
    return bool(np.isfinite(values).all(axis=1).any())


def _check_a_loss(
    sensor: Sensor, unplugged: Callable[[], AbstractContextManager[object]], timeout_s: float
) -> None:
    with contextlib.ExitStack() as stack:
        stack.enter_context(sensor)
        stack.enter_context(unplugged())
        _expect_device_error(sensor, timeout_s, is_open=True)
        _close(sensor, "after the device has gone")
        _expect_device_error(sensor, timeout_s, is_open=False)
        _close(sensor, "after open() has failed")


def _expect_device_error(sensor: Sensor, timeout_s: float, is_open: bool) -> None:
    rule = "a sensor whose device is gone must raise DeviceError"
    deadline_s = time.monotonic() + timeout_s
    try:
        if not is_open:
            sensor.open()
        while time.monotonic() < deadline_s:
            _read(sensor)
    except DeviceError:
        return
    except ContractError:
        raise
    except Exception as error:
        raise ContractError(f"{rule}, not {type(error).__name__}") from error
    raise ContractError(rule)
