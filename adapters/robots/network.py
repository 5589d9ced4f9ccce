"""What the adapters that speak TCP have in common."""

import socket
from typing import Annotated

from pydantic import AfterValidator, Field

from adapters.errors import DeviceError


def _bare_host(host: str) -> str:
    host = host.strip()
    if not host or "/" in host or " " in host or host.count(":") == 1:
        raise ValueError("give only a name or an IP address; the port has a key of its own")
    try:
        host.encode("idna")
    except UnicodeError:
        raise ValueError(f"'{host}' is neither a name nor an IP address") from None
    return host


Host = Annotated[str, AfterValidator(_bare_host)]
Port = Annotated[int, Field(ge=1, le=65535)]


def describe(error: BaseException) -> str:
    """Give the cause of a network failure in a few words."""
    if isinstance(error, TimeoutError):
        return "no reply in time"
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def open_socket(host: str, port: int, timeout_s: float, cure: str) -> socket.socket:
    """Connect, or raise `DeviceError` with the cause and `cure`."""
    try:
        link = socket.create_connection((host, port), timeout_s)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    except OSError as error:
        raise DeviceError(f"Can't reach {host}:{port} ({describe(error)}). {cure}") from error
    return link
