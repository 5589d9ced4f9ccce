import random
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import DeviceError
from adapters.robots import rtde
from adapters.robots.rtde import Packet, PacketParser, RtdeClient

# Written out from the protocol's description, so that our encoder has no part in them.
REPLIES = [
    b"\x00\x04V\x01",
    b"\x00\x09I\x01INT32",
    b"\x00\x0eM\x04busy\x04RTDE\x02" + b"\x00\x10O\x01UINT32,INT32",
    b"\x00\x04S\x01" + b"\x00\x0cU\x01\x00\x00\x00\x02\xff\xff\xff\xfe",
]
REQUESTS = [
    b"\x00\x05V\x00\x02",
    b"\x00\x04Ia",
    b"\x00\x0eO" + struct.pack(">d", 125) + b"b,c",
    b"\x00\x03S",
]


class ScriptedLink:
    """Gives one reply to each request, a few bytes at a time."""

    def __init__(self, replies):
        self.requests, self.pending, self._replies = [], b"", iter(replies)

    def sendall(self, request):
        self.requests.append(request)
        self.pending += next(self._replies, b"")

    def recv(self, _size):
        data, self.pending = self.pending[:7], self.pending[7:]
        return data


@pytest.fixture
def converse(monkeypatch):
    """Sets up and takes one sample. No time passes, so a wait for more ends at once."""
    readable = SimpleNamespace(select=lambda links, *_: [[link for link in links if link.pending]])
    monkeypatch.setattr(rtde, "select", readable)
    monkeypatch.setattr(rtde, "time", SimpleNamespace(monotonic=lambda: 0.0))

    def converse(link):
        client = RtdeClient(link, timeout_s=1.0)
        client.negotiate()
        client.claim_inputs(["a"])
        client.stream({"b": "UINT32", "c": "INT32"}, 125)
        return client.latest()

    return converse


def damage(data, rng):
    place = rng.randrange(len(data))
    junk = rng.randbytes(rng.choice([1, 2, 40]))
    return rng.choice(
        [
            data[:place] + junk + data[place + len(junk) :],
            data[:place] + junk + data[place:],
            data[:place] + data[place + 1 :],
            data[:place],
            Packet(rng.choice("VIOSUM"), junk[: rng.randrange(3)]).encode() + data,
            Packet(chr(data[2]), rng.randbytes(rng.randrange(12))).encode(),
        ]
    )


def test_set_up_and_samples_follow_the_wire_format(converse):
    link = ScriptedLink(REPLIES)
    assert converse(link) == (2, -2)
    assert link.requests == REQUESTS


@pytest.mark.parametrize(
    ("place", "reply", "complaint"),
    [
        (0, b"\x00\x04V\x00", "refuses RTDE version 2"),
        (0, b"\x00\x00V", "packet of 0 bytes"),
        (1, b"\x00\x0aI\x00IN_USE", "holds a"),
        (2, b"\x00\x14O\x01UINT32,NOT_FOUND", "no field c"),
        (2, b"\x00\x11O\x01UINT32,DOUBLE", "type 'DOUBLE' for c"),
        (3, b"\x00\x04S\x00", "refuses to start RTDE. Its last message: 'busy'"),
        (3, b"\x00\x04S\x01\x00\x05U\x01\x00", "doesn't fit"),
    ],
)
def test_refusals_are_explained(converse, place, reply, complaint):
    with pytest.raises(DeviceError, match=complaint):
        converse(ScriptedLink([*REPLIES[:place], reply]))


def test_damaged_replies_give_a_sample_or_a_device_error(converse):
    complaints = set()
    for seed in range(10_000):
        rng = random.Random(seed)
        replies = list(REPLIES)
        place = rng.randrange(len(replies))
        replies[place] = damage(replies[place], rng)
        try:
            assert len(converse(ScriptedLink(replies))) == 2
        except DeviceError as error:
            complaints.add(str(error)[:24])
    assert len(complaints) >= 6


@given(st.lists(st.tuples(st.sampled_from("VIOSUM"), st.binary(max_size=30))), st.integers(1, 50))
def test_packets_survive_any_split(packets, size):
    stream = b"".join(Packet(*packet).encode() for packet in packets)
    parser = PacketParser()
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [packet for piece in pieces for packet in parser.feed(piece)] == packets


def test_noise_never_piles_up():
    rng, parser = random.Random(0), PacketParser()
    for _ in range(2000):
        try:
            parser.feed(rng.randbytes(rng.randrange(5000)))
        except DeviceError:
            parser = PacketParser()
        assert len(parser.pending) < 65536


@contextmanager
def flooded_socket(data):
    ours, theirs = socket.socketpair()

    def flood():
        with suppress(OSError), theirs:
            while True:
                theirs.sendall(data)

    threading.Thread(target=flood, daemon=True).start()
    with ours:
        yield ours


@pytest.mark.parametrize("call", [RtdeClient.negotiate, RtdeClient.latest])
def test_endless_chatter_does_not_hold_a_call_for_ever(call):
    with (
        flooded_socket(Packet("M", b"\x02hi").encode() * 100) as link,
        pytest.raises(DeviceError, match="no reply in time"),
    ):
        call(RtdeClient(link, timeout_s=0.05))
