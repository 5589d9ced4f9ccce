"""Plays a file as if it were a live device."""

from collections.abc import Sequence

from pydantic import Field, PositiveFloat, field_validator

from adapters.motion.units import why_no_unit
from adapters.sensors.interface import Motion, PositionSettings, Scores, Sensor, SensorContext
from adapters.settings import CellPath


class RecordedSettings(PositionSettings):
    """Settings of the `recorded` sensor."""

    path: CellPath
    """The file to play."""
    track: str | None = None
    """The track, as `cellpace inspect` lists it; in a cell's recording, the sensor's name."""
    loop: bool = False
    """Start again at the end."""
    rate_hz: float | None = Field(default=None, ge=0.01, le=100_000)
    """Samples per second, for a file that doesn't say."""
    unit: str | None = None
    """The unit of the values, for a file that doesn't say: such as mm, deg/s or '0.8 mm'."""
    bench_width_m: PositiveFloat | None = None
    """For a video, how much of the bench the picture spans. Without it, scale is by hand size."""

    @field_validator("unit")
    @classmethod
    def _is_known(cls, unit: str | None) -> str | None:
        if unit is not None and (mistake := why_no_unit(unit)):
            raise ValueError(mistake)
        return unit


class RecordedSensor(Sensor):
    """Plays a motion file, a video or a cell's recording, in cell time."""

    Settings = RecordedSettings
    settings: RecordedSettings
    simulated = True

    def __init__(self, settings: RecordedSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._player: Sensor | None = None

    def open(self) -> None:
        from adapters.sensors.recorded.players import choose_player

        self._player = self._player or choose_player(self.settings, self.context)
        self._player.open()
        self.synthetic = self._player.synthetic

    def read(self) -> Sequence[Motion | Scores]:
        return self._player.read() if self._player else []

    def close(self) -> None:
        if self._player:
            self._player.close()
