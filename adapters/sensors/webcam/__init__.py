"""Follows hands in a camera's picture with MediaPipe. No picture is stored or passed on."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from adapters.errors import import_extra
from adapters.sensors.interface import Motion, PositionSettings, Quantity, Sensor, SensorContext
from adapters.sensors.trouble import KnowsItsFaults
from adapters.sensors.webcam.coverage import Coverage
from adapters.settings import CellPath

if TYPE_CHECKING:
    from adapters.sensors.webcam.frames import Frame, FrameSource
    from adapters.sensors.webcam.landmarks import Landmarker

_StreamUrl = Annotated[str, Field(pattern=r"^\w+://")]


class WebcamSettings(PositionSettings):
    """Settings of the `webcam` sensor."""

    source: NonNegativeInt | _StreamUrl | CellPath = Field(default=0, union_mode="left_to_right")
    """A camera's index or device path, a stream's URL, or a video file."""
    hand: Literal["left", "right"] | None = None
    """The one hand to follow. By default, both."""
    mirrored: bool = False
    """The picture is a mirror image, so left and right must be swapped."""
    bench_width_m: PositiveFloat | None = None
    """How much of the bench the picture spans, side to side. Without it, scale is by hand size."""
    resolution_px: tuple[PositiveInt, PositiveInt] = (640, 480)
    """The width and height to ask of a camera."""
    min_rate_hz: PositiveFloat = 12.0
    """Warn when fewer frames than this are measured a second."""
    model: CellPath | None = None
    """The hand model, if not the one that `cellpace fetch-model` stored."""
    loop: bool = False
    """Start a video file again at its end."""

    @model_validator(mode="after")
    def _targets_need_a_scale(self) -> Self:
        if self.targets_m and self.bench_width_m is None:
            raise ValueError("Targets are places in the picture, so they need bench_width_m")
        return self


class WebcamSensor(Sensor, KnowsItsFaults):
    """The centre of each palm, in metres to the right of and below the picture's top left."""

    Settings = WebcamSettings
    settings: WebcamSettings
    unseen_cure = "Gloves and poor light hide hands. To see its picture: cellpace regions CELL"
    on_frame: Callable[[Frame], None] | None = None
    """Is shown each picture. Only the command that sets up regions asks for that."""

    def __init__(self, settings: WebcamSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._resources = ExitStack()
        self._frames: FrameSource
        self._landmarker: Landmarker

    def open(self) -> None:
        import_extra("cv2", "webcam")
        from adapters.sensors.webcam.following import HandFollower
        from adapters.sensors.webcam.frames import open_source
        from adapters.sensors.webcam.landmarks import Landmarker

        settings = self.settings
        self._landmarker = Landmarker(settings.model)
        self._resources.callback(self._landmarker.close)
        self._frames = open_source(
            settings.source, settings.resolution_px, settings.loop, self.context
        )
        self._resources.callback(self._frames.close)
        self._follower = HandFollower(settings.mirrored, settings.bench_width_m)
        self._coverage = Coverage(self.context.name, settings.min_rate_hz)

    def read(self) -> list[Motion]:
        if (frame := self._frames.newest()) is None:
            return []
        sightings = self._landmarker.find(frame.pixels, frame.time_s)
        if self.on_frame:
            self.on_frame(frame)
        positions_m = self._follower.follow(sightings, frame.time_s)
        hands = [self.settings.hand] if self.settings.hand else list(positions_m)
        self._coverage.count(frame.time_s, has_hand=bool(sightings))
        self.trouble = self._coverage.trouble
        return [
            Motion(Quantity.POSITION, [frame.time_s], [positions_m[hand]], hand) for hand in hands
        ]

    def close(self) -> None:
        self._resources.close()
