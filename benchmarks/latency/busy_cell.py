"""A real run of a synthetic cell, in which no robot need ever wait and the solver never rests."""

import os
import random
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

import psutil

from benchmarks.latency.stopwatch import StopwatchRobot, read_starts
from benchmarks.plugins import offer_robots
from edge.live.state_dir import read_directory
from scheduler import WORK_PER_SECOND

ROBOTS = ("robot1", "robot2", "robot3", "robot4")
SUBTASKS_PER_UNIT = 50
UNITS = 100
TIMEOUT_S = 300.0


class BusyCell:
    """Subtasks have no predecessors, and noisy times, so that almost each asks for a new plan."""

    def __init__(self, folder: Path, speed: float) -> None:
        self._folder = folder
        self._speed = speed
        self._environment = os.environ | offer_robots(folder, {"stopwatch": StopwatchRobot})
        self.state_dir = folder / "state"
        _write_cell(folder)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        options = ["--state-dir", self.state_dir, "--speed", str(self._speed), "--port", "0"]
        with (self._folder / "log.txt").open("a") as log:
            self._run = subprocess.Popen(
                [sys.executable, "-m", "edge", "run", self._folder / "cell.toml", *options],
                env=self._environment,
                stdout=log,
                stderr=log,
            )

    def kill(self) -> None:
        self._run.kill()
        self._run.wait()

    def process(self, name: str) -> psutil.Process:
        return psutil.Process(read_directory(self.state_dir).processes[name])

    def wait_for_starts(self, count: int, after_s: float = 0.0) -> list[float]:
        """Wait until this many jobs have reached a robot since a moment. Tell when they did."""
        deadline_s = time.monotonic() + TIMEOUT_S
        while time.monotonic() < deadline_s and self._run.poll() is None:
            time.sleep(0.5)
            starts = [start for start in read_starts(self.state_dir) if start.arrived_s > after_s]
            if len(starts) >= count:
                return [start.arrived_s for start in starts]
        raise RuntimeError(f"The cell stopped:\n{(self._folder / 'log.txt').read_text()[-2000:]}")


def _write_cell(folder: Path) -> None:
    rng = random.Random(1)
    rows = [
        f"job{number}," + ",".join(f"{rng.uniform(10, 40):.1f}" for _ in ROBOTS)
        for number in range(SUBTASKS_PER_UNIT)
    ]
    (folder / "process.csv").write_text("\n".join([f"subtask,{','.join(ROBOTS)}", *rows]))
    robots = "".join(
        f'[agents.{name}]\nkind = "robot"\nadapter = "stopwatch"\ntime_noise = 0.3\n'
        for name in ROBOTS
    )
    (folder / "cell.toml").write_text(
        f'version = 1\nprocess = "process.csv"\nquantity = {UNITS}\n'
        f"[planning]\nwork_limit = {WORK_PER_SECOND}\n{robots}"
    )
