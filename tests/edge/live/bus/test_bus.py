import json
import random
import time

import pytest
import zmq

from adapters import DeviceError
from edge.live.bus import Bus, BusAddress, Hub, wire
from edge.live.bus.age import AgeGauge
from edge.messages import TOPICS, Clock, RobotOrder, RobotReport
from edge.messages.topics import topic_of
from tests.support import REPOSITORY, free_port, wait_until


def header(**fields):
    return wire.Header(**{"sender": "s", "run": "r", "seq": 0, "sent_s": 0, "clock": "c"} | fields)


def test_nothing_is_lost_to_a_slow_join_and_a_key_is_matched_whole():
    with Hub() as hub, Bus(hub.address, "listener") as listener, Bus(hub.address, "s") as speaker:
        listener.subscribe(RobotOrder, key="robot1")
        listener.wait_until_joined()
        speaker.wait_until_joined()
        speaker.publish(RobotOrder(agent="robot10"))
        speaker.publish(RobotOrder(agent="robot1"))
        assert [d.message.agent for d in wait_until(lambda: listener.receive(1))] == ["robot1"]


def test_messages_are_numbered_for_each_address():
    with Hub() as hub, Bus(hub.address, "listener") as listener, Bus(hub.address, "s") as speaker:
        listener.subscribe(RobotOrder)
        listener.wait_until_joined()
        speaker.wait_until_joined()
        for agent in ("robot1", "robot2", "robot1"):
            speaker.publish(RobotOrder(agent=agent))
        received = []
        wait_until(lambda: received.extend(listener.receive(1)) or len(received) == 3)
    numbers = [(d.message.agent, d.header.seq) for d in received]
    assert numbers == [("robot1", 0), ("robot2", 0), ("robot1", 1)]


def test_rubbish_between_two_messages_is_passed_over():
    with Hub() as hub, Bus(hub.address, "listener") as listener, zmq.Context() as context:
        listener.subscribe(Clock)
        listener.wait_until_joined()
        with context.socket(zmq.XPUB) as peer:
            peer.connect(hub.address.publish)
            peer.recv()  # The hub's subscription.
            peer.send_multipart(wire.encode(header(seq=4), Clock(now_s=1, speed=1)))
            peer.send_multipart([b"clock//", b"\xff"])
            peer.send_multipart(wire.encode(header(seq=7), Clock(now_s=2, speed=1)))
            received = []
            wait_until(lambda: received.extend(listener.receive(1)) or len(received) == 2)
    assert [(d.message.now_s, d.header.seq) for d in received] == [(1, 4), (2, 7)]


def test_an_absent_hub_is_reported_and_does_not_hang_the_exit():
    nowhere = f"tcp://127.0.0.1:{free_port()}"
    with Bus(BusAddress(publish=nowhere, subscribe=nowhere, clock=""), "lonely") as bus:
        bus.publish(Clock(now_s=0, speed=1))
        with pytest.raises(DeviceError, match="No answer from the bus"):
            bus.wait_until_joined(0.1)


@pytest.mark.parametrize("offset_s", [-3600, 0, 3600])
def test_a_backlog_is_seen_to_be_old_whatever_the_senders_clock_says(offset_s):
    gauge, now_s = AgeGauge("ours"), time.monotonic()
    assert gauge.age_s(header(sent_s=now_s + offset_s), now_s) == 0
    stale = header(sent_s=now_s + offset_s + 1)
    assert gauge.age_s(stale, now_s + 6) == pytest.approx(5, abs=0.01)


def test_mangled_frames_give_a_message_or_one_kind_of_error():
    rng = random.Random(1)
    original = wire.encode(header(), RobotReport(agent="arm", state="ready", ticket="1"))
    rubbish = [b"", b"[" * 100_000, b"NaN", b"1e999", b"\xff\xfe", b"null", b'"\\ud800"', b"/"]
    refused = 0
    for _ in range(5000):
        frames = list(original)
        place = rng.randrange(3)
        start = rng.randrange(len(frames[place]))
        patch = rng.choice([*rubbish, rng.randbytes(rng.randrange(6))])
        frames[place] = frames[place][:start] + patch + frames[place][start + rng.randrange(9) :]
        try:
            assert isinstance(wire.decode(frames[: rng.choice([2, 3, 3, 3])])[1], RobotReport)
        except wire.MalformedMessageError:
            refused += 1
    assert 2500 < refused < 5000


def test_a_field_from_a_later_release_is_ignored():
    address, head, body = wire.encode(header(), Clock(now_s=1, speed=2))
    later = json.dumps(json.loads(body) | {"novelty": 1}).encode()
    assert wire.decode([address, head, later])[1] == Clock(now_s=1, speed=2)


def test_every_topic_is_listed_under_its_own_name_and_documented():
    page = (REPOSITORY / "docs" / "reference" / "bus.md").read_text(encoding="utf-8")
    for topic, model in TOPICS.items():
        assert topic_of(model) == topic
        assert f"`{topic}`" in page
