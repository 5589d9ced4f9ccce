"""One supervised process: started, stopped, and asked why it ended."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from edge.live.services.launch import Launch
from edge.recording.folder import DAY_S

MAX_LOG_BYTES = 2**20
KEPT_LOG_BYTES = 2**16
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
            size = log.seek(0, os.SEEK_END)
            own_start = self._log_offset if self._log_offset <= size else 0
            log.seek(max(own_start, size - LOG_TAIL_BYTES))
            return log.read().decode(errors="replace").strip().splitlines()[-1].rstrip(".")
        return f"exit status {self._process.returncode}"


def trim_logs(state_dir: Path, keep_days: float) -> None:
    """Cut each log that is too long down to its end, and empty those last written too long ago."""
    for path in state_dir.glob("logs/*.log"):
        with suppress(OSError):
            status = path.stat()
            if status.st_size and time.time() - status.st_mtime >= keep_days * DAY_S:
                os.truncate(path, 0)
            elif status.st_size > MAX_LOG_BYTES:
                with path.open("r+b") as log:
                    log.seek(-KEPT_LOG_BYTES, os.SEEK_END)
                    end = log.read(KEPT_LOG_BYTES)
                    log.seek(0)
                    log.truncate(log.write(end))


def _open_log(path: Path) -> IO[bytes]:
    """Open it for appending, so that the process writes on at the end after a trim."""
    path.parent.mkdir(exist_ok=True)
    return path.open("ab")
