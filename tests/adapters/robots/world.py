"""A robot and its controller, wired together in memory and in virtual time."""

from pathlib import Path
from types import SimpleNamespace

from adapters.robots import RobotContext
from adapters.robots.handshake import Condition, HandshakeRobot, HandshakeSettings, Reading
from tests.adapters.robots.shipped import UrScriptRobot

SCAN_S = 0.05


class World:
    """A controller, a clock and a network that may hold commands back."""

    def __init__(self, controller):
        self.controller = controller
        self.now_s = 0.0
        self.in_flight = []
        self.delivers = True
        self.readings = []
        self.clock = SimpleNamespace(monotonic=lambda: self.now_s, sleep=self.advance)

    def advance(self, duration_s):
        for _ in range(max(1, round(duration_s / SCAN_S))):
            self.now_s += SCAN_S
            self.controller.scan(SCAN_S)

    def robot(self):
        robot = WiredRobot(HandshakeSettings(), RobotContext("arm", 1.0, Path("unused"), 0))
        robot.world = self
        robot.connect()
        return robot


class WiredRobot(HandshakeRobot):
    def close(self):
        pass

    def _open(self, read_only):
        pass

    def _write_heartbeat(self, count):
        pass

    def _read(self):
        self.world.advance(SCAN_S)
        if self.world.readings:
            return Reading(self.world.readings.pop(0))
        frozen = isinstance(self.world.controller, UrScriptRobot)
        paused = frozen and self.world.controller.program == "paused"
        return Reading(self.world.controller.status, Condition("paused") if paused else None)

    def _write_command(self, command):
        self.world.in_flight.append(command)
        if self.world.delivers:
            self.world.controller.command = self.world.in_flight.pop()
