"""Runs the cell with the real command, and watches it from outside."""

import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import NamedTuple
from urllib.request import ProxyHandler, build_opener

import psutil

from benchmarks.soak.cell import WORKERS
from edge.live.bus import Bus
from edge.live.state_dir import ProcessDirectory, read_directory
from edge.messages import Clock, Timing

SAMPLE_INTERVAL_S = 2.0
MAX_SILENCE_S = 300.0


class Usage(NamedTuple):
    """One process at one moment."""

    pid: int
    resident_bytes: int
    proportional_bytes: int
    """With each shared page split among its users, so that these can be added up."""
    cpu_s: float


class Sample(NamedTuple):
    """The whole cell at one moment."""

    cell_s: float
    real_s: float
    processes: dict[str, Usage]
    recorded_bytes: int


@dataclass
class Shift:
    """What was seen. Timings are cell times with real durations."""

    samples: list[Sample] = field(default_factory=list)
    timings: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))


def watch_shift(cell_file: Path, state_dir: Path, duration_s: float, speed: float) -> Shift:
    """Run until this much cell time has passed, with the supervisor's and workers' pages open."""
    command = [sys.executable, "-P", "-m", "edge", "run", cell_file, "--state-dir", state_dir]
    command += ["--simulate-workers", "--capability", cell_file.with_name("pace.csv")]
    with state_dir.with_suffix(".log").open("w") as log:
        run = subprocess.Popen(
            [*command, "--speed", str(speed), "--port", "0"], stdout=log, stderr=log
        )
    try:
        while not (directory := read_directory(state_dir)):
            _expect_running(run, state_dir)
            time.sleep(0.1)
        with Bus(directory.bus, "soak") as bus:
            return _watch(bus, run, state_dir, duration_s)
    finally:
        run.terminate()
        run.wait()


def _watch(bus: Bus, run: subprocess.Popen[bytes], state_dir: Path, duration_s: float) -> Shift:
    bus.subscribe(Clock, Timing)
    shift, cell_s, due_s, moved_s = Shift(), 0.0, 0.0, time.monotonic()
    while cell_s < duration_s:
        _expect_running(run, state_dir)
        if time.monotonic() - moved_s > MAX_SILENCE_S:
            raise RuntimeError("Cell time stands still.")
        for delivery in bus.receive(0.25):
            if isinstance(message := delivery.message, Timing):
                shift.timings[message.name].append((cell_s, message.duration_s))
            elif isinstance(message, Clock) and message.now_s > cell_s:
                cell_s, moved_s = message.now_s, time.monotonic()
        if cell_s and time.monotonic() >= due_s and (directory := read_directory(state_dir)):
            if not shift.samples:
                _open_pages(directory.web_port)
            due_s = time.monotonic() + SAMPLE_INTERVAL_S
            shift.samples.append(_sample(directory, state_dir, cell_s))
    return shift


def _expect_running(run: subprocess.Popen[bytes], state_dir: Path) -> None:
    if run.poll() is not None:
        raise RuntimeError(
            f"The run ended early:\n{state_dir.with_suffix('.log').read_text()[-2000:]}"
        )


def _sample(directory: ProcessDirectory, state_dir: Path, cell_s: float) -> Sample:
    processes = {}
    for name, pid in {"supervisor": directory.run, **directory.processes}.items():
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            memory, cpu = process.memory_full_info(), process.cpu_times()
            proportional_bytes = getattr(memory, "pss", memory.rss)
            processes[name] = Usage(pid, memory.rss, proportional_bytes, cpu.user + cpu.system)
    recorded_bytes = sum(path.stat().st_size for path in state_dir.glob("recordings/*.mcap"))
    return Sample(cell_s, time.monotonic(), processes, recorded_bytes)


def _open_pages(port: int) -> None:
    def follow(events: HTTPResponse) -> None:
        with events, suppress(OSError, HTTPException):
            while events.read1():
                pass

    for page in ("", *(f"/{worker}" for worker in WORKERS)):
        events = build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/page/events{page}")
        threading.Thread(target=follow, args=(events,), daemon=True).start()
