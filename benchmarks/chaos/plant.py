"""The processes that chaos starts: stand-in controllers, and the cell. It signals no others."""

import json
import subprocess
import sys
import threading
import time
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.chaos.judge import Execution
from benchmarks.chaos.link import Link, port_of, route
from benchmarks.chaos.order import JOB_S
from edge.live.state_dir import read_directory

CELLPACE = [sys.executable, "-P", "-m", "edge"]


class ControllerProcess:
    """`cellpace standin`, behind a link that can be broken."""

    def __init__(self, protocol: str, folder: Path) -> None:
        self.protocol = protocol
        self.link = Link(None)
        self.is_paused = False
        self._dashboard = Link(None)
        self._log = folder / f"{protocol}.jsonl"
        self._log.touch()
        self._log_reader = self._log.open("rb", buffering=0)
        self._log_lock = threading.Lock()
        self._read_entries: list[dict[str, Any]] = []
        self._unfinished = b""
        self._keys: dict[str, Any] = {}
        self._listening = threading.Event()
        self.power_on()

    def cell_file_keys(self) -> dict[str, Any]:
        """Wait until it listens, and give the keys that reach it through the link."""
        if not self._listening.wait(60):
            raise RuntimeError(f"The {self.protocol} stand-in didn't start.")
        keys = route(self._keys, self.link)
        return keys | ({"dashboard_port": self._dashboard.port} if self.protocol == "ur" else {})

    @property
    def is_on(self) -> bool:
        return self.link.target_port is not None

    def power_on(self) -> None:
        options = ["--port", "0", "--job-time", str(JOB_S), "--log", str(self._log)]
        self.process = subprocess.Popen(
            [*CELLPACE, "standin", self.protocol, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        threading.Thread(target=self._learn_ports, args=[self.process], daemon=True).start()

    def power_off(self) -> None:
        self.link.target_port = self._dashboard.target_port = None
        self.process.kill()
        self.process.communicate()
        # It had no time to log that its job has stopped.
        if entry := self._open_entry():
            with self._log.open("a", encoding="utf-8") as log:
                print(
                    json.dumps(entry | {"event": "aborted", "time_s": time.monotonic()}), file=log
                )

    def close(self) -> None:
        self.power_off()
        self.link.close()
        self._dashboard.close()
        self._log_reader.close()

    def type(self, action: str) -> None:
        self.is_paused = action == "pause"
        print(action, file=self.process.stdin, flush=True)

    @property
    def is_working(self) -> bool:
        return self._open_entry() is not None

    def executions(self, order: int) -> list[Execution]:
        """Read what it has done for one order."""
        executions = []
        for entry in self._entries():
            if entry["argument"] != order:
                continue
            if entry["event"] == "started":
                executions.append(Execution(self.protocol, entry["job"], entry["time_s"]))
            else:
                executions[-1].end_s, executions[-1].outcome = entry["time_s"], entry["event"]
        return executions

    def _entries(self) -> list[dict[str, Any]]:
        with self._log_lock:
            *lines, self._unfinished = (self._unfinished + self._log_reader.read()).split(b"\n")
            self._read_entries += map(json.loads, lines)
            return list(self._read_entries)

    def _open_entry(self) -> dict[str, Any] | None:
        return next((entry for entry in self._entries()[-1:] if entry["event"] == "started"), None)

    def _learn_ports(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        text = ""
        with suppress(ValueError):  # It was powered off meanwhile.
            while (line := process.stdout.readline()).strip():
                text += line
        if text:
            self._keys = tomllib.loads(text)
            self._dashboard.target_port = self._keys.get("dashboard_port")
            self.link.target_port = port_of(self._keys)
            self._listening.set()


class CellRun:
    """`cellpace run`, started again on the same state directory whenever chaos has killed it."""

    def __init__(self, cell_file: Path, environment: Mapping[str, str]) -> None:
        self.folder = cell_file.parent
        self.survivors: list[str] = []
        """The children that outlived a supervisor."""
        self._state_dir = self.folder / "state"
        self._environment = environment
        self._command = [*CELLPACE, "run", str(cell_file), "--state-dir", str(self._state_dir)]
        self._command += ["--simulate-workers", "--port", "0", "--json"]
        self.start()

    def start(self) -> None:
        with (
            (self.folder / "summary.json").open("w") as summary,
            (self.folder / "run.log").open("a") as log,
        ):
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=summary,
                stderr=log,
                env=self._environment,
            )

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    @property
    def web_port(self) -> int | None:
        directory = read_directory(self._state_dir)
        return directory.web_port if directory and directory.run == self._process.pid else None

    def find_crashes(self) -> list[Path]:
        """List the logs that hold a traceback, which a restart would otherwise hide."""
        logs = [self.folder / "run.log", *sorted((self._state_dir / "logs").glob("*.log"))]
        return [log for log in logs if b"Traceback (most recent call last)" in log.read_bytes()]

    def processes(self, target: str) -> list[psutil.Process]:
        """Find "all", the "supervisor", or one of its children by name, if alive just now."""
        if self.exit_status is not None:
            return []
        supervisor = psutil.Process(self._process.pid)
        children = [child for child in supervisor.children() if _is_alive(child)]
        if target in ("all", "supervisor"):
            return [supervisor, *children] if target == "all" else [supervisor]
        directory = read_directory(self._state_dir)
        pid = directory.processes.get(target) if directory else None
        return [child for child in children if child.pid == pid]

    def kill(self, target: str = "all") -> None:
        """Kill "all" or only the "supervisor". Either way, no child may live on."""
        everyone = self.processes("all")
        for process in self.processes(target):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._process.wait()
        deadline_s = time.monotonic() + 10
        while (living := list(filter(_is_alive, everyone))) and time.monotonic() < deadline_s:
            time.sleep(0.02)
        for process in living:
            self.survivors.append(process.cmdline()[-1])
            process.kill()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
