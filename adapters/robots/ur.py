"""The job handshake over a Universal Robot's RTDE registers."""

import time
from contextlib import suppress

from pydantic import Field

from adapters.errors import DeviceError
from adapters.robots.dashboard import ask_dashboard
from adapters.robots.handshake import Condition, HandshakeRobot, HandshakeSettings, Reading
from adapters.robots.interface import RobotContext
from adapters.robots.network import Host, Port, open_socket
from adapters.robots.registers import HOST_REGISTERS, Command, Status
from adapters.robots.rtde import Recipe, RtdeClient

SUPERVISION_TYPES = {"runtime_state": "UINT32", "safety_mode": "INT32", "robot_mode": "INT32"}

_RATE_HZ = 125.0  # The most that every generation offers.
_DASHBOARD_TIMEOUT_S = 0.5
_DASHBOARD_INTERVAL_S = 3.0

_PLAYING = 2
_PAUSED = (3, 4, 5)  # Pausing, paused, resuming.
_BRAKES_OFF = 7
_MAY_MOVE = (1, 2)  # Normal, reduced.
_SAFETY_STOPS = {
    3: "Protective stop. Remove its cause, then unlock it on the pendant.",
    4: "The robot is in recovery mode. Move it back within its limits on the pendant.",
    5: "Safeguard stop. Clear the guarded area and reset the safeguard.",
    6: "System emergency stop. Release it once it is safe to.",
    7: "Robot emergency stop. Release it once it is safe to.",
}


class UrSettings(HandshakeSettings):
    """A Universal Robot that plays the Cellpace dispatcher script."""

    host: Host
    """The robot's name or IP address."""

    first_register: int = Field(default=24, ge=24, le=48 - len(Status._fields))
    """The first of 7 input and 9 output integer registers. Those below 24 belong to fieldbuses."""

    rtde_port: Port = 30004
    """The port of its RTDE interface."""

    dashboard_port: Port = 29999
    """The port of its dashboard server, which is only asked why the program isn't running."""


class UniversalRobot(HandshakeRobot):
    """Runs taught jobs through RTDE. It claims seven input registers, and nothing else."""

    Settings = UrSettings
    settings: UrSettings

    def __init__(self, settings: UrSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._client: RtdeClient | None = None
        self._command_recipe: Recipe | None = None
        self._advice = ""
        self._next_advice_s = 0.0

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _open(self, read_only: bool) -> None:
        settings, first = self.settings, self.settings.first_register
        cure = "Check host, and that RTDE is enabled among the robot's services."
        link = open_socket(settings.host, settings.rtde_port, settings.timeout_s, cure)
        client = self._client = RtdeClient(link, settings.timeout_s)
        client.negotiate()
        self._command_recipe = None
        if not read_only:
            inputs = [f"input_int_register_{first + n}" for n in range(len(HOST_REGISTERS))]
            self._command_recipe = client.claim_inputs(inputs[:-1])
            self._heartbeat_recipe = client.claim_inputs(inputs[-1:])
        outputs = [f"output_int_register_{first + n}" for n in range(len(Status._fields))]
        client.stream(SUPERVISION_TYPES | dict.fromkeys(outputs, "INT32"), _RATE_HZ)

    def _read(self) -> Reading:
        try:
            runtime_state, safety_mode, robot_mode, *registers = self._rtde().latest()
        except DeviceError:
            # Should a stalled link deliver a command to a paused robot, this comes right behind.
            with suppress(DeviceError):
                self._write_command(Command())
            raise
        return Reading(Status(*registers), self._halt(runtime_state, safety_mode, robot_mode))

    def _write_command(self, command: Command) -> None:
        if self._command_recipe:  # A probe has none.
            self._rtde().write(self._command_recipe, command)

    def _write_heartbeat(self, count: int) -> None:
        self._rtde().write(self._heartbeat_recipe, [count])

    def _rtde(self) -> RtdeClient:
        if self._client is None:
            raise DeviceError(f"The link to {self.settings.host} is closed.")
        return self._client

    def _halt(self, runtime_state: int, safety_mode: int, robot_mode: int) -> Condition | None:
        cause = ""
        if safety_mode not in _MAY_MOVE:
            cause = _SAFETY_STOPS.get(safety_mode, f"Safety mode {safety_mode}. See the pendant.")
        elif runtime_state == _PLAYING:
            return None
        elif robot_mode != _BRAKES_OFF:
            cause = "Power the arm on and release its brakes."
        if runtime_state == _PLAYING or runtime_state in _PAUSED:
            return Condition("paused", f"{cause} The program is paused: resume it.".strip())
        advice = f"{cause} No program is playing: play the Cellpace one. {self._ask_dashboard()}"
        return Condition("stopped", advice.strip())

    def _ask_dashboard(self) -> str:
        if time.monotonic() >= self._next_advice_s:
            settings = self.settings
            self._advice = ask_dashboard(
                settings.host, settings.dashboard_port, _DASHBOARD_TIMEOUT_S
            )
            self._next_advice_s = time.monotonic() + _DASHBOARD_INTERVAL_S
        return self._advice
