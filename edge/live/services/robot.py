"""A robot's process: it carries the dispatcher's order to the adapter, and reports back.

It keeps nothing that a restart could lose. The order is repeated, and the controller remembers.
"""

import logging
import time
from dataclasses import replace

from adapters import DeviceError
from adapters.robots import Job, Robot, RobotContext, RobotStatus, WithdrawalPendingError
from edge.live.backoff import Backoff
from edge.live.robots import build_robot
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Assignment, RobotOrder, RobotReport
from edge.messages.operations import MAX_SILENCE_S

logger = logging.getLogger(__name__)

# A process that wakes from a freeze must not start a job that has since gone to someone else.
ROBOT_ORDER_LIFETIME_S = 2.0
REPORT_INTERVAL_S = 0.5
LONGEST_RECONNECT_DELAY_S = 3.0


def serve(service: Service) -> None:
    """Serve one robot until told to stop. Stopping leaves a job that is under way alone."""
    name, cell = service.subject, service.cell
    state_dir = service.options.state_dir / "robots" / name
    robot = build_robot(
        cell, RobotContext(name, service.options.speed, state_dir, cell.planning.seed)
    )
    try:
        _RobotService(service, robot).run()
    finally:
        robot.close()


class _RobotService:
    def __init__(self, service: Service, robot: Robot) -> None:
        self._service = service
        self._robot = robot
        self._name = service.subject

        self._robot_order: RobotOrder | None = None
        self._robot_order_sent_s = 0.0
        self._released: Job | None = None
        self._report: RobotReport | None = None
        self._report_due_s = 0.0

        self._is_connected = False
        self._link_trouble = ""
        self._connect_due_s = 0.0
        self._backoff = Backoff(longest_s=LONGEST_RECONNECT_DELAY_S)
        service.bus.subscribe(RobotOrder, key=self._name)

    def run(self) -> None:
        while self._service.is_running:
            is_polling = self._is_connected and self._robot_order is not None
            wait_s = self._robot.poll_interval_s if is_polling else MAX_WAIT_S
            for delivery in self._service.receive(wait_s):
                if isinstance(delivery.message, RobotOrder):
                    self._robot_order = delivery.message
                    self._robot_order_sent_s = time.monotonic() - delivery.age_s
            try:
                self._tend_robot()
            except DeviceError as error:
                self._lose_link(str(error))
            if self._link_trouble:
                self._send(
                    RobotReport(agent=self._name, state="offline", detail=self._link_trouble)
                )

    def _tend_robot(self) -> None:
        if not self._is_connected:
            if time.monotonic() < self._connect_due_s:
                return
            self._service.allow_silence(self._robot.connect_timeout_s + MAX_SILENCE_S)
            self._robot.connect()
            self._is_connected = True
            return  # Connecting takes time, in which the order may have changed.
        if self._robot_order is None:
            return  # Until the dispatcher speaks, a job on the controller may be one of ours.

        assignment = self._robot_order.assignment
        status = self._carry_out(assignment) if assignment else self._robot.poll(None)
        if self._link_trouble:
            logger.info("%s is connected again.", self._name)
            self._link_trouble = ""
        self._backoff.reset()
        is_usable = status.state != "unavailable"
        self._service.set_health(is_usable, "" if is_usable else status.detail)
        self._send(
            RobotReport(
                agent=self._name,
                state=status.state,
                ticket=status.ticket,
                attempt=assignment.attempt if assignment else None,
                job_phase=status.job_phase,
                detail=status.detail,
                is_withdrawn=status.is_withdrawn,
            )
        )

    def _carry_out(self, assignment: Assignment) -> RobotStatus:
        job = Job(
            attempt=assignment.attempt,
            subtask=assignment.subtask,
            program=assignment.job,
            expected_s=assignment.expected_s,
            ticket=assignment.ticket,
        )
        if assignment.intent == "release":
            return self._robot.poll(None if self._release(job) else job)

        status = self._robot.poll(job)
        if status.job_phase != "not_started":
            return status
        if assignment.is_called_off:
            is_released = self._release(job)
            status = self._robot.poll(job)
            is_certain = is_released and status.job_phase == "not_started"
            return replace(status, is_withdrawn=True) if is_certain else status
        is_fresh = time.monotonic() - self._robot_order_sent_s < ROBOT_ORDER_LIFETIME_S
        if assignment.intent == "start" and is_fresh:
            self._robot.start(job)
        else:
            self._robot.hold(job)
        return status

    def _release(self, job: Job) -> bool:
        """Tell whether the controller has confirmed that the job won't start from now on."""
        if job != self._released:
            try:
                self._robot.release(job)
            except WithdrawalPendingError:
                return False
            self._released = job
        return True

    def _lose_link(self, cause: str) -> None:
        self._robot.close()
        self._is_connected = False
        self._connect_due_s = time.monotonic() + self._backoff.next_delay_s()
        if not self._link_trouble:
            logger.warning("%s is offline: %s", self._name, cause)
        self._link_trouble = cause or "The link is down."
        self._service.set_health(False, self._link_trouble)

    def _send(self, report: RobotReport) -> None:
        if report != self._report or time.monotonic() >= self._report_due_s:
            self._service.publish(report)
            self._report, self._report_due_s = report, time.monotonic() + REPORT_INTERVAL_S
