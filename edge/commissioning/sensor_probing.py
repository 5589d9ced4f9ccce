"""Tries a sensor once, for `cellpace check --probe`."""

import time

import numpy as np

from adapters import DeviceError
from adapters.motion.hands import as_arrays
from adapters.sensors import Motion, Scores, Sensor, SensorContext
from edge.cell import Cell
from edge.live.sensing.building import build_sensor
from edge.live.sensing.link import opened

PROBE_TIMEOUT_S = 6.0


def probe_sensor(cell: Cell, name: str, timeout_s: float = PROBE_TIMEOUT_S) -> str:
    """Open a sensor, wait for its first samples, close it, and say in a line what came.

    Raises
    ------
    DeviceError
        If the device is out of reach or silent.
    InputError
        If its settings, its file or its adapter are at fault, or an extra is missing.
    """
    sensor = build_sensor(cell, SensorContext(name))
    with opened(sensor):
        try:
            return _first_delivery(sensor, timeout_s)
        except (OSError, EOFError) as error:
            raise DeviceError(str(error) or "It ended before giving a sample.") from error


def _first_delivery(sensor: Sensor, timeout_s: float) -> str:
    deadline_s = time.monotonic() + timeout_s
    while time.monotonic() < deadline_s:
        for item in sensor.read():
            return _describe(item)
    if sensor.simulated:
        return "opens"
    raise DeviceError(f"It opened, but gave nothing in {timeout_s:g} s.")


def _describe(item: Motion | Scores) -> str:
    if isinstance(item, Scores):
        return f"gives {', '.join(item.indices)}"
    in_view = np.isfinite(as_arrays(item)[1]).all(axis=1).any()
    quantity = item.quantity.replace("_", " ")
    return f"gives {quantity}{'' if in_view else ', but has no hand in view just now'}"
