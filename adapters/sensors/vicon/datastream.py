"""Our own DataStream client, which needs no compiler and no SDK."""

import socket

from adapters.sensors.vicon.frames import NO_FRAMES, POLL_S, Frame, Item
from adapters.sensors.vicon.wire import Session

_CONNECT_TIMEOUT_S = 3.0
_READ_BYTES = 2**20


class DataStream:
    """Has the server push its frames over TCP."""

    def __init__(self, host: str, port: int, item: Item) -> None:
        self._session = Session(item)
        self._was_greeted = False
        self._socket = socket.create_connection((host, port), _CONNECT_TIMEOUT_S)
        self._socket.settimeout(POLL_S)

    def frames(self) -> list[Frame]:
        try:
            data = self._socket.recv(_READ_BYTES)
        except TimeoutError:
            return []
        if not data:
            raise ConnectionError("it closed the connection")
        frames = self._session.feed(data)
        if reply := self._session.take_reply():
            self._socket.sendall(reply)
            self._was_greeted = True
        return frames

    def explain_silence(self) -> str:
        if self._was_greeted:
            return NO_FRAMES
        return "accepts the connection, but says nothing. Is that the DataStream port?"

    def close(self) -> None:
        self._socket.close()
