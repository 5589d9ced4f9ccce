"""The interface of a sensor plugin: it delivers raw motion, and Cellpace makes the indices."""

from adapters.sensors.interface import (
    Motion,
    PositionSettings,
    Quantity,
    Score,
    Scores,
    Sensor,
    SensorContext,
    load_sensor,
)

__all__ = [
    "Motion",
    "PositionSettings",
    "Quantity",
    "Score",
    "Scores",
    "Sensor",
    "SensorContext",
    "load_sensor",
]
