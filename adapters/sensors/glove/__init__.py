"""Reads a data glove or a wrist-worn IMU on a serial port. None of them gives position."""

import time
from collections import deque
from collections.abc import Sequence

from adapters.errors import DeviceError
from adapters.motion.orientation import rotation_rate
from adapters.motion.units import UNITS
from adapters.sensors.glove.arrival import ArrivalClock
from adapters.sensors.glove.decoders import Decoder, make_decoder
from adapters.sensors.glove.port import Port
from adapters.sensors.glove.settings import GloveSettings
from adapters.sensors.interface import Motion, Quantity, Sensor, SensorContext
from adapters.sensors.trouble import KnowsItsFaults

_BOOT_S = 2.0  # Opening the port resets many boards.
_SHOWN_BYTES = 40
# A garbled line now and then is past full_scale too, but not this many within a minute.
_EXCESSES, _EXCESS_SPAN_S = 25, 60.0


class GloveSensor(Sensor, KnowsItsFaults):
    """Finger flexion, rotation or acceleration, as the settings choose."""

    Settings = GloveSettings
    settings: GloveSettings

    def __init__(self, settings: GloveSettings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._port = Port(settings.port, settings.baud)
        self._decoder: Decoder = make_decoder(settings)
        self._excesses: deque[tuple[float, float]] = deque(maxlen=_EXCESSES)
        self.clock_cure = f'Is time_unit = "{settings.time_unit}" right?'

    def open(self) -> None:
        self._decoder = make_decoder(self.settings)
        self._clock = ArrivalClock()
        self._attitude: tuple[float, Sequence[float]] | None = None
        self._unused = b""
        self._port.open()
        # Only a CyberGlove is ever written to: LucidGloves would take bytes for servo commands.
        if self._decoder.start_command:
            self._port.write(self._decoder.start_command)
        self._understood_s = time.monotonic() + _BOOT_S

    def read(self) -> list[Motion]:
        data = self._port.read()
        now_s = time.monotonic()
        samples = self._decoder.feed(data)
        self._note_excesses(now_s)
        if self._decoder.past_full_scale:
            self._understood_s = now_s
        if not samples:
            self._unused = (self._unused + data)[-_SHOWN_BYTES:]
            if now_s - self._understood_s > self.settings.timeout_s:
                raise DeviceError(self._explain_silence())
            return []
        self._understood_s, self._unused = now_s, b""

        times_s = [sample.time_s for sample in samples if sample.time_s is not None]
        times_s = times_s or self._clock.place(len(samples), now_s)
        rows = [sample.values for sample in samples]
        return [self._motion(times_s, rows)] if times_s else []

    def close(self) -> None:
        self._port.close(farewell=self._decoder.stop_command)

    def _note_excesses(self, now_s: float) -> None:
        self._excesses.extend((now_s, count) for count in self._decoder.past_full_scale)
        if len(self._excesses) < _EXCESSES or now_s - self._excesses[0][0] > _EXCESS_SPAN_S:
            self.trouble = ""
        elif not self.trouble:
            self.trouble = (
                f"Its values exceed full_scale = {self._decoder.full_scale:g} (one was "
                f"{max(count for _, count in self._excesses):g}), and are left out. "
                "Set it to the count of a fully bent finger."
            )

    def _motion(self, times_s: list[float], rows: list[Sequence[float]]) -> Motion:
        if self.settings.signal_unit == "deg":
            rates = [self._turn(*sample) for sample in zip(times_s, rows, strict=True)]
            return Motion(Quantity.ROTATION_RATE, times_s, rates)
        quantity, factor = UNITS[self.settings.signal_unit]
        if quantity is Quantity.FLEXION:
            factor /= self._decoder.full_scale
        return Motion(quantity, times_s, [[value * factor for value in row] for row in rows])

    def _turn(self, time_s: float, angles_deg: Sequence[float]) -> Sequence[float]:
        last, self._attitude = self._attitude, (time_s, angles_deg)
        if last is None or time_s <= last[0]:
            return [float("nan")] * 3
        return rotation_rate(last[1], angles_deg, time_s - last[0])

    def _explain_silence(self) -> str:
        settings = self.settings
        if not self._unused:
            return f"The glove on {settings.port} sends nothing. Is it switched on?"
        return (
            f"The glove on {settings.port} sends no {settings.protocol} samples that fit the "
            f"settings. Check them, and baud = {settings.baud}. It last sent {self._unused!r}."
        )
