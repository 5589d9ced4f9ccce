"""A sensor with no device behind it: generated reaching motion."""

from pydantic import NonNegativeInt

from adapters.sensors.interface import Motion, PositionSettings, Quantity, Sensor, SensorContext
from adapters.settings import CellPath
from adapters.tables import Trace, read_trace

_POLL_S = 0.05
_MAX_CATCH_UP_S = 120.0


class SyntheticSettings(PositionSettings):
    """Settings of the `synthetic` sensor."""

    capability: CellPath | None = None
    """A capability trace for the hand to follow in cell time. Without one it keeps its pace."""
    seed: NonNegativeInt = 0
    """The same seed gives the same motion."""


class SyntheticSensor(Sensor):
    """Synthetic reaching motion that follows a capability trace."""

    Settings = SyntheticSettings
    settings: SyntheticSettings
    simulated = True
    synthetic = True

    def __init__(self, settings: SyntheticSettings, context: SensorContext) -> None:
        from adapters.motion.generated import SyntheticHand

        super().__init__(settings, context)
        self._hand = SyntheticHand(settings.seed)
        self.keep_clear_of, self.pick = self._hand.keep_clear_of, self._hand.pick
        self._trace = Trace(times_s=(0.0,), capabilities=(1.0,))

    def open(self) -> None:
        if self.settings.capability:
            self._trace = read_trace(self.settings.capability)
        self._hand.skip_to(self.context.cell_time_s())

    def read(self) -> list[Motion]:
        self.context.sleep(_POLL_S)
        now_s = self.context.cell_time_s()
        self._hand.skip_to(now_s - _MAX_CATCH_UP_S)
        times_s, positions_m = self._hand.move_until(now_s, self._trace.capability_at)
        return [Motion(Quantity.POSITION, times_s, positions_m)] if len(times_s) else []

    def close(self) -> None:
        """There is nothing to let go of."""
