"""Tells systemd that the cell is up, and feeds its watchdog. Elsewhere it does nothing."""

import os
import socket
import sys
from contextlib import suppress


def notify(state: str) -> None:
    """Send one line of the sd_notify protocol, such as ``READY=1``."""
    address = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "win32" or not address:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.setblocking(False)
        channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
