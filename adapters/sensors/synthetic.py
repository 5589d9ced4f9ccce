"""A sensor with no device behind it: generated reaching motion."""

from adapters.sensors.interface import PositionSettings, Sensor
from adapters.settings import CellPath


class SyntheticSettings(PositionSettings):
    """Settings of the `synthetic` sensor."""

    capability: CellPath | None = None
    """A capability trace for the hand to follow in cell time. Without one it keeps its pace."""
    seed: int = 0
    """The same seed gives the same motion."""


class SyntheticSensor(Sensor):
    """Synthetic reaching motion that follows a capability trace."""

    Settings = SyntheticSettings
    simulated = True
