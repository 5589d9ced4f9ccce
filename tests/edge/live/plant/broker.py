"""A real mosquitto on loopback, and a subscriber such as a plant's dashboard would be."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from typing import NamedTuple

from tests.support import free_port, wait_until

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


class Broker:
    """Keeps sessions and retained messages across `stop` and `start`."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.process = None

    def start(self, *lines):
        """Listen anonymously on `port`. Further lines of configuration may add a listener."""
        settings = [
            "per_listener_settings true",
            f"user {getpass.getuser()}",
            "persistence true",
            f"persistence_location {self.folder}/",
            "max_queued_messages 0",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            "allow_anonymous true",
            *lines,
        ]
        path = self.folder / "mosquitto.conf"
        path.write_text("\n".join(settings) + "\n")
        with (self.folder / "mosquitto.log").open("w") as log:
            self.process = subprocess.Popen([MOSQUITTO, "-c", path], stdout=log, stderr=log)
        wait_until(self._is_listening)

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()

    def _is_listening(self):
        assert self.process.poll() is None, (self.folder / "mosquitto.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Heard(NamedTuple):
    topic: str
    body: dict
    monotonic_s: float


class Listener:
    """Subscribes to everything, in a session that the broker keeps while it is away."""

    def __init__(self, port, name="dashboard"):
        from paho.mqtt.client import CallbackAPIVersion, Client

        self.heard = []
        subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = self._hear
        self._client.reconnect_delay_set(0.05, 0.05)
        self._client.connect("127.0.0.1", port)
        self._client.subscribe("#", qos=1)
        self._client.loop_start()
        assert subscribed.wait(30)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def bodies(self, subtopic):
        return [each.body for each in self.heard if each.topic.endswith(f"/{subtopic}")]

    def _hear(self, _client, _data, message):
        self.heard.append(Heard(message.topic, json.loads(message.payload), time.monotonic()))
