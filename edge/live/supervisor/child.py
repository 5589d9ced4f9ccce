"""One supervised process: started, stopped, and asked why it ended."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from edge.live.services.launch import Launch

MAX_LOG_BYTES = 2**20
LOG_TAIL_BYTES = 2000
KILL_TIMEOUT_S = 2.0

# A cell has a dozen processes on a few cores: thread pools and memory arenas would only be waste.
_LEAN_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


class Child:
    """Starts the process at once. Create it on the main thread, whose end is the child's too."""

    def __init__(self, name: str, launch: Launch) -> None:
        self.log_path = launch.options.state_dir / "logs" / f"{name.replace(':', '-')}.log"
        self._log_offset = 0
        with ExitStack() as files:
            output: IO[bytes] | int = subprocess.DEVNULL
            with suppress(OSError):  # A full disk is no reason to stay down.
                output = files.enter_context(_open_log(self.log_path))
                self._log_offset = output.tell()
            self._process = subprocess.Popen(
                # -P keeps a user's own scheduler.py or adapters.py from shadowing our packages.
                [sys.executable, "-P", "-m", "edge.live.services", name],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=_LEAN_ENVIRONMENT | os.environ,
                # Ctrl-C is for the supervisor alone, which stops the others in order.
                # A session of its own would make Linux ignore the planner's niceness.
                process_group=0,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self.pid = self._process.pid
        # A large cell doesn't fit the pipe, and the supervisor must never wait for a child.
        line = launch.model_dump_json().encode()
        self._launch_sender = threading.Thread(target=self._send_line, args=(line,), daemon=True)
        self._launch_sender.start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask_to_stop(self) -> None:
        if not self._launch_sender.is_alive():
            self._send_line(b"stop")

    def finish(self, timeout_s: float) -> None:
        """Wait for the process to end, and kill it if it doesn't."""
        try:
            self._process.wait(max(timeout_s, 0))
        except subprocess.TimeoutExpired:
            self._process.kill()
            # One that is stuck in a driver must not take the supervisor with it.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(KILL_TIMEOUT_S)
        self._launch_sender.join(KILL_TIMEOUT_S)
        if not self._launch_sender.is_alive():
            with suppress(OSError):
                self._stdin.close()

    def cause_of_end(self) -> str:
        status = self._process.returncode
        if status < 0:
            return f"it was killed by a signal: {signal.strsignal(-status)}"
        return self._last_log_line() if status else "it was told to stop"

    @property
    def _stdin(self) -> IO[bytes]:
        assert self._process.stdin
        return self._process.stdin

    def _send_line(self, line: bytes) -> None:
        with suppress(OSError, ValueError):
            self._stdin.write(line + b"\n")
            self._stdin.flush()

    def _last_log_line(self) -> str:
        with suppress(OSError, IndexError), self.log_path.open("rb") as log:
            log.seek(max(self._log_offset, log.seek(0, os.SEEK_END) - LOG_TAIL_BYTES))
            return log.read().decode(errors="replace").strip().splitlines()[-1].rstrip(".")
        return f"exit status {self._process.returncode}"


def _open_log(path: Path) -> IO[bytes]:
    path.parent.mkdir(exist_ok=True)
    is_too_long = path.exists() and path.stat().st_size > MAX_LOG_BYTES
    return path.open("wb" if is_too_long else "ab")
