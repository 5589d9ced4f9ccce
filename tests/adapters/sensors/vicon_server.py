"""Stand-ins for a Vicon system that play positions over loopback. They share no code with the
adapter, and test_vicon_real_client.py checks the DataStream one against Vicon's own client."""

import math
import select
import socket
import struct
from itertools import count

from tests.adapters.sensors.rigs import Device, TcpDevice

PACKET, OBJECT_IDS, FRAME_REQUEST, CONTENTS, NEXT_FRAME = 0x1A2B0001, 100001, 100002, 100004, 100008
STREAM_INFO, SUBJECT, FRAME, MARKERS, SEGMENTS = 1, 2, 5, 6, 9
IDENTITY = (1, 0, 0, 0, 1, 0, 0, 0, 1)
ELSEWHERE_MM = (7.0, 8.0, 9.0)


def u32(*numbers):
    return struct.pack(f"<{len(numbers)}I", *numbers)


def block(block_id, *parts):
    return u32(block_id, sum(map(len, parts))) + b"".join(parts)


def listed(items):
    return u32(len(items)) + b"".join(items)


def text(name):
    return u32(len(name)) + name.encode()


def greeting():
    offered = OBJECT_IDS, FRAME_REQUEST, CONTENTS, STREAM_INFO, SUBJECT, FRAME, MARKERS, SEGMENTS
    return block(PACKET, block(OBJECT_IDS, u32(len(offered), *sorted(offered))))


def description(rate_hz=100):
    """Two subjects. Each has a root segment `arm` with `hand` below it, and two markers."""
    segments = [u32(0, 1) + bytes(24) + text("arm"), u32(1, 2) + bytes(24) + text("hand")]
    parts = listed(segments), listed([u32(1) + text("ELBOW"), u32(2) + text("WRIST")])
    attachments = listed([u32(1, 1), u32(2, 2)])
    subjects = [
        block(SUBJECT, u32(number), text(name), *parts, attachments)
        for number, name in enumerate(("Box", "Worker"), 1)
    ]
    period = struct.pack("<q", round(135e6 / rate_hz) if rate_hz else 0)
    return block(STREAM_INFO, period) + b"".join(subjects)


def frame(number, position_mm, wanted=(MARKERS, SEGMENTS)):
    """The worker's WRIST and hand are at the position, or left out. All else is elsewhere."""
    places = {(1, 1): ELSEWHERE_MM, (1, 2): ELSEWHERE_MM, (2, 1): ELSEWHERE_MM}
    places |= {} if math.isnan(position_mm[0]) else {(2, 2): position_mm}
    blocks = [block(FRAME, u32(number))]
    if MARKERS in wanted:
        markers = [struct.pack("<II13dI", *ids, 7, *mm, *IDENTITY, 0) for ids, mm in places.items()]
        blocks.append(block(MARKERS, listed(markers)))
    for subject in (1, 2) if SEGMENTS in wanted else ():
        own = {item: mm for (owner, item), mm in places.items() if owner == subject}
        poses = [struct.pack("<I12d", item, *mm, *IDENTITY) for item, mm in own.items()]
        blocks.append(block(SEGMENTS, u32(subject), listed(poses)))
    return b"".join(blocks)


def unchanged_frame(number):
    return block(CONTENTS, u32(0), u32(2, MARKERS, SEGMENTS)) + block(FRAME, u32(number))


class DataStreamServer(TcpDevice):
    """Serves one client at a time, from the first position on, and in a loop."""

    def __init__(self, positions_mm, rate_hz=100, interval_s=0.001):
        super().__init__()
        self.stalled = self.stuck = self.mute = False
        self._positions_mm, self._rate_hz, self._interval_s = positions_mm, rate_hz, interval_s

    def serve_client(self, client):
        if not self.mute:
            client.sendall(greeting())
        wanted, is_pushing, is_asked = (), False, False
        number, last_mm, static = 0, None, description(self._rate_hz)
        while not self.stopped.is_set():
            if select.select([client], [], [], self._interval_s)[0]:
                for block_id, payload in _receive(client):
                    if block_id == OBJECT_IDS:
                        wanted = struct.unpack(f"<{len(payload) // 4}I", payload)[1:]
                        last_mm = None
                    elif block_id in (FRAME_REQUEST, NEXT_FRAME):
                        is_pushing, is_asked = payload == b"\1", True
            elif (is_pushing or is_asked) and not self.stalled:
                mm = tuple(self._positions_mm[number % len(self._positions_mm)])
                is_same = mm == last_mm and CONTENTS in wanted
                contents = unchanged_frame(number) if is_same else frame(number, mm, wanted)
                client.sendall(block(PACKET, static, contents))
                number, last_mm, static, is_asked = number + (not self.stuck), mm, b"", False


def _receive(client):
    def exactly(size):
        data = b""
        while len(data) < size and (more := client.recv(size - len(data))):
            data += more
        return data

    packet = exactly(struct.unpack("<II", exactly(8))[1])
    while packet:
        block_id, size = struct.unpack_from("<II", packet)
        yield block_id, packet[8 : 8 + size]
        packet = packet[8 + size :]


def datagram(number, objects, size=256):
    items = [struct.pack("<BH24s6d", 0, 72, n.encode(), *mm, 3, 2, 1) for n, mm in objects.items()]
    return (struct.pack("<IB", number, len(items)) + b"".join(items)).ljust(size, b"\0")


class ObjectStreamer(Device):
    """Tracker's UDP stream. A frame takes two datagrams, and leaves an occluded object out."""

    def __init__(self, positions_mm):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._positions_mm = positions_mm

    def serve(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for number in count():
                if self.stopped.wait(0.01):
                    return
                mm = self._positions_mm[number % len(self._positions_mm)]
                for objects in {"Box": ELSEWHERE_MM}, {} if math.isnan(mm[0]) else {"Worker": mm}:
                    sender.sendto(datagram(number, objects), ("127.0.0.1", self.port))
