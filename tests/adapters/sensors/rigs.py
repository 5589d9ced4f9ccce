"""What the tests of all sensors share."""

import contextlib
import select
import socket
import struct
import threading
from pathlib import Path

import numpy as np

from adapters.sensors import SensorContext
from edge.live.sensing.building import build_adapter
from tests.support import free_port, wait_until


def sensor(adapter, context=None, **settings):
    return build_adapter(adapter, settings, Path(), context or SensorContext("under_test"))


def samples(opened, count, track="hand"):
    """Read the times and values of the next samples."""
    times_s, values = [], []

    def has_enough():
        for motion in opened.read():
            if motion.track == track:
                times_s.extend(motion.times_s)
                values.extend(motion.values)
        return len(times_s) >= count

    wait_until(has_enough)
    return np.array(times_s[:count]), np.array(values[:count])


def read_until_it_fails(opened):
    wait_until(lambda: opened.read() is None)


class Device:
    """A stand-in that runs `serve` in a thread while it is plugged in."""

    def __enter__(self):
        self.stopped = threading.Event()
        self.plug_in()
        self._thread = threading.Thread(target=self.serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.stopped.set()
        self._thread.join()

    def plug_in(self):
        pass

    @contextlib.contextmanager
    def unplugged(self):
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()


class TcpDevice(Device):
    """Listens on loopback, and gives one client at a time to `serve_client`."""

    def __init__(self):
        self.port = free_port()

    def plug_in(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))

    def serve(self):
        with self._listener as listener:
            while not self.stopped.is_set():
                if select.select([listener], [], [], 0.02)[0]:
                    with listener.accept()[0] as client, contextlib.suppress(OSError, struct.error):
                        client.settimeout(30)
                        self.serve_client(client)
