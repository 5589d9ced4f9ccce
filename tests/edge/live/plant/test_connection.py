"""The limits that an MQTT 5 broker announces, and the reasons that it gives."""

import select
import socket
import threading
import time

import pytest

from adapters import DeviceError
from edge.live.plant.connection import Connection, probe
from edge.live.plant.payloads import Presence
from tests.edge.recording.cells import small_cell
from tests.support import wait_until

CONNACK, PUBLISH, PUBACK, DISCONNECT = 0x20, 0x30, 0x40, 0xE0
RECEIVE_MAXIMUM, RECEIVE_MAXIMUM_EXCEEDED, SESSION_TAKEN_OVER = 0x21, 0x93, 0x8E


class StrictBroker:
    """Acknowledges once the client falls silent, and hangs up on one that oversteps its limit.

    Mosquitto can't show this: it announces a Receive Maximum, but acknowledges at once.
    """

    def __init__(self, limit, hang_up_with=None):
        self.bodies, self.most_in_flight = [], 0
        self._limit, self._hang_up_with = limit, hang_up_with
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with self._listener, self._listener.accept()[0] as link:
            self._read_packet(link)
            link.sendall(bytes([CONNACK, 6, 0, 0, 3, RECEIVE_MAXIMUM, *self._limit.to_bytes(2)]))
            waiting = []
            while True:
                if not select.select([link], [], [], 0.02)[0]:
                    link.sendall(b"".join(bytes([PUBACK, 2, *number]) for number in waiting))
                    waiting = []
                    continue
                kind, packet = self._read_packet(link)
                if kind != PUBLISH:
                    return
                number_at = 2 + int.from_bytes(packet[:2])
                waiting.append(packet[number_at : number_at + 2])
                self.most_in_flight = max(self.most_in_flight, len(waiting))
                if self._hang_up_with or len(waiting) > self._limit:
                    reason = self._hang_up_with or RECEIVE_MAXIMUM_EXCEEDED
                    link.sendall(bytes([DISCONNECT, 2, reason, 0]))
                    return
                self.bodies.append(packet[number_at + 3 :].decode())

    def _read_packet(self, link):
        kind, length, shift = link.recv(1) or b"\0", 0, 0
        while (byte := link.recv(1)) and byte[0] & 0x80:
            length, shift = length | (byte[0] & 0x7F) << shift, shift + 7
        length |= int.from_bytes(byte) << shift
        return kind[0] & 0xF0, link.recv(length, socket.MSG_WAITALL) if length else b""


def cell_for(port):
    return small_cell(mqtt={"host": "127.0.0.1", "port": port})


def deliver(port, payloads, retain=False):
    """Publish, and give what was accepted and why the connection failed, if it did."""
    pytest.importorskip("paho.mqtt")
    connection, accepted = Connection(cell_for(port)), []
    try:
        wait_until(lambda: connection.poll() or connection.is_up or connection.failure)
        for payload in payloads:
            connection.publish("test", payload, retain)
        while connection.unacknowledged and not connection.failure:
            accepted += connection.poll()
            time.sleep(0.002)
    finally:
        connection.close()
    return accepted, connection.failure


def numbered(count):
    return [Presence(cell=str(number), state="online") for number in range(count)]


@pytest.mark.parametrize("limit", [1, 10, 65_535])
def test_a_backlog_drains_in_order_within_the_receive_maximum(limit):
    broker, backlog = StrictBroker(limit), numbered(min(3 * limit, 50))
    assert deliver(broker.port, backlog) == (backlog, "")
    assert broker.bodies == [payload.to_json() for payload in backlog]
    assert broker.most_in_flight <= min(limit, 20)


@pytest.mark.parametrize(
    ("reason", "words", "blames_another_cell"),
    [
        (RECEIVE_MAXIMUM_EXCEEDED, "Receive maximum exceeded", False),
        (SESSION_TAKEN_OVER, "Session taken over", True),
    ],
)
def test_the_broker_s_reason_for_hanging_up_is_passed_on(reason, words, blames_another_cell):
    _, failure = deliver(StrictBroker(10, hang_up_with=reason).port, numbered(1))
    assert words in failure
    assert ("other cell" in failure) == blames_another_cell


@pytest.mark.parametrize("setting", ["max_qos 0", "retain_available false"])
def test_a_broker_that_lacks_what_is_needed_is_not_taken_for_a_wrong_login(broker, setting):
    broker.start(setting)
    assert "needs QoS 1 and retained messages" in deliver(broker.port, [])[1]
    with pytest.raises(DeviceError, match="needs QoS 1 and retained messages"):
        probe(cell_for(broker.port))


def test_a_message_over_the_packet_size_holds_up_others_only_if_it_must_arrive(broker, caplog):
    broker.start("max_packet_size 400")
    large, small = Presence(cell="x" * 400, state="online"), numbered(2)
    assert deliver(broker.port, [large, large, *small], retain=True) == (small, "")
    assert caplog.text.count("over the 400 bytes") == 1
    accepted, failure = deliver(broker.port, [large, *small])
    assert (accepted, "over the 400 bytes" in failure) == ([], True)
