"""The one place that every process connects to. It forwards each message to its subscribers."""

import errno
import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

import zmq

from adapters import DeviceError, InputError
from edge.live.bus.client import BusAddress
from edge.live.bus.keys import read_public_key, secure_server
from edge.live.bus.sockets import Socket, open_socket


class RemoteAccess(NamedTuple):
    """Where other PCs connect, on `port` and the one after it, and the folder of allowed keys."""

    host: str
    port: int
    keys: Path


class Hub:
    """Listens on free loopback ports and, if asked, for other PCs with CURVE."""

    def __init__(self, remote: RemoteAccess | None = None) -> None:
        self._context = zmq.Context()
        self._stop_authenticator: Callable[[], None] = lambda: None
        inlet = open_socket(self._context, zmq.SUB)
        outlet = open_socket(self._context, zmq.PUB)
        inlet.subscribe(b"")
        self.address = BusAddress(
            publish=_bind_locally(inlet),
            subscribe=_bind_locally(outlet),
            clock=secrets.token_hex(6),
        )
        try:
            if remote:
                self._admit_other_pcs(remote, inlet, outlet)
        except (InputError, DeviceError):
            self._stop_authenticator()
            self._context.destroy()
            raise
        threading.Thread(target=_forward, args=(inlet, outlet), name="hub", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_authenticator()
        self._context.term()

    def _admit_other_pcs(self, remote: RemoteAccess, inlet: Socket, outlet: Socket) -> None:
        from zmq.auth.thread import ThreadAuthenticator

        for socket in (inlet, outlet):
            secure_server(socket, remote.keys)
        for path in remote.keys.glob("*.key"):
            read_public_key(path)

        # Without an authenticator, CURVE admits anyone who knows the hub's public key.
        authenticator = ThreadAuthenticator(self._context)
        authenticator.start()
        self._stop_authenticator = authenticator.stop
        authenticator.configure_curve(location=remote.keys)

        for port, socket in enumerate((inlet, outlet), start=remote.port):
            try:
                socket.bind(f"tcp://{remote.host}:{port}")
            except zmq.ZMQError as error:
                trouble = f"The bus can't listen on {remote.host}:{port} ({error.strerror})."
                cure = "host or port under [bus] in the cell file."
                if error.errno in (errno.EADDRNOTAVAIL, errno.ENODEV):
                    # The address may be yet to come, and systemd tries again after this error.
                    raise DeviceError(
                        f"{trouble} Wait for the network, or change {cure}"
                    ) from error
                raise InputError(f"{trouble} Change {cure}") from error


def _bind_locally(socket: Socket) -> str:
    socket.bind("tcp://127.0.0.1:*")
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


def _forward(inlet: Socket, outlet: Socket) -> None:
    with inlet, outlet:
        try:
            zmq.proxy(inlet, outlet)
        except zmq.ContextTerminated:
            return
