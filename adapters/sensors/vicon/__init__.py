"""Follows one marker, segment or object of a Vicon system."""

import math
import time
from collections.abc import Callable
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from adapters.errors import DeviceError
from adapters.sensors.interface import Motion, PositionSettings, Quantity, Sensor, SensorContext
from adapters.sensors.trouble import KnowsItsFaults
from adapters.sensors.vicon.datastream import DataStream
from adapters.sensors.vicon.frames import FrameClock, Item, Stream
from adapters.sensors.vicon.sdk import SdkStream
from adapters.sensors.vicon.udp import ObjectStream

_DATASTREAM_PORT, _UDP_PORT = 801, 51001
_STREAMS: dict[str, Callable[[str, int, Item], Stream]] = {
    "datastream": DataStream,
    "udp": ObjectStream,
    "sdk": SdkStream,
}


class ViconSettings(PositionSettings):
    """Settings of the `vicon` sensor."""

    protocol: Literal["datastream", "udp", "sdk"] = "datastream"
    """DataStream through our own client or through Vicon's SDK, or Tracker's UDP object stream."""
    host: str = "127.0.0.1"
    """The Vicon PC. For udp, this PC's own address, the one that Tracker sends to."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """By default 801, or 51001 for udp."""
    subject: str = Field(min_length=1)
    """The subject or object."""
    marker: str | None = None
    """The marker to follow."""
    segment: str | None = None
    """The segment to follow. Without this or a marker, the subject's root segment."""
    rate_hz: float | None = Field(default=None, ge=1, le=100_000)
    """The system's frame rate, where the stream doesn't give it. By default it is measured."""
    timeout_s: PositiveFloat = 3.0
    """After this long without a new frame, the link counts as dead."""

    @model_validator(mode="after")
    def _names_one_item(self) -> Self:
        if self.marker and self.segment:
            raise ValueError("Name a marker or a segment, not both")
        if self.protocol == "udp" and (self.marker or self.segment):
            raise ValueError("The UDP stream has whole objects only. Name just the subject")
        return self


class ViconSensor(Sensor, KnowsItsFaults):
    """A position in metres, on the axes of the Vicon system."""

    Settings = ViconSettings
    settings: ViconSettings
    clock_cure = "Is rate_hz right?"

    def __init__(self, settings: ViconSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._port = settings.port or (
            _UDP_PORT if settings.protocol == "udp" else _DATASTREAM_PORT
        )
        self._stream: Stream | None = None
        self.unseen_cure = f"Is '{settings.subject}' in the volume, and labelled?"
        if not settings.marker and settings.protocol != "udp":
            self.unseen_cure += (
                ' Nexus streams segments only at the processing output level "Kinematic Fit". '
                "Choose that, or follow a marker."
            )

    def open(self) -> None:
        settings = self.settings
        item = Item(settings.subject, settings.marker, settings.segment)
        try:
            self._stream = _STREAMS[settings.protocol](settings.host, self._port, item)
        except (OSError, UnicodeError) as error:
            raise self._fault(f"can't be reached ({error}).") from error
        self._clock = FrameClock(settings.rate_hz)
        self._heard_s = time.monotonic()

    def read(self) -> list[Motion]:
        assert self._stream is not None
        try:
            frames = self._stream.frames()
        except OSError as error:
            raise self._fault(f"was lost ({error}).") from error
        now_s = time.monotonic()
        timed = self._clock.place(frames, now_s)
        if self._clock.has_advanced:
            self._heard_s = now_s
        elif now_s - self._heard_s > self.settings.timeout_s:
            raise self._fault(self._stream.explain_silence())
        if not timed:
            return []
        positions_m = [
            [mm / 1000 for mm in frame.position_mm or [math.nan] * 3] for _, frame in timed
        ]
        return [Motion(Quantity.POSITION, [time_s for time_s, _ in timed], positions_m)]

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()

    def _fault(self, text: str) -> DeviceError:
        return DeviceError(f"Vicon at {self.settings.host}:{self._port} {text}")
