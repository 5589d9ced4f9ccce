"""A small client for Universal Robots' Real-Time Data Exchange, protocol version 2."""

import select
import socket
import struct
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from adapters.errors import DeviceError
from adapters.robots.network import describe

HEADER = struct.Struct(">HB")
PROTOCOL_VERSION = 2
TYPE_CODES = {"INT32": "i", "UINT32": "I"}

_CURRENT_S = 0.05
"""A sample this young is as good as waiting for the next."""


class Packet(NamedTuple):
    """A packet's one-letter type, and what follows its header."""

    kind: str
    payload: bytes = b""

    def encode(self) -> bytes:
        return HEADER.pack(HEADER.size + len(self.payload), ord(self.kind)) + self.payload


class PacketParser:
    """Cuts a byte stream into packets. It keeps at most one unfinished packet, under 64 KiB."""

    def __init__(self) -> None:
        self.pending = bytearray()

    def feed(self, data: bytes) -> list[Packet]:
        """Return the packets that `data` completes."""
        self.pending += data
        packets = []
        while len(self.pending) >= HEADER.size:
            size, kind = HEADER.unpack_from(self.pending)
            if size < HEADER.size:
                raise _garbled(f"a packet of {size} bytes")
            if len(self.pending) < size:
                break
            packets.append(Packet(chr(kind), bytes(self.pending[HEADER.size : size])))
            del self.pending[:size]
        return packets


class Recipe(NamedTuple):
    """An agreed list of fields: its id, and the layout of its data packets."""

    id: int
    layout: struct.Struct


class RtdeClient:
    """Speaks RTDE over an open socket. No call takes longer than `timeout_s`."""

    def __init__(self, link: socket.socket, timeout_s: float) -> None:
        self._link = link
        self._timeout_s = timeout_s
        self._parser = PacketParser()
        self._replies: dict[str, bytes] = {}
        self._outputs: Recipe | None = None
        self._sample: tuple[int, ...] = ()
        self._sampled_s = float("-inf")
        self._complaint = ""

    def close(self) -> None:
        self._link.close()

    def negotiate(self) -> None:
        """Agree the protocol version."""
        if self._request("V", struct.pack(">H", PROTOCOL_VERSION)) != b"\x01":
            raise DeviceError("The robot refuses RTDE version 2. Update its software.")

    def claim_inputs(self, fields: Sequence[str]) -> Recipe:
        """Become the one client that may write these integer fields."""
        reply = self._request("I", ",".join(fields).encode())
        return _parse_recipe(reply, dict.fromkeys(fields, "INT32"))

    def stream(self, types: Mapping[str, str], rate_hz: float) -> None:
        """Start receiving these fields. Inputs must be claimed first."""
        reply = self._request("O", struct.pack(">d", rate_hz) + ",".join(types).encode())
        self._outputs = _parse_recipe(reply, types)
        if self._request("S") != b"\x01":
            raise DeviceError(f"The robot refuses to start RTDE.{self._complaint}")

    def write(self, recipe: Recipe, values: Sequence[int]) -> None:
        self._send(Packet("U", recipe.layout.pack(recipe.id, *values)))

    def latest(self) -> tuple[int, ...]:
        """Return the newest sample, skipping any backlog."""
        deadline_s = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline_s and self._receive(0.0):
            pass
        while time.monotonic() - self._sampled_s > _CURRENT_S:
            self._receive_before(deadline_s)
        return self._sample

    def _request(self, kind: str, payload: bytes = b"") -> bytes:
        deadline_s = time.monotonic() + self._timeout_s
        self._replies.clear()
        self._send(Packet(kind, payload))
        while kind not in self._replies:
            self._receive_before(deadline_s)
        return self._replies[kind]

    def _send(self, packet: Packet) -> None:
        try:
            self._link.sendall(packet.encode())
        except OSError as error:
            raise self._lost(describe(error)) from error

    def _receive_before(self, deadline_s: float) -> None:
        remaining_s = deadline_s - time.monotonic()
        if remaining_s <= 0 or not self._receive(remaining_s):
            raise self._lost("no reply in time")

    def _receive(self, wait_s: float) -> bool:
        try:
            if not select.select([self._link], [], [], wait_s)[0]:
                return False
            data = self._link.recv(65536)
        except OSError as error:
            raise self._lost(describe(error)) from error
        if not data:
            raise self._lost("the robot closed it")
        for packet in self._parser.feed(data):
            self._take(packet)
        return True

    def _take(self, packet: Packet) -> None:
        kind, payload = packet
        if kind == "U" and (recipe := self._outputs):
            if len(payload) != recipe.layout.size or payload[0] != recipe.id:
                raise _garbled("data that doesn't fit the agreed fields")
            self._sample, self._sampled_s = recipe.layout.unpack(payload)[1:], time.monotonic()
        elif kind == "M" and payload:
            text = payload[1 : 1 + payload[0]].decode("ascii", "replace")
            self._complaint = f" Its last message: {text!r}."
        elif kind in "VIOS":
            self._replies[kind] = payload

    def _lost(self, cause: str) -> DeviceError:
        return DeviceError(f"Lost the RTDE link ({cause}). Check the network.{self._complaint}")


def _parse_recipe(reply: bytes, wanted: Mapping[str, str]) -> Recipe:
    types = reply[1:].decode("ascii", "replace").split(",")
    if len(types) != len(wanted):
        raise _garbled(f"{len(types)} types for {len(wanted)} fields")
    for (field, expected), given in zip(wanted.items(), types, strict=True):
        if given == "IN_USE":
            raise DeviceError(
                f"Another RTDE client or a fieldbus holds {field}. Stop it, or choose another "
                "first_register in both the cell file and the robot's program."
            )
        if given == "NOT_FOUND":
            raise DeviceError(f"The robot has no field {field}. Update its software.")
        if given != expected:
            raise _garbled(f"type {given[:20]!r} for {field}")
    return Recipe(reply[0], struct.Struct(">B" + "".join(TYPE_CODES[name] for name in types)))


def _garbled(what: str) -> DeviceError:
    return DeviceError(f"The RTDE port sent {what}. Check host and rtde_port.")
