"""Connects a cell to its devices.

A plugin subclasses `adapters.sensors.Sensor` or `adapters.robots.Robot`. What both need is here.
"""

from adapters.errors import DeviceError, InputError
from adapters.settings import AdapterSettings, CellPath

__all__ = ["AdapterSettings", "CellPath", "DeviceError", "InputError"]
