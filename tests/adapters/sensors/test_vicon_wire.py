"""Vicon's two formats, without a socket."""

import contextlib
import random
import tracemalloc

import pytest

from adapters import InputError
from adapters.sensors.vicon.frames import Frame, FrameClock, Item
from adapters.sensors.vicon.udp import ObjectFrames
from adapters.sensors.vicon.wire import MAX_PACKET_BYTES, ProtocolError, Session
from tests.adapters.motion.mangling import ROUNDS, mutated
from tests.adapters.sensors.vicon_server import (
    PACKET,
    block,
    datagram,
    description,
    frame,
    greeting,
    u32,
    unchanged_frame,
)

WRIST = Item("Worker", marker="WRIST")
FIRST = description(120) + block(777, b"of a later version") + frame(4, (1, 2, 3))
STREAM = greeting() + block(PACKET, FIRST) + block(PACKET, unchanged_frame(5))


def test_the_request_to_push_is_byte_for_byte_that_of_vicon_s_client():
    session = Session(WRIST)
    session.feed(greeting())
    assert session.take_reply().endswith(bytes.fromhex("01002b1a 09000000 a2860100 01000000 01"))


def test_bytes_may_be_cut_anywhere_and_unknown_blocks_are_skipped():
    session = Session(WRIST)
    frames = [each for byte in STREAM for each in session.feed(bytes([byte]))]
    assert frames == [Frame(4, [1, 2, 3], 120), Frame(5, [1, 2, 3], 120)]


def test_a_period_of_zero_is_no_rate():
    (only,) = Session(WRIST).feed(block(PACKET, description(0), frame(1, (1, 2, 3))))
    assert only.rate_hz is None


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"SSH-2.0-OpenSSH", "doesn't speak"), (u32(PACKET, MAX_PACKET_BYTES + 1), "4,000,000 bytes")],
)
def test_another_protocol_or_a_huge_packet_is_refused_at_once(data, message):
    with pytest.raises(ProtocolError, match=message):
        Session(WRIST).feed(data)


@pytest.mark.parametrize(("size", "count"), [(256, 3), (512, 6), (1024, 13), (0, 1)])
def test_udp_finds_the_object_by_name_in_a_datagram_of_any_size(size, count):
    objects = {f"prop{n}": (9, 9, 9) for n in range(count - 1)} | {"Worker": (1, 2, 3)}
    frames = ObjectFrames("Worker")
    frames.feed(datagram(1, objects, size))
    assert frames.feed(datagram(2, {})) == [Frame(1, [1, 2, 3])]


def test_udp_takes_zeros_and_omission_for_occlusion_and_trusts_the_count():
    left_over = bytearray(datagram(3, {"Worker": (1, 2, 3)}))
    left_over[4] = 0
    sent = datagram(1, {"Worker": (0, 0, 0)}), datagram(2, {}), bytes(left_over), datagram(4, {})
    frames = ObjectFrames("Worker")
    assert [f for each in sent for f in frames.feed(each)] == [Frame(n, None) for n in (1, 2, 3)]


def test_frames_are_timed_by_number_through_skips_repeats_and_a_restart():
    frames = [Frame(number, None) for number in (500, 501, 501, 504, 503, 0, 1)]
    times_s = [time_s for time_s, _ in FrameClock(100).place(frames, now_s=0)]
    assert times_s == pytest.approx([0.01, 0.04, 1.04, 1.05])


def test_a_rate_that_nobody_gives_is_measured():
    clock = FrameClock(None)
    timed = [each for n in range(400) for each in clock.place([Frame(n, None)], now_s=n / 200)]
    assert timed[-1][0] - timed[-2][0] == pytest.approx(1 / 200)


def test_mangled_bytes_give_frames_or_a_plain_refusal_in_bounded_memory():
    chance, frames = random.Random(0), []
    objects, sound = ObjectFrames("Worker"), datagram(1, {"Box": (1, 2, 3), "Worker": (1, 2, 3)})
    tracemalloc.start()
    try:
        for _ in range(3 * ROUNDS):
            session = Session(chance.choice([WRIST, Item("Worker")]))
            data = chance.choice([mutated(STREAM, chance), block(PACKET, mutated(FIRST, chance))])
            with contextlib.suppress(ProtocolError, InputError):
                frames = session.feed(data) or frames
            FrameClock(None).place(frames + objects.feed(mutated(sound, chance)), 0)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()
    assert frames
