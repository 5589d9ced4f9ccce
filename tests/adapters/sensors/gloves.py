"""What each kind of glove sends, and a pty that sends it."""

import contextlib
import os
import select
import struct
import tty

from tests.adapters.sensors.rigs import Device

BOOT_TEXT = (
    b"\xfe\x80ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nREADY\r\n"
)


def wit(kind, *counts):
    frame = struct.pack("<BB4h", 0x55, kind, *counts, 2500)
    return frame + bytes([sum(frame) % 256])


WIT_SAMPLE = wit(0x51, 0, 0x5555, 2048) + wit(0x52, 16384, 0x55, -8192) + wit(0x53, 0, 0, 16384)
BENDS = bytes([ord("S"), 10, 13, *range(100, 119)])

# Settings, one record, and the values in it. The two LucidGloves lines are from real gloves
# (LucidVR/lucidgloves, reports 36 and 21); the rest are made from the protocols' descriptions.
GLOVES = {
    "witmotion": ({"protocol": "witmotion"}, WIT_SAMPLE, [1000, 0x55 / 16.384, -500]),
    "witmotion in g": ({"protocol": "witmotion", "unit": "g"}, WIT_SAMPLE, [0, 0x5555 / 2048, 1]),
    "lucid alpha": (
        {"protocol": "lucidgloves", "full_scale": 4095},
        b"A1662B3329C1229D4095E4095F384G0ILM\n",
        [1662, 3329, 1229, 4095, 4095],
    ),
    "lucid splay": (
        {"protocol": "lucidgloves", "full_scale": 4095},
        b"A1(AB)90B2(BB)91(AAA)7C3D4E5F384G0P12HO\r\n",
        [1, 2, 3, 4, 5],
    ),
    "lucid legacy": (
        {"protocol": "lucidgloves", "full_scale": 1023},
        b"511&511&511&511&511&232&164&0&0&0&0&0&0\n",
        [511] * 5,
    ),
    "cyberglove": ({"protocol": "cyberglove"}, b"S" + BENDS + b"\x06\0", list(BENDS)),
    "cyberglove extra bytes": ({"protocol": "cyberglove"}, b"S" + BENDS + b"\6SS\0", list(BENDS)),
    "cyberglove 18": (
        {"protocol": "cyberglove", "bend_sensors": 18},
        b"S" + BENDS[:18] + b"\0",
        list(BENDS[:18]),
    ),
    "cyberglove3": (
        {"protocol": "cyberglove3"},
        b"\r\n\x0012:34:56:01:0S" + struct.pack(">22H", 0x0D0A, *range(4000, 4021)),
        [0x0D0A, *range(4000, 4021)],
    ),
    "csv": (
        {"protocol": "csv", "fields": [2, 4], "unit": "counts", "full_scale": 1023},
        b"1.5, 810, 7, 20\r\n",
        [810, 20],
    ),
    "spaces": (
        {"protocol": "csv", "fields": [1, 2, 3], "unit": "rad/s"},
        b"1 -2  3 4 5 6\n",
        [1, -2, 3],
    ),
    "json": (
        {"protocol": "json", "fields": ["imu.a.0", "imu.a.1", "z"], "unit": "m/s2"},
        b'{"imu": {"a": [0.5, -1]}, "z": 9.8}\n',
        [0.5, -1, 9.8],
    ),
}


class PtyGlove(Device):
    """Sends boot text and records, cut in two. Each plugging in makes a new pty behind a link."""

    def __init__(self, link, record, waits_for=b""):
        self.port, self.record, self.received = str(link), record, b""
        self._link, self._waits_for = link, waits_for

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._link.symlink_to(os.ttyname(self._slave))

    def serve(self):
        unsent, number = BOOT_TEXT, 0
        while not self.stopped.wait(0.005):
            if select.select([self._master], [], [], 0)[0]:
                self.received += os.read(self._master, 100)
            if self._waits_for in self.received:
                number += 1
                unsent += self.record(number) if callable(self.record) else self.record
                with contextlib.suppress(BlockingIOError):
                    unsent = unsent[os.write(self._master, unsent[:-3]) :]
        self._link.unlink()
        os.close(self._master)
        os.close(self._slave)
