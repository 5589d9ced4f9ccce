"""Finds samples in a glove's bytes, cut anywhere, and skips whatever is not a whole sample."""

import json
import math
import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from adapters.sensors.glove.settings import GloveSettings

MAX_LINE_BYTES = 4096

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


class Sample(NamedTuple):
    """Values in the settings' unit, and the time by the glove's clock if it has one."""

    values: Sequence[float]
    time_s: float | None = None


class Decoder(ABC):
    """One connection's bytes. It never holds more than one record's worth."""

    start_command = stop_command = b""

    def __init__(self, settings: GloveSettings) -> None:
        self.full_scale = settings.full_scale or 1.0
        self.past_full_scale: list[float] = []
        """The greatest count of each sample that the last `feed` left out for it."""
        self._settings = settings
        self._buffer = b""

    @abstractmethod
    def feed(self, data: bytes) -> list[Sample]:
        """Give the samples that these bytes complete."""


class WitMotion(Decoder):
    """Frames of eleven bytes: 0x55, a type, four 16-bit values and a sum."""

    _FRAME = struct.Struct("<xB3h3x")
    _TYPE_AND_RANGE = (("g", 0x51, 16), ("deg/s", 0x52, 2000), ("deg", 0x53, 180))

    def feed(self, data: bytes) -> list[Sample]:
        unit = self._settings.signal_unit
        _, wanted, full_range = next(each for each in self._TYPE_AND_RANGE if each[0] == unit)
        data, size = self._buffer + data, self._FRAME.size
        samples, start = [], 0
        while (start := data.find(0x55, start)) >= 0 and start + size <= len(data):
            kind, *counts = self._FRAME.unpack_from(data, start)
            if kind & 0xF0 != 0x50 or sum(data[start : start + 10]) & 0xFF != data[start + 10]:
                start += 1  # 0x55 also occurs inside frames.
                continue
            if kind == wanted:
                samples.append(Sample([count / 32768 * full_range for count in counts]))
            start += size
        self._buffer = data[start:] if start >= 0 else b""
        return samples


class _Records(Decoder):
    """Records that end in a mark. The first is dropped, since it may be the tail of one."""

    _END = re.compile(rb"[\r\n]")

    def __init__(self, settings: GloveSettings) -> None:
        super().__init__(settings)
        self._is_whole = False

    @abstractmethod
    def _parse(self, record: bytes) -> Sample | None: ...

    def feed(self, data: bytes) -> list[Sample]:
        *records, self._buffer = self._END.split(self._buffer + data)
        if records and not self._is_whole:
            self._parse(records.pop(0)[:MAX_LINE_BYTES])  # Whole headings are of use all the same.
            self._is_whole = True
        if len(self._buffer) > MAX_LINE_BYTES:
            self._buffer, self._is_whole = b"", False
        samples = (self._parse(record) for record in records if 0 < len(record) <= MAX_LINE_BYTES)
        self.past_full_scale = []
        return [sample for sample in samples if sample and self._is_plausible(sample)]

    def _is_plausible(self, sample: Sample) -> bool:
        is_flexion = self._settings.signal_unit == "counts"
        limit = self.full_scale if is_flexion else 1e6
        in_range = all(abs(value) <= limit for value in sample.values)
        if is_flexion and not in_range and all(map(math.isfinite, sample.values)):
            self.past_full_scale.append(max(map(abs, sample.values)))
        return in_range and math.isfinite(sample.time_s or 0)


class CyberGlove(_Records):
    """The 8-bit stream: ``S``, a byte for each sensor, up to three more, and 0."""

    start_command, stop_command = b"S", b"\x03"
    _END = re.compile(rb"\x00")

    def __init__(self, settings: GloveSettings) -> None:
        super().__init__(settings)
        self.full_scale = 255

    def _parse(self, record: bytes) -> Sample | None:
        count = self._settings.bend_sensors
        is_whole = record.startswith(b"S") and 0 <= len(record) - 1 - count <= 3
        return Sample(list(record[1 : 1 + count])) if is_whole else None


class CyberGlove3(Decoder):
    """The 16-bit stream: a mark, a time stamp that ends in ``S``, and 22 values of 12 bits."""

    start_command, stop_command = b"1eu1S", b"\x03"
    _RECORD = re.compile(rb"\r\n\x00[ -~]{13,15}S((?:[\x00-\x0f].){22})", re.DOTALL)
    _RECORD_BYTES = 3 + 16 + 44

    def __init__(self, settings: GloveSettings) -> None:
        super().__init__(settings)
        self.full_scale = 4095

    def feed(self, data: bytes) -> list[Sample]:
        *parts, rest = self._RECORD.split(self._buffer + data)
        self._buffer = rest[-self._RECORD_BYTES :]
        return [Sample(struct.unpack(">22H", values)) for values in parts[1::2]]


class LucidGloves(_Records):
    """Lines in either encoding: ``A1662B3329C1229D4095E4095…`` or thirteen numbers and ``&``."""

    _LEGACY = re.compile(rb"\d{1,5}(&-?\d{1,5}){12}")
    _KEY = re.compile(rb"(\([A-Z]{1,4}\)|[A-Z])(-?\d{0,5})")

    def _parse(self, record: bytes) -> Sample | None:
        if self._LEGACY.fullmatch(record):
            return Sample([int(number) for number in record.split(b"&")[:5]])
        pairs = self._KEY.findall(record)
        values = dict(pairs)
        curls = [values.get(finger, b"") for finger in (b"A", b"B", b"C", b"D", b"E")]
        # A line that lost its end still parses, so it must have every finger, each only once.
        if self._KEY.sub(b"", record) or len(values) < len(pairs):
            return None
        return Sample(list(map(int, curls))) if all(map(bytes.isdigit, curls)) else None


class _Fields(_Records):
    """Lines from which the settings pick the values."""

    @abstractmethod
    def _read_line(self, line: str) -> Any: ...

    @abstractmethod
    def _pick(self, parsed: Any, field: int | str) -> Any: ...

    def _parse(self, record: bytes) -> Sample | None:
        settings = self._settings
        try:
            parsed = self._read_line(record.decode(errors="replace").strip())
            values = [float(self._pick(parsed, field)) for field in settings.fields]
            if settings.time_field is None:
                return Sample(values)
            stamp = float(self._pick(parsed, settings.time_field))
            return Sample(values, stamp * _SECONDS[settings.time_unit])
        except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
            return None


class CsvLines(_Fields):
    """Numbers between commas, semicolons or spaces. A line of headings may come at any time.

    Each number may have a label, as in ``f1:512``, and a Razor IMU's ``#YPR=`` may come first.
    """

    _LABELLED = re.compile(r"([^\W\d][^:=,;\t]{0,40}?) *[:=] *([-+.\d][^\s,;]*)[\s,;]*")

    def __init__(self, settings: GloveSettings) -> None:
        super().__init__(settings)
        fields = (*settings.fields, settings.time_field)
        self._named = {field for field in fields if isinstance(field, str)}
        self._headings: list[str] = []
        self._layout: list[str] = []
        self._last_layout: list[str] = []

    def _read_line(self, line: str) -> list[str]:
        line = line.removeprefix("#YPR=")
        labels, cells = self._split(line.lstrip("# "))
        if self._named and self._named <= set(cells):
            self._headings = cells
        if line.startswith("#"):
            raise ValueError("a remark")
        # Without headings, two lines in a row that agree show what a whole line is like.
        if labels == self._last_layout:
            self._layout = labels
            if self._named and self._named <= set(labels):
                self._headings = labels
        self._last_layout = labels
        is_plain = self._headings and not any(labels)
        expected = [""] * len(self._headings) if is_plain else self._headings or self._layout
        if labels != expected:
            raise ValueError("a line that is cut or run together")
        return cells

    def _split(self, line: str) -> tuple[list[str], list[str]]:
        """Give a line's labels, which may be empty, and its cells."""
        if re.search("[:=]", line) and not self._LABELLED.sub("", line):
            pairs = self._LABELLED.findall(line)
            return [label for label, _ in pairs], [cell for _, cell in pairs]
        cells = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else r"\s+", line)
        return [""] * len(cells), cells

    def _pick(self, parsed: list[str], field: int | str) -> str:
        return parsed[field - 1 if isinstance(field, int) else self._headings.index(field)]


class JsonLines(_Fields):
    """One JSON value on each line. A field is a path such as ``imu.gyro.0``, or a list's item."""

    def _read_line(self, line: str) -> Any:
        return json.loads(line)

    def _pick(self, parsed: Any, field: int | str) -> Any:
        for key in [str(field - 1)] if isinstance(field, int) else field.split("."):
            parsed = parsed[int(key) if isinstance(parsed, list) else key]
        return parsed


_DECODERS: dict[str, type[Decoder]] = {
    "witmotion": WitMotion,
    "lucidgloves": LucidGloves,
    "cyberglove": CyberGlove,
    "cyberglove3": CyberGlove3,
    "csv": CsvLines,
    "json": JsonLines,
}


def make_decoder(settings: GloveSettings) -> Decoder:
    """Make a fresh decoder for the settings' protocol."""
    return _DECODERS[settings.protocol](settings)
