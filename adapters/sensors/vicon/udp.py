"""Tracker's UDP object stream, which has no rate, time, checksum or occlusion flag."""

import socket
import struct

from adapters.sensors.vicon.frames import POLL_S, Frame, Item
from adapters.tables import did_you_mean

_DATAGRAM = struct.Struct("<IB")
_ITEM = struct.Struct("<xH")
_OBJECT = struct.Struct("<24s3d24x")
_NAME_BYTES = 24
_MAX_DATAGRAM_BYTES = 65_535
_MAX_NAMES = 64


class ObjectFrames:
    """Puts frames together from datagrams, of which one frame may take several."""

    def __init__(self, name: str) -> None:
        self.other_names: set[str] = set()
        self._name = name.encode()[:_NAME_BYTES]
        self._frame: Frame | None = None

    def feed(self, datagram: bytes) -> list[Frame]:
        """Give the frame that a datagram shows to be complete; none until the object is seen."""
        if len(datagram) < _DATAGRAM.size:
            return []
        number, count = _DATAGRAM.unpack_from(datagram)
        complete = []
        if self._frame and self._frame.number != number:
            complete, self._frame = [self._frame], Frame(number, None)

        offset = _DATAGRAM.size
        for _ in range(count):  # Datagrams are padded, so only the count tells how many there are.
            if offset + _ITEM.size + _OBJECT.size > len(datagram):
                break
            (size,) = _ITEM.unpack_from(datagram, offset)
            padded_name, *position_mm = _OBJECT.unpack_from(datagram, offset + _ITEM.size)
            offset += _ITEM.size + size
            name = padded_name.partition(b"\0")[0]
            if size == _OBJECT.size and name == self._name:
                self._frame = Frame(number, position_mm if any(position_mm) else None)
            elif size == _OBJECT.size and len(self.other_names) < _MAX_NAMES:
                self.other_names.add(name.decode(errors="replace"))
        return complete


class ObjectStream:
    """Listens for the datagrams that Tracker has been told to send here."""

    def __init__(self, host: str, port: int, item: Item) -> None:
        self._name = item.subject
        self._frames = ObjectFrames(item.subject)
        self._was_seen = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((host, port))
        except BaseException:
            self._socket.close()
            raise
        self._socket.settimeout(POLL_S)

    def frames(self) -> list[Frame]:
        try:
            frames = self._frames.feed(self._socket.recv(_MAX_DATAGRAM_BYTES))
        except TimeoutError:
            return []
        self._was_seen |= bool(frames)
        return frames

    def explain_silence(self) -> str:
        if self._frames.other_names and not self._was_seen:
            hint = did_you_mean(self._name, sorted(self._frames.other_names))
            return f"streams no object named '{self._name}'. {hint}"
        return "sends nothing. Is Tracker's UDP object stream on, and addressed to this host?"

    def close(self) -> None:
        self._socket.close()
