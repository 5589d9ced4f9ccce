"""A TCP relay on loopback that can be cut or stalled, as a plant's network can."""

import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self
from urllib.parse import urlsplit

LOOPBACK = "127.0.0.1"


class _Gates:
    def __init__(self, requests: bool, replies: bool) -> None:
        self.requests, self.replies = threading.Event(), threading.Event()
        self.set(requests, replies)

    def set(self, requests: bool, replies: bool) -> None:
        for gate, is_open in ((self.requests, requests), (self.replies, replies)):
            gate.set() if is_open else gate.clear()


class Link:
    """Relays connections from `port` to `target_port`, or drops them while that is None.

    What is stalled is delivered on `restore`, even if its sender has given up long since.
    """

    def __init__(self, target_port: int | None) -> None:
        self.target_port = target_port
        self.tap: list[bytes] | None = None
        """Set it to a list to collect the requests."""
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port: int = self._listener.getsockname()[1]
        self._lock = threading.Lock()
        self._connections: dict[tuple[socket.socket, socket.socket], _Gates] = {}
        self._flow: tuple[bool, bool] | None = (True, True)
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.cut()
        _shut(self._listener)
        self._listener.close()

    def cut(self) -> None:
        """Close every connection, and each new one."""
        with self._lock:
            self._flow = None
            for ends, gates in self._connections.items():
                for end in ends:
                    _shut(end)
                gates.set(requests=True, replies=True)

    def stall(self, *, requests: bool = False, replies: bool = False, new: bool = True) -> None:
        """Hold back these directions. Unless `new`, later connections pass them by."""
        with self._lock:
            self._flow = (not requests, not replies) if new else (True, True)
            for gates in self._connections.values():
                gates.set(not requests, not replies)

    def restore(self) -> None:
        self.stall()

    @property
    def connections(self) -> int:
        return len(self._connections)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client: socket.socket) -> None:
        if (port := self.target_port) is None:
            client.close()
            return
        with suppress(OSError), client, socket.create_connection((LOOPBACK, port)) as server:
            with self._lock:
                if self._flow is None:
                    return
                gates = self._connections[client, server] = _Gates(*self._flow)
            replies = threading.Thread(
                target=self._pump, args=[server, client, gates.replies, False], daemon=True
            )
            replies.start()
            self._pump(client, server, gates.requests, True)
            replies.join()
            with self._lock:
                del self._connections[client, server]

    def _pump(
        self, source: socket.socket, sink: socket.socket, gate: threading.Event, tapped: bool
    ) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if tapped and self.tap is not None:
                    self.tap.append(data)
                gate.wait()
                with suppress(OSError):
                    sink.sendall(data)
        gate.wait()
        _shut(sink, socket.SHUT_WR)


def port_of(settings: Mapping[str, Any]) -> int:
    """Find the port that carries the handshake in any adapter's settings."""
    return int(
        settings.get("port") or settings.get("rtde_port") or urlsplit(settings["url"]).port or 0
    )


def route(settings: Mapping[str, Any], link: Link) -> dict[str, Any]:
    """Change any adapter's settings to go through a link."""
    through = {
        "port": link.port,
        "rtde_port": link.port,
        "url": f"opc.tcp://{LOOPBACK}:{link.port}",
    }
    return {key: through.get(key, value) for key, value in settings.items()}


def _shut(end: socket.socket, how: int = socket.SHUT_RDWR) -> None:
    with suppress(OSError):
        end.shutdown(how)
