"""Plays a file as if it were a live device."""

from pydantic import PositiveFloat

from adapters.sensors.interface import PositionSettings, Sensor
from adapters.settings import CellPath


class RecordedSettings(PositionSettings):
    """Settings of the `recorded` sensor."""

    path: CellPath
    """The file to play."""
    track: str | None = None
    """The track to play, as `cellpace inspect` lists it."""
    loop: bool = False
    """Start again at the end."""
    rate_hz: PositiveFloat | None = None
    """Samples per second, for a file that doesn't say."""


class RecordedSensor(Sensor):
    """Plays a motion file, a video or a Cellpace recording."""

    Settings = RecordedSettings
    simulated = True
