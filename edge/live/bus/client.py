"""A process's connection to the bus."""

import logging
import math
import secrets
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import zmq

from adapters import DeviceError
from edge.live.bus import wire
from edge.live.bus.age import AgeGauge
from edge.live.bus.keys import secure_client
from edge.live.bus.sockets import open_socket
from edge.messages import Message
from edge.messages.base import Record
from edge.messages.topics import topic_of

logger = logging.getLogger(__name__)

MAX_BATCH = 500
PROBE_INTERVAL_MS = 20
PROBE_TOPIC = "probe"


class BusAddress(Record):
    """Where the hub is, and how to get in."""

    publish: str
    subscribe: str
    clock: str
    """The same for all who share one monotonic clock: the hub's own PC."""
    hub_key: Path | None = None
    own_key: Path | None = None


@dataclass(frozen=True)
class Delivery:
    """A message as it arrived."""

    message: Message
    header: wire.Header
    age_s: float
    """Real seconds since it was sent."""


class Bus:
    """Publishes and receives messages. Like its sockets, it belongs to one thread."""

    def __init__(self, address: BusAddress, sender: str) -> None:
        self._address = address
        self._sender = sender
        self._run = secrets.token_hex(6)
        self._sent: Counter[bytes] = Counter()
        self._ages = AgeGauge(address.clock)
        self._early: list[list[bytes]] = []
        self._has_complained = False

        self._context = zmq.Context()
        self._outlet = open_socket(self._context, zmq.PUB)
        self._inlet = open_socket(self._context, zmq.SUB)
        if address.hub_key and address.own_key:
            for socket in (self._outlet, self._inlet):
                secure_client(socket, address.own_key, address.hub_key)
        self._outlet.connect(address.publish)
        self._inlet.connect(address.subscribe)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._context.destroy()

    def subscribe(self, *models: type[Message], key: str | None = None) -> None:
        """Take these kinds of message from now on; with a key, only those for or about it."""
        for model in models:
            self._inlet.subscribe(wire.address(topic_of(model), key))

    def wait_until_joined(self, timeout_s: float = 10.0) -> None:
        """Return once a probe has come back, which shows that earlier subscriptions are in effect.

        Raises
        ------
        DeviceError
            If none does. ZeroMQ itself is silent about an absent hub and about a refused key.
        """
        probe = wire.address(PROBE_TOPIC, secrets.token_hex(6))
        self._inlet.subscribe(probe)
        try:
            for _ in range(math.ceil(timeout_s * 1000 / PROBE_INTERVAL_MS)):
                self._outlet.send(probe)
                waiting = self._read_frames(PROBE_INTERVAL_MS)
                self._early += waiting
                if [probe] in waiting:
                    return
                if waiting:
                    time.sleep(PROBE_INTERVAL_MS / 1000)
        finally:
            self._inlet.unsubscribe(probe)
        cure = "Is the cell running"
        if self._address.own_key:
            cure += f", does it list '{self._address.own_key.stem}', and is the hub's key its own"
        raise DeviceError(f"No answer from the bus at {self._address.publish}. {cure}?")

    def publish(self, message: Message) -> None:
        address = wire.address(message.topic, message.key)
        header = wire.Header(
            sender=self._sender,
            run=self._run,
            seq=self._sent[address],
            sent_s=time.monotonic(),
            clock=self._address.clock,
        )
        self._sent[address] += 1
        self._outlet.send_multipart(wire.encode(header, message))

    def receive(self, timeout_s: float) -> list[Delivery]:
        """Wait up to the timeout for a message, and return all that are waiting."""
        early, self._early = self._early, []
        waiting = early or self._read_frames(math.ceil(max(timeout_s, 0) * 1000))
        return [delivery for frames in waiting if (delivery := self._deliver(frames))]

    def _read_frames(self, timeout_ms: int) -> list[list[bytes]]:
        waiting: list[list[bytes]] = []
        while len(waiting) < MAX_BATCH and self._inlet.poll(0 if waiting else timeout_ms):
            waiting.append(self._inlet.recv_multipart())
        return waiting

    def _deliver(self, frames: list[bytes]) -> Delivery | None:
        if frames[0].startswith(wire.address(PROBE_TOPIC)):
            return None
        try:
            header, message = wire.decode(frames)
        except wire.MalformedMessageError as error:
            if not self._has_complained:
                logger.warning("Ignoring malformed bus messages. The first: %s", error)
                self._has_complained = True
            return None
        return Delivery(message, header, self._ages.age_s(header, time.monotonic()))
