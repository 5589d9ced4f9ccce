"""Runs one job on one robot, outside any run, to commission it."""

import time
from collections.abc import Callable
from contextlib import suppress

from adapters import DeviceError
from adapters.robots import Job, Robot, RobotStatus

_RETRY_S = 0.5


def run_single_job(
    robot: Robot,
    subtask: str,
    program: str | None,
    expected_s: float,
    wait_s: float,
    show: Callable[[RobotStatus], None],
) -> RobotStatus:
    """Send a job once, and return the status that ends it.

    A job under way is waited for, however long. `wait_s` bounds every other wait: for the robot to
    be ready, to take the job, or to answer again. A job that hasn't started is then withdrawn.

    Raises
    ------
    DeviceError
        If the robot is never ready, so that nothing was sent.
    """
    job = None
    poller = _Poller(robot, wait_s, show)
    try:
        status = poller.until(None, lambda status: status.state == "ready")
        if status.ticket is None:
            raise DeviceError(f"'{robot.context.name}' is {status.state}. {status.detail}".strip())
        job = Job(1, subtask, program, expected_s, status.ticket)
        status = poller.until(job, _has_ended)
        if not _has_ended(status):
            with suppress(DeviceError):
                robot.release(job)
            status = poller.until(job, _has_ended, may_start=False)
        if _has_ended(status):
            return status
        return RobotStatus(status.state, job_phase="unknown", detail=status.detail)
    finally:
        if job:
            with suppress(DeviceError):
                robot.release(job)
        robot.close()


def _has_ended(status: RobotStatus) -> bool:
    return status.job_phase in ("succeeded", "failed", "unknown")


class _Poller:
    def __init__(self, robot: Robot, wait_s: float, show: Callable[[RobotStatus], None]) -> None:
        self._robot = robot
        self._wait_s = wait_s
        self._show = show
        self._connected = False

    def until(
        self, job: Job | None, reached: Callable[[RobotStatus], bool], may_start: bool = True
    ) -> RobotStatus:
        deadline_s = time.monotonic() + self._wait_s
        while True:
            status = self._step(job, may_start)
            self._show(status)
            if status.job_phase in ("running", "paused"):
                deadline_s = time.monotonic() + self._wait_s
            if reached(status) or time.monotonic() > deadline_s:
                return status
            time.sleep(self._robot.poll_interval_s if self._connected else _RETRY_S)

    def _step(self, job: Job | None, may_start: bool) -> RobotStatus:
        try:
            if not self._connected:
                self._robot.connect()
                self._connected = True
            status = self._robot.poll(job)
            if job and may_start and status.job_phase == "not_started":
                self._robot.start(job)
        except DeviceError as error:
            self._robot.close()
            self._connected = False
            return RobotStatus("unavailable", detail=str(error))
        return status
