"""The processes that chaos starts: stand-in controllers, and the cell. It signals no others."""

import http.client
import json
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.chaos.judge import Execution
from benchmarks.chaos.link import LOOPBACK, Link, port_of, route
from benchmarks.plugins import REPOSITORY
from edge.live.state_dir import read_directory

CELLPACE = [sys.executable, "-P", "-m", "edge"]


class ControllerProcess:
    """A stand-in controller, behind a link that can be broken."""

    def __init__(self, protocol: str, folder: Path) -> None:
        self.protocol = protocol
        self.link = Link(None)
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
        keys = {"kind": "robot", "adapter": f"chaos-{self.protocol}"} | route(self._keys, self.link)
        return keys | ({"dashboard_port": self._dashboard.port} if self.protocol == "ur" else {})

    @property
    def is_on(self) -> bool:
        return self.link.target_port is not None

    def power_on(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-m", "benchmarks.chaos.controller", self.protocol, str(self._log)],
            cwd=REPOSITORY,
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
        print(action, file=self.process.stdin, flush=True)

    @property
    def current_job(self) -> int | None:
        entry = self._open_entry()
        return entry["job"] if entry else None

    @property
    def is_paused(self) -> bool:
        return self.count("paused") > self.count("resumed")

    def count(self, event: str) -> int:
        return sum(entry["event"] == event for entry in self._entries())

    def executions(self) -> list[Execution]:
        """Read all that it has done."""
        executions = []
        for entry in self._job_entries():
            if entry["event"] == "started":
                job, label = entry["job"], entry["argument"]
                executions.append(Execution(self.protocol, job, label, entry["time_s"]))
            else:
                executions[-1].end_s, executions[-1].outcome = entry["time_s"], entry["event"]
        return executions

    def _job_entries(self) -> list[dict[str, Any]]:
        return [entry for entry in self._entries() if entry["event"] not in ("paused", "resumed")]

    def _entries(self) -> list[dict[str, Any]]:
        with self._log_lock:
            *lines, self._unfinished = (self._unfinished + self._log_reader.read()).split(b"\n")
            self._read_entries += map(json.loads, lines)
            return list(self._read_entries)

    def _open_entry(self) -> dict[str, Any] | None:
        return next((e for e in self._job_entries()[-1:] if e["event"] == "started"), None)

    def _learn_ports(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        text = ""
        with suppress(ValueError):  # It was powered off meanwhile.
            text = process.stdout.readline()
        if text:
            self._keys = json.loads(text)
            self._dashboard.target_port = self._keys.get("dashboard_port")
            self.link.target_port = port_of(self._keys)
            self._listening.set()


def all_executions(controllers: Mapping[str, ControllerProcess]) -> list[Execution]:
    """Read all that the controllers have done."""
    return [each for controller in controllers.values() for each in controller.executions()]


class CellRun:
    """`cellpace serve`, started again on the same state directory whenever chaos has killed it."""

    def __init__(self, cell_file: Path, environment: Mapping[str, str]) -> None:
        self.folder = cell_file.parent
        self.survivors: list[str] = []
        """The children that outlived a supervisor."""
        self._state_dir = self.folder / "state"
        self._environment = environment
        self._command = [*CELLPACE, "serve", str(cell_file), "--state-dir", str(self._state_dir)]
        self._command += ["--simulate-workers", "--port", "0"]
        self.start()

    def start(self) -> None:
        with (self.folder / "run.log").open("a") as log:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._environment,
            )

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def request(self, method: str, path: str, body: object = None) -> tuple[int | None, Any]:
        """Call the HTTP interface. The status is None if it gave no answer, or couldn't tell."""
        directory = read_directory(self._state_dir)
        if directory is None or directory.run != self._process.pid:
            return None, None
        connection = http.client.HTTPConnection(LOOPBACK, directory.web_port, timeout=3)
        with suppress(OSError, http.client.HTTPException, ValueError), closing(connection):
            content = None if body is None else json.dumps(body)
            connection.request(method, path, content, {"Content-Type": "application/json"})
            if (reply := connection.getresponse()).status not in (503, 504):
                return reply.status, json.load(reply)
        return None, None

    def stop(self) -> int | None:
        """Ask it to stop, and give its exit status if it does."""
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(30)
        return self.exit_status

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
