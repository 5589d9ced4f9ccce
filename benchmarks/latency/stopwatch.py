"""A simulated robot that notes when each job reaches it, and how long it waited for it."""

import time
from pathlib import Path
from typing import NamedTuple

from adapters.robots import Job, RobotContext, RobotStatus
from adapters.robots.simulated import SimulatedRobot, SimulatedSettings

FILE_NAME = "starts.txt"


class Start(NamedTuple):
    """Both times are on this PC's monotonic clock."""

    arrived_s: float
    last_result_s: float


class StopwatchRobot(SimulatedRobot):
    """Writes a line for each job that it is given."""

    def __init__(self, settings: SimulatedSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._finished: Job | None = None
        self._result_s = float("nan")

    def poll(self, job: Job | None) -> RobotStatus:
        status = super().poll(job)
        if status.job_phase == "succeeded" and job != self._finished:
            self._finished, self._result_s = job, time.monotonic()
        return status

    def start(self, job: Job) -> None:
        arrived_s = time.monotonic()
        super().start(job)
        with (self.context.state_dir / FILE_NAME).open("a") as log:
            log.write(f"{arrived_s} {self._result_s}\n")


def read_starts(state_dir: Path) -> list[Start]:
    """Gather what all the robots of a run have noted, in order of time."""
    texts = [path.read_text() for path in state_dir.glob(f"robots/*/{FILE_NAME}")]
    return sorted(Start(*map(float, line.split())) for text in texts for line in text.splitlines())
