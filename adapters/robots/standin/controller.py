"""The controller's half of the handshake, as `deploy/controllers` gives it for real ones."""

from collections.abc import Callable
from typing import Literal

from adapters.robots.registers import (
    FRESH_TICKS,
    MAX_COUNT,
    SUCCESS,
    TICK_S,
    VERSION,
    Command,
    State,
    Status,
)

Event = Literal["started", "succeeded", "failed", "aborted"]
Program = Literal["playing", "paused", "stopped"]

ACTIONS = ("pause", "resume", "stop", "play", "reboot", "fail")
"""The methods of `Controller` that stand for something a person does, or that befalls it."""

FAILURE_CODE = 10


class Controller:
    """Takes jobs, and lets `job_s` pass for each.

    Parameters
    ----------
    report
        Told when a job starts and when it ends, before the registers show it.
    runs_when_paused
        A PLC's program goes on while its machine is paused. A robot's stands still.
    """

    def __init__(
        self, job_s: float, report: Callable[[Event, Status], None], runs_when_paused: bool = True
    ) -> None:
        self.job_s = job_s
        self.command = Command()
        self.status = Status()
        self.program: Program = "stopped"
        self._report = report
        self._runs_when_paused = runs_when_paused
        self._remaining_s: float | None = None
        self._since_tick_s = 0.0
        self._will_fail = False
        self.play()

    def scan(self, elapsed_s: float) -> None:
        """Run the program once."""
        if self.program == "stopped" or (self.program == "paused" and not self._runs_when_paused):
            return
        ticks, self._since_tick_s = divmod(self._since_tick_s + elapsed_s, TICK_S)
        self._set(heartbeat=(self.status.heartbeat + int(ticks)) % MAX_COUNT)
        if self._remaining_s is None:
            self._obey(self.command)
        elif self.program == "playing":
            self._remaining_s -= elapsed_s
            if self._remaining_s <= 0:
                self._finish()
        working = State.READY if self._remaining_s is None else State.BUSY
        self._set(state=int(State.PAUSED if self.program == "paused" else working))

    def pause(self) -> None:
        if self.program == "playing":
            self.program = "paused"

    def resume(self) -> None:
        if self.program == "paused":
            self.program = "playing"

    def stop(self) -> None:
        """End the program, and any job with it. The registers stay as they are."""
        if self._remaining_s is not None:
            self._report("aborted", self.status)
        self.program, self._remaining_s = "stopped", None

    def play(self) -> None:
        """Start the program. The heartbeat jumps, so that a command that was waiting is stale."""
        if self.program == "stopped":
            self.program = "playing"
            heartbeat = (self.status.heartbeat + FRESH_TICKS + 1) % MAX_COUNT
            self._set(map_version=VERSION, state=int(State.READY), heartbeat=heartbeat)

    def reboot(self) -> None:
        """Forget everything but the cell's last command, which some controllers do retain."""
        self.stop()
        self.status = Status()
        self.play()

    def fail(self) -> None:
        """Make the next job that ends fail."""
        self._will_fail = True

    def _obey(self, command: Command) -> None:
        status = self.status
        if command != command.sealed() or not 0 <= status.heartbeat - command.stamp <= FRESH_TICKS:
            return
        if status.ack_token == 0:
            if command.seq == 0:
                self._set(ack_token=command.token)
        elif command.token == status.ack_token and command.seq == status.ack_seq + 1:
            if command.job == 0:
                self._set(ack_seq=command.seq, ack_job=0, ack_argument=0)
            elif self.program == "playing":
                self._set(ack_seq=command.seq, ack_job=command.job, ack_argument=command.argument)
                self._remaining_s = self.job_s
                self._report("started", self.status)

    def _finish(self) -> None:
        self._report("failed" if self._will_fail else "succeeded", self.status)
        self._set(result=FAILURE_CODE if self._will_fail else SUCCESS, done_seq=self.status.ack_seq)
        self._remaining_s, self._will_fail = None, False

    def _set(self, **registers: int) -> None:
        self.status = self.status._replace(**registers)
