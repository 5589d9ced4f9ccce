"""``python -m benchmarks.chaos.controller PROTOCOL LOG``: a stand-in that pauses on cue.

It prints the keys that reach it as JSON. Each line of input is one of the stand-in's actions, or
``pause_at POINT SECONDS``.
"""

import json
import math
import sys
import time
from functools import partial
from typing import TextIO

from adapters.robots.registers import FRESH_TICKS, Command, Status
from adapters.robots.standin.controller import Controller
from adapters.robots.standin.server import StandIn
from benchmarks.chaos.products import JOB_S

POINTS = {
    "token": "a token has been proposed, and not yet taken",
    "idle": "it is ready, and no command has come",
    "command": "a command has come, and not yet been read",
    "acknowledged": "the job is acknowledged, and the state still says ready",
    "working": "the job is half done",
    "result": "the result is set, and done_seq is not",
    "done": "done_seq is set, and the state still says busy",
}


class CuedController(Controller):
    """Pauses at a chosen point of the handshake, and resumes by itself."""

    def __init__(self, log: TextIO, runs_when_paused: bool) -> None:
        self._log = log
        self._cue: tuple[str, float] | None = None
        self._resume_s = math.inf
        self._done_seq: int | None = None
        super().__init__(JOB_S, self._write, runs_when_paused)

    def pause_at(self, point: str, duration_s: str) -> None:
        self._cue = (point, float(duration_s))
        if point == "token":
            self.reboot()

    def forget_cue(self) -> None:
        self._cue = None

    def scan(self, elapsed_s: float) -> None:
        if time.monotonic() >= self._resume_s:
            self._resume_s = math.inf
            self._write("resumed", self.status)
            self.resume()
            if self._done_seq is not None:
                self._set(done_seq=self._done_seq)
                self._done_seq = None
        before = self.status
        if not self._take_cue(self._point_before_scan()):
            super().scan(elapsed_s)
        if self.status.ack_seq != before.ack_seq and self._remaining_s is not None:
            # A PLC's cycle is whole. A robot's program may stop between any two lines.
            if self._take_cue("acknowledged") and not self._runs_when_paused:
                self._set(state=before.state)
        elif self.status.done_seq != before.done_seq and self.status.done_seq:
            if self._take_cue("result"):
                self._done_seq = self.status.done_seq
                self._set(done_seq=before.done_seq, state=before.state)
            elif self._take_cue("done"):
                self._set(state=before.state)

    def _point_before_scan(self) -> str | None:
        command, status = self.command, self.status
        if self._remaining_s is not None:
            return "working" if self._remaining_s < JOB_S / 2 else None
        is_fresh = command != Command() and 0 <= status.heartbeat - command.stamp <= FRESH_TICKS
        if status.ack_token == 0:
            return "token" if is_fresh and command.seq == 0 else None
        is_next = (command.token, command.seq) == (status.ack_token, status.ack_seq + 1)
        return "command" if is_fresh and is_next and command.job else "idle"

    def _take_cue(self, point: str | None) -> bool:
        if self._cue is None or self._cue[0] != point or self.program != "playing":
            return False
        self._resume_s, self._cue = time.monotonic() + self._cue[1], None
        self._write("paused", self.status)
        self.pause()
        return True

    def _write(self, event: str, status: Status) -> None:
        entry = {"job": status.ack_job, "argument": status.ack_argument, "event": event}
        print(json.dumps({"time_s": time.monotonic()} | entry), file=self._log, flush=True)


def main(protocol: str, log_path: str) -> None:
    """Serve until the input ends."""
    with open(log_path, "a", encoding="utf-8") as log:  # noqa: PTH123
        controller = CuedController(log, runs_when_paused=protocol != "ur")
        with StandIn(protocol, controller) as standin:
            print(json.dumps(standin.settings), flush=True)
            for action, *arguments in map(str.split, sys.stdin):
                standin.act(partial(getattr(controller, action), *arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
