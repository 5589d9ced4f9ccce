"""The options that every one of our ZeroMQ sockets has."""

import zmq

from edge.live.bus.wire import MAX_FRAME_BYTES

Socket = zmq.Socket[bytes]

LINGER_MS = 200
MAX_QUEUED_MESSAGES = 10_000
KEEPALIVE_IDLE_S = 10
KEEPALIVE_INTERVAL_S = 2
UNACKNOWLEDGED_LIMIT_MS = 30_000


def open_socket(context: zmq.Context[Socket], kind: int) -> Socket:
    """Open a socket that is bounded in memory, never hangs at exit and notices a dead link."""
    socket = context.socket(kind)
    socket.setsockopt(zmq.LINGER, LINGER_MS)
    socket.setsockopt(zmq.MAXMSGSIZE, MAX_FRAME_BYTES)
    socket.setsockopt(zmq.SNDHWM, MAX_QUEUED_MESSAGES)
    socket.setsockopt(zmq.RCVHWM, MAX_QUEUED_MESSAGES)
    socket.setsockopt(zmq.TCP_KEEPALIVE, 1)
    socket.setsockopt(zmq.TCP_KEEPALIVE_IDLE, KEEPALIVE_IDLE_S)
    socket.setsockopt(zmq.TCP_KEEPALIVE_INTVL, KEEPALIVE_INTERVAL_S)
    socket.setsockopt(zmq.TCP_MAXRT, UNACKNOWLEDGED_LIMIT_MS)
    return socket
