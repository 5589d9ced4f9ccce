"""The ways of playing a file. Its time 0 is the cell's, so a restart carries on in place."""

import logging
import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.model import Hints
from adapters.motion.files.plausibility import doubt
from adapters.motion.files.reader import MCAP_MAGIC, first_bytes, is_video, read_motion_file
from adapters.motion.resampling import MAX_DROPOUT_S
from adapters.sensors.interface import Motion, Scores, Sensor, SensorContext
from adapters.sensors.recorded import RecordedSettings
from adapters.tables.mistakes import refusal

logger = logging.getLogger(__name__)

_POLL_S = 0.025
_START_GRACE_S = 10.0
_MAX_CATCH_UP_S = 120.0
_LOOP_GAP_S = 2 * MAX_DROPOUT_S  # The leap from the last sample to the first is no movement.


def choose_player(settings: RecordedSettings, context: SensorContext) -> Sensor:
    """Read the file, and give the sensor that plays its kind."""
    if first_bytes(settings.path).startswith(MCAP_MAGIC):
        return _IndicesPlayer(settings, context)
    if is_video(settings.path):
        from adapters.sensors.webcam import WebcamSensor, WebcamSettings

        if settings.track not in (None, "left", "right"):
            raise refusal(settings.path, "A video's tracks are 'left' and 'right'.")
        return WebcamSensor(WebcamSettings.model_validate(as_camera(settings)), context)
    return _TrackPlayer(settings, context)


def as_camera(settings: RecordedSettings) -> dict[str, object]:
    """Give the settings of the `webcam` that plays a video."""
    shared = settings.model_dump(include={"loop", "bench_width_m"})
    return shared | {"source": str(settings.path), "hand": settings.track}


class _Player(Sensor):
    """Delivers the items of a list as their times come."""

    settings: RecordedSettings
    _times_s: Floats

    def __init__(self, settings: RecordedSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._played_s = 0.0

    @abstractmethod
    def _items(self, span: slice, offset_s: float) -> Iterator[Motion | Scores]: ...

    def open(self) -> None:
        # Taking a moment to start is no reason to lose the first samples.
        if (now_s := self.context.cell_time_s()) > _START_GRACE_S or self._played_s:
            self._played_s = now_s

    def read(self) -> list[Motion | Scores]:
        if self._played_s > self._times_s[-1] and not self.settings.loop:
            raise EOFError
        self.context.sleep(_POLL_S)
        now_s = self.context.cell_time_s()
        from_s, self._played_s = max(self._played_s, now_s - _MAX_CATCH_UP_S), now_s

        lap_s = self._times_s[-1] + _LOOP_GAP_S
        laps = range(math.floor(from_s / lap_s), math.floor(now_s / lap_s) + 1)
        items: list[Motion | Scores] = []
        for lap in laps if self.settings.loop else [0]:
            first, stop = np.searchsorted(self._times_s, np.subtract([from_s, now_s], lap * lap_s))
            if stop > first:
                items += self._items(slice(first, stop), lap * lap_s)
        return items

    def close(self) -> None:
        """The file was closed once it had been read."""


class _TrackPlayer(_Player):
    def __init__(self, settings: RecordedSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        file = read_motion_file(
            settings.path, Hints(settings.rate_hz, settings.unit, settings.track)
        )
        name = settings.track or file.only_track()
        if name is None:
            message = f"Set 'track' to one of its {len(file.tracks)} tracks"
            raise refusal(settings.path, f"{message}. To list them: cellpace inspect FILE")
        self._name, self._track = file.find(name)
        if warning := doubt(self._name, self._track):
            logger.warning("%s: %s", settings.path, warning)
        self._times_s = self._track.times_s
        self.synthetic = file.synthetic
        for note in file.notes:
            logger.info("%s: %s", settings.path, note)

    def _items(self, span: slice, offset_s: float) -> Iterator[Motion]:
        track = self._track
        yield Motion(track.quantity, track.times_s[span] + offset_s, track.values[span], self._name)


class _IndicesPlayer(_Player):
    def __init__(self, settings: RecordedSettings, context: SensorContext) -> None:
        from adapters.motion.files.recording import read_indices

        super().__init__(settings, context)
        times_s, self._scores, self.synthetic = read_indices(settings.path, settings.track)
        self._times_s = np.array(times_s)

    def _items(self, span: slice, offset_s: float) -> Iterator[Scores]:
        yield from self._scores[span]
