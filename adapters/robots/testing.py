"""Checks that a robot adapter keeps the contract of `adapters.robots.Robot`.

Describe your test controller as a `Rig`, and run every one of `CHECKS` on a fresh one::

    @pytest.mark.parametrize("check", CHECKS)
    def test_contract(check, rig):
        check(rig)

Never point it at a robot that can move.

Some controllers, such as stock ROS 2 action servers, can't be made to refuse a job that is already
on its way. No check can show that such a job never starts. Their adapters pass only by not claiming
so: `release` raises while the controller is silent, and a job once sent is never `is_withdrawn`.
"""

import functools
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar
from unittest import SkipTest

from adapters.errors import DeviceError
from adapters.robots.interface import Job, JobPhase, Robot, RobotStatus

__all__ = ["CHECKS", "Rig"]

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Rig:
    """A test controller whose jobs go on until they are told to end.

    Attributes
    ----------
    make_robot
        Makes a new adapter for the controller, not yet connected.
    jobs_started
        Counts the jobs that the controller has started, by its own record.
    finish_job
        Ends the job under way: with success if given True, or else with failure.
    program
        A ``job`` that the controller knows.
    pause, resume
        Hold the job under way, and let it go on.
    abort_job
        Gives up the job under way with no result, as restarting the controller's program does.
    reboot
        Makes the controller forget everything.
    timeout_s
        How long a check waits for what it expects.
    stall, unstall
        Keep the controller from acting on what it is sent, and let it catch up.

    Where the controller has no pause, abort, reboot or stall, its check raises `unittest.SkipTest`.
    """

    make_robot: Callable[[], Robot]
    jobs_started: Callable[[], int]
    finish_job: Callable[[bool], None]
    program: str | None = "1"
    pause: Callable[[], None] | None = None
    resume: Callable[[], None] | None = None
    abort_job: Callable[[], None] | None = None
    reboot: Callable[[], None] | None = None
    timeout_s: float = 20.0
    stall: Callable[[], None] | None = None
    unstall: Callable[[], None] | None = None


class _Cell:
    """Calls an adapter as a cell does, and watches every status that it gives."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.robot = rig.make_robot()
        self._connected = False
        self._tickets: list[str] = []
        self._started_before = rig.jobs_started()

    def restart(self) -> None:
        self.robot.close()
        self.robot, self._connected = self.rig.make_robot(), False

    def call(self, request: Callable[[], Result]) -> Result:
        deadline_s = time.monotonic() + self.rig.timeout_s
        while True:
            try:
                if not self._connected:
                    self.robot.connect()
                    self._connected = True
                return request()
            except DeviceError as error:
                _expect(time.monotonic() < deadline_s, f"The link stays down: {error}")
                self.robot.close()
                self._connected = False
                time.sleep(0.05)

    def poll(self, job: Job | None) -> RobotStatus:
        status = self.call(lambda: self.robot.poll(job))
        ready = status.state == "ready"
        _expect(bool(status.ticket) == ready, f"A ticket goes with 'ready', and only so: {status}")
        _expect(bool(status.job_phase) == bool(job), f"A phase goes with a job: {status}")
        under_way = status.job_phase in ("running", "paused")
        _expect(not (ready and under_way), f"Ready while its job is under way: {status}")
        has_begun = under_way or status.job_phase == "succeeded"
        _expect(not (status.is_withdrawn and has_begun), f"Withdrawn, yet it started: {status}")
        return status

    def wait(
        self, job: Job | None, reached: Callable[[RobotStatus], bool], aim: str
    ) -> RobotStatus:
        deadline_s = time.monotonic() + self.rig.timeout_s
        while not reached(status := self.poll(job)):
            _expect(time.monotonic() < deadline_s, f"Never {aim}: {status}")
            time.sleep(min(self.robot.poll_interval_s, 0.02))
        return status

    def wait_for(self, job: Job, phase: JobPhase, *meanwhile: JobPhase) -> RobotStatus:
        def reached(status: RobotStatus) -> bool:
            _expect(status.job_phase in (phase, *meanwhile), f"Expected '{phase}': {status}")
            return status.job_phase == phase

        return self.wait(job, reached, f"'{phase}'")

    def new_job(self, ticket: str | None = None) -> Job:
        ticket = ticket or self.wait(None, lambda status: status.state == "ready", "ready").ticket
        _expect(ticket not in self._tickets, f"Ticket {ticket!r} is offered a second time.")
        self._tickets.append(ticket or "")
        number = len(self._tickets)
        return Job(number, f"subtask {number}", self.rig.program, 3600.0, self._tickets[-1])

    def start(self, job: Job) -> None:
        self.call(lambda: self.robot.start(job))

    def release(self, job: Job) -> None:
        self.call(lambda: self.robot.release(job))

    def begin(self, job: Job | None = None) -> Job:
        job = job or self.new_job()

        def running(status: RobotStatus) -> bool:
            _expect(status.job_phase in ("not_started", "running"), f"Expected a start: {status}")
            if status.job_phase == "not_started":
                self.start(job)
            return status.job_phase == "running"

        self.wait(job, running, "'running'")
        return job

    def finish(self, job: Job) -> RobotStatus:
        self.rig.finish_job(True)
        return self.wait_for(job, "succeeded", "running")

    @property
    def jobs_started(self) -> int:
        return self.rig.jobs_started() - self._started_before

    def expect_jobs(self, *counts: int) -> None:
        """Run one more job, which gives any stray one its chance, and then count."""
        self.finish(self.begin())
        started = self.jobs_started - 1
        _expect(started in counts, f"The controller started {started} jobs, not {counts[-1]}.")


def _expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def _offered(action: Callable[[], None] | None) -> Callable[[], None]:
    if action is None:
        raise SkipTest("The rig can't bring this about.")
    return action


CHECKS: list[Callable[[Rig], None]] = []
"""Each takes a `Rig`, and raises `AssertionError` with the reason if the adapter fails it."""


def _check(scenario: Callable[[_Cell], None]) -> Callable[[Rig], None]:
    @functools.wraps(scenario, assigned=("__name__", "__qualname__"))
    def check(rig: Rig) -> None:
        cell = _Cell(rig)
        try:
            scenario(cell)
        finally:
            cell.robot.close()

    CHECKS.append(check)
    return check


@_check
def jobs_follow_one_another_on_the_ticket_offered_at_the_end(cell: _Cell) -> None:
    cell.robot.check_job(cell.rig.program)
    first = cell.begin()
    cell.finish(first)
    ticket = cell.wait(first, lambda status: status.state == "ready", "ready").ticket
    cell.release(first)
    cell.release(first)
    cell.finish(cell.begin(cell.new_job(ticket)))
    cell.expect_jobs(2)


@_check
def a_job_sent_again_runs_once(cell: _Cell) -> None:
    job = cell.new_job()
    cell.start(job)
    cell.start(job)
    cell.start(cell.begin(job))
    cell.finish(job)
    cell.restart()
    cell.wait(job, lambda status: status.state == "ready", "ready")
    cell.start(job)
    cell.expect_jobs(1)


@_check
def only_start_starts_a_job(cell: _Cell) -> None:
    job = cell.new_job()
    for _ in range(3):
        cell.wait_for(job, "not_started")
    cell.robot.close()
    cell.robot.close()
    cell.rig.make_robot().probe()
    cell.restart()
    cell.wait_for(job, "not_started")
    cell.finish(cell.begin(job))
    cell.expect_jobs(1)


@_check
def a_new_process_finds_the_job_and_its_result(cell: _Cell) -> None:
    job = cell.begin()
    cell.restart()
    cell.wait_for(job, "running")
    cell.restart()
    cell.rig.finish_job(True)
    cell.wait_for(job, "succeeded", "running")
    cell.restart()
    cell.wait_for(job, "succeeded")
    cell.expect_jobs(1)


@_check
def a_failure_is_reported_with_a_reason(cell: _Cell) -> None:
    job = cell.begin()
    cell.rig.finish_job(False)
    status = cell.wait_for(job, "failed", "running")
    _expect(bool(status.detail), "A failure needs a detail, for the person who decides.")
    cell.release(job)
    cell.expect_jobs(1)


@_check
def a_released_job_never_starts(cell: _Cell) -> None:
    job = cell.new_job()
    cell.release(job)
    cell.restart()
    cell.wait(job, lambda status: status.state == "ready", "ready")
    cell.start(job)
    cell.release(job)
    cell.expect_jobs(0)


@_check
def a_stalled_job_is_not_said_to_be_withdrawn_unless_it_never_starts(cell: _Cell) -> None:
    stall, unstall = _offered(cell.rig.stall), _offered(cell.rig.unstall)
    job, is_promised, is_finished = cell.new_job(), False, False
    stall()
    try:
        with suppress(DeviceError):
            cell.robot.start(job)
        with suppress(DeviceError):
            cell.robot.release(job)
            is_promised = True
        with suppress(DeviceError):
            is_promised |= cell.robot.poll(job).is_withdrawn
    finally:
        unstall()
    cell.restart()
    cell.release(job)

    def is_over(status: RobotStatus) -> bool:
        nonlocal is_finished
        if cell.jobs_started and not is_finished and status.state != "ready":
            cell.rig.finish_job(is_finished := True)
        return status.state == "ready"

    is_promised |= cell.wait(job, is_over, "ready").is_withdrawn
    cell.expect_jobs(*([0] if is_promised else [0, 1]))


@_check
def a_release_leaves_a_job_under_way_alone(cell: _Cell) -> None:
    job = cell.begin()
    cell.release(job)
    cell.wait_for(job, "running")
    _expect(cell.poll(None).state == "busy", "Not busy while a released job is under way.")
    cell.finish(job)
    cell.expect_jobs(1)


@_check
def paused_is_not_failed(cell: _Cell) -> None:
    pause, resume = _offered(cell.rig.pause), _offered(cell.rig.resume)
    job = cell.begin()
    pause()
    cell.wait_for(job, "paused", "running")
    cell.restart()
    cell.wait_for(job, "paused", "running")
    resume()
    cell.wait_for(job, "running", "paused")
    cell.finish(job)
    cell.expect_jobs(1)


def _is_unknown_after(cell: _Cell, mishap: Callable[[], None]) -> None:
    job = cell.begin()
    mishap()
    cell.wait_for(job, "unknown", "running")
    cell.start(job)
    cell.release(job)
    cell.expect_jobs(1)


@_check
def an_aborted_job_is_unknown_and_not_run_again(cell: _Cell) -> None:
    _is_unknown_after(cell, _offered(cell.rig.abort_job))


@_check
def a_job_lost_in_a_reboot_is_unknown_and_not_run_again(cell: _Cell) -> None:
    _is_unknown_after(cell, _offered(cell.rig.reboot))
