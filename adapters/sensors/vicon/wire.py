"""Decodes Vicon's DataStream protocol: little-endian blocks of an id, a length and a payload."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from adapters.sensors.vicon.frames import Frame, Item, name_the_root, require_name

MAX_PACKET_BYTES = 4_000_000
TICKS_PER_SECOND = 135_000_000

_HEADER = struct.Struct("<II")
_MARKER = struct.Struct("<II8x3d76x")
_SEGMENT = struct.Struct("<I3d72x")


class Id(IntEnum):
    """The blocks that we use. A reader skips any other."""

    STREAM_INFO = 1
    SUBJECT = 2
    FRAME = 5
    MARKERS = 6
    SEGMENTS = 9
    OBJECT_IDS = 100_001
    FRAME_REQUEST = 100_002
    CONTENTS = 100_004
    PACKET = 0x1A2B0001


class ProtocolError(OSError):
    """The peer's bytes are not DataStream."""


class _Subject(NamedTuple):
    id: int
    root: int | None
    segments: dict[str, int]
    markers: dict[str, int]


class _Payload:
    def __init__(self, data: bytes) -> None:
        self._data, self._offset = data, 0

    def take(self, size: int) -> bytes:
        self._offset += size
        if self._offset > len(self._data):
            raise ProtocolError("a block is shorter than its contents")
        return self._data[self._offset - size : self._offset]

    def number(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def text(self) -> str:
        return self.take(self.number()).decode(errors="replace")

    def items(self, size: int) -> bytes:
        return self.take(self.number() * size)

    def ids(self) -> set[int]:
        return {number for (number,) in struct.iter_unpack("<I", self.items(4))}

    def blocks(self) -> Iterator[tuple[int, "_Payload"]]:
        while self._offset < len(self._data):
            yield self.number(), _Payload(self.items(1))


class Session:
    """The client's side of one connection, without the socket."""

    def __init__(self, item: Item) -> None:
        self._item = item
        self._positions_id = Id.MARKERS if item.marker else Id.SEGMENTS
        self._buffer = bytearray()
        self._reply = b""
        self._subjects: dict[str, _Subject] = {}
        self._has_named_root = False
        self._rate_hz: float | None = None
        self._position_mm: Sequence[float] | None = None

    def take_reply(self) -> bytes:
        """Give the bytes that are due to the server."""
        reply, self._reply = self._reply, b""
        return reply

    def feed(self, data: bytes) -> list[Frame]:
        """Take bytes from the server, cut anywhere, and give the frames that they complete."""
        self._buffer += data
        frames = []
        while len(self._buffer) >= _HEADER.size:
            block_id, size = _HEADER.unpack_from(self._buffer)
            if block_id != Id.PACKET:
                raise ProtocolError("it doesn't speak DataStream")
            if size > MAX_PACKET_BYTES:
                raise ProtocolError(f"a packet is past the limit of {MAX_PACKET_BYTES:,} bytes")
            if len(self._buffer) < (end := _HEADER.size + size):
                break
            packet = _Payload(bytes(self._buffer[_HEADER.size : end]))
            del self._buffer[:end]
            if frame := self._read_packet(packet):
                frames.append(frame)
        return frames

    def _read_packet(self, packet: _Payload) -> Frame | None:
        number, subjects, positions = None, {}, []
        unchanged: set[int] = set()
        for block_id, payload in packet.blocks():
            if block_id == Id.OBJECT_IDS:
                self._reply = self._request(offered=payload.ids())
            elif block_id == Id.CONTENTS:
                payload.items(8)
                unchanged = payload.ids()
            elif block_id == Id.STREAM_INFO:
                (period,) = struct.unpack("<q", payload.take(8))
                self._rate_hz = TICKS_PER_SECOND / period if period > 0 else None
            elif block_id == Id.SUBJECT:
                name, subjects[name] = _read_subject(payload)
            elif block_id == Id.FRAME:
                number = payload.number()
            elif block_id == self._positions_id:
                positions.append(payload)

        self._subjects = subjects or self._subjects
        if number is None:
            return None
        ids = self._find_ids()
        if positions or self._positions_id not in unchanged:
            found = (self._position(payload, *ids) for payload in positions)
            self._position_mm = next(filter(None, found), None)
        return Frame(number, self._position_mm, self._rate_hz)

    def _request(self, offered: set[int]) -> bytes:
        useful = {Id.CONTENTS, Id.STREAM_INFO, Id.SUBJECT, Id.FRAME, self._positions_id}
        wanted = sorted(useful & offered)
        ids = struct.pack(f"<{len(wanted) + 1}I", len(wanted), *wanted)
        keep_pushing = b"\x01"
        return _packet(Id.OBJECT_IDS, ids) + _packet(Id.FRAME_REQUEST, keep_pushing)

    def _find_ids(self) -> tuple[int, int | None]:
        item = self._item
        require_name("subject", item.subject, self._subjects)
        subject = self._subjects[item.subject]
        if item.marker:
            require_name("marker", item.marker, subject.markers)
            return subject.id, subject.markers[item.marker]
        if item.segment:
            require_name("segment", item.segment, subject.segments)
            return subject.id, subject.segments[item.segment]
        if not self._has_named_root:
            self._has_named_root = True
            for name, segment_id in subject.segments.items():
                if segment_id == subject.root:
                    name_the_root(item.subject, name, subject.segments)
        return subject.id, subject.root

    def _position(
        self, payload: _Payload, subject_id: int, item_id: int | None
    ) -> Sequence[float] | None:
        """Find the item in a block. An occluded one is simply left out."""
        if self._item.marker:
            for subject, marker, *position_mm in _MARKER.iter_unpack(payload.items(_MARKER.size)):
                if (subject, marker) == (subject_id, item_id):
                    return position_mm
        elif payload.number() == subject_id:
            for segment, *position_mm in _SEGMENT.iter_unpack(payload.items(_SEGMENT.size)):
                if segment == item_id:
                    return position_mm
        return None


def _read_subject(payload: _Payload) -> tuple[str, _Subject]:
    subject_id, name = payload.number(), payload.text()
    root, segments, markers = None, {}, {}
    for _ in range(payload.number()):
        parent_id, segment_id, _bounds = payload.number(), payload.number(), payload.take(24)
        segments[payload.text()] = segment_id
        if parent_id == 0 and root is None:
            root = segment_id
    for _ in range(payload.number()):
        marker_id = payload.number()
        markers[payload.text()] = marker_id
    return name, _Subject(subject_id, root, segments, markers)


def _packet(block_id: Id, payload: bytes) -> bytes:
    block = _HEADER.pack(block_id, len(payload)) + payload
    return _HEADER.pack(Id.PACKET, len(block)) + block
