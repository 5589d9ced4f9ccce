"""A stand-in controller in a terminal: it shows each job, and does what is typed."""

import json
import signal
import sys
import threading
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TextIO

from adapters.errors import InputError
from adapters.robots.registers import Status
from adapters.robots.standin.controller import ACTIONS, Controller, Event
from adapters.robots.standin.server import StandIn

_HELP = f"Type one of {', '.join(ACTIONS)}; or press Ctrl-C to end."


def run_console(protocol: str, port: int | None, job_s: float, log_path: Path | None) -> None:
    """Serve until interrupted. The lines for the cell file go to standard output."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32":
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # Or a shell would stop it in the background.
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            log = stack.enter_context(log_path.open("a", encoding="utf-8")) if log_path else None
        except OSError as error:
            raise InputError(f"Can't write {log_path}: {error.strerror}.") from error
        controller = Controller(job_s, partial(_report, log=log), runs_when_paused=protocol != "ur")
        standin = stack.enter_context(StandIn(protocol, controller, port))
        keys = {"kind": "robot", "adapter": protocol} | standin.settings
        _say("A stand-in controller is listening. In the cell file, under [agents.NAME]:\n")
        print(
            *(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()), sep="", flush=True
        )
        _say(_HELP)
        threading.Thread(target=_run_typed_commands, args=[standin], daemon=True).start()
        while standin.serving:
            time.sleep(0.2)


def _report(event: Event, status: Status, log: TextIO | None) -> None:
    if log:
        entry = {"job": status.ack_job, "argument": status.ack_argument, "event": event}
        print(json.dumps({"version": 1, "time_s": time.monotonic()} | entry), file=log, flush=True)
    argument = f"({status.ack_argument})" if status.ack_argument else ""
    _say(f"Job {status.ack_job}{argument} {event}.")


def _run_typed_commands(standin: StandIn) -> None:
    # Unbuffered, because a buffer's lock would keep Python from exiting.
    with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as keyboard:
        for line in keyboard:
            action = line.decode(errors="replace").strip().lower()
            if action not in ACTIONS:
                _say(_HELP)
                continue
            standin.act(getattr(standin.controller, action))
            state = f"The program is {standin.controller.program}."
            _say("The next job to end will fail." if action == "fail" else state)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
