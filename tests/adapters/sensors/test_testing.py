"""The contract kit fails each kind of faulty sensor."""

import contextlib
import itertools
import threading

import pytest

from adapters.sensors import Motion, Quantity, Score, Scores, Sensor, testing
from adapters.sensors.testing import ContractError, check_sensor

TICKS = itertools.count()


def motion(row=(0.1, 0.2, 0.3), quantity=Quantity.POSITION):
    return Motion(quantity, [next(TICKS) / 100], [row])


def sensor_with(read=lambda: [motion()], close=lambda: None):
    methods = {"open": lambda _: None, "read": lambda _: read(), "close": lambda _: close()}
    return type("Faulty", (Sensor,), methods)


def test_a_sound_sensor_passes():
    check_sensor(sensor_with(), {})
    check_sensor(sensor_with(lambda: [Scores({"speed": Score(1.0, 0.5)})]), {})


@pytest.mark.parametrize(
    ("read", "rule"),
    [
        (lambda: [motion((100, 200, 300))], "too large to be in the unit"),
        (lambda: [motion((900, 20), Quantity.FLEXION)], "too large to be in the unit"),
        (lambda: [motion((0.1,))], "needs 2 to 3 axes"),
        (lambda: [motion(), motion(quantity=Quantity.FLEXION)], "can't also deliver"),
        (lambda: [Motion(Quantity.POSITION, [5.0], [(0, 0)])], "delivered twice"),
        (lambda: [Motion(Quantity.POSITION, [0, 10, 20], [(0, 0)] * 3)], "in seconds"),
        (lambda: [(0.1, 0.2, 0.3)], "must list Motion or Scores"),
        (lambda: [Scores({"vigour": Score(1, 1)})], "none of the indices"),
        (lambda: [Scores({"speed": Score(80, 1)})], "out of range"),
    ],
)
def test_bad_deliveries(read, rule):
    with pytest.raises(ContractError, match=rule):
        check_sensor(sensor_with(read), {})


def test_a_sensor_that_gives_nothing_or_blocks(monkeypatch):
    with pytest.raises(ContractError, match="too few samples"):
        check_sensor(sensor_with(list), {}, timeout_s=0.05)
    monkeypatch.setattr(testing, "_MAX_READ_S", 0.05)
    released = threading.Event()
    with pytest.raises(ContractError, match="return promptly"):
        check_sensor(sensor_with(released.wait), {})
    released.set()


def test_a_close_that_is_not_always_safe():
    with pytest.raises(ContractError, match="before open"):
        check_sensor(sensor_with(close=lambda: 1 / 0), {})


def test_a_loss_that_is_not_a_device_error():
    faults = []

    def read():
        return [motion()] if not faults else 1 / 0

    def unplugged():
        faults.append("gone")
        return contextlib.nullcontext()

    with pytest.raises(ContractError, match="must raise DeviceError, not ZeroDivisionError"):
        check_sensor(sensor_with(read), {}, unplugged=unplugged)
