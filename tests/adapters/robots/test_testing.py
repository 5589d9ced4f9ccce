"""The contract kit fails adapters that break the contract."""

from dataclasses import replace

import pytest

from adapters.robots import Robot, RobotStatus, WithdrawalPendingError
from adapters.robots.testing import CHECKS, Rig


class Machine:
    def __init__(self):
        self.started = 0
        self.offer = 1
        self.phases = {}
        self.waiting = None

    def stall(self):
        self.waiting = []

    def unstall(self):
        requests, self.waiting = self.waiting, None
        for request in requests:
            request()

    def end(self, phase):
        self.phases = dict.fromkeys(self.phases, phase)


class Sound(Robot):
    def __init__(self, machine):
        self.machine = machine

    def connect(self):
        pass

    def close(self):
        pass

    def poll(self, job):
        offer, phases = str(self.machine.offer), self.machine.phases
        phase = job and (
            "not_started" if job.ticket == offer else phases.get(job.ticket, "unknown")
        )
        if {"running", "paused"} & set(phases.values()):
            return RobotStatus("busy", None, phase)
        return RobotStatus("ready", offer, phase, "Look at the machine.")

    def start(self, job):
        if self.machine.waiting is not None:
            self.machine.waiting.append(lambda: self.start(job))
        elif job.ticket == str(self.machine.offer):
            self.run(job)

    def release(self, job):
        if self.machine.waiting is not None:
            raise WithdrawalPendingError("It doesn't answer.")
        self.machine.offer += job.ticket == str(self.machine.offer)

    def run(self, job):
        self.machine.started += 1
        self.machine.offer += 1
        self.machine.phases = {job.ticket: "running"}


class StartsWhateverTheTicket(Sound):
    start = Sound.run


class NeverWithdraws(Sound):
    def release(self, job):
        pass


class PromisesTooSoon(Sound):
    def release(self, job):
        if self.machine.waiting is None:
            super().release(job)


class SpoilsTheNextTicket(Sound):
    def release(self, job):
        self.machine.offer += 1


class ClearsOnConnecting(Sound):
    def connect(self):
        self.machine.phases = {}


class StartsOnPolling(Sound):
    def poll(self, job):
        if job:
            self.start(job)
        return super().poll(job)


def misreporting(phase, wrong_phase):
    class Misreports(Sound):
        def poll(self, job):
            status = super().poll(job)
            return replace(status, job_phase=wrong_phase) if status.job_phase == phase else status

    return Misreports


def make_rig(adapter):
    machine = Machine()
    return Rig(
        make_robot=lambda: adapter(machine),
        jobs_started=lambda: machine.started,
        finish_job=lambda succeeded: machine.end("succeeded" if succeeded else "failed"),
        pause=lambda: machine.end("paused"),
        resume=lambda: machine.end("running"),
        abort_job=lambda: machine.end("unknown"),
        reboot=lambda: machine.phases.clear(),
        timeout_s=1.0,
        stall=machine.stall,
        unstall=machine.unstall,
    )


@pytest.mark.parametrize("check", CHECKS)
def test_a_sound_adapter_passes(check):
    check(make_rig(Sound))


@pytest.mark.parametrize(
    ("adapter", "name"),
    [
        (StartsWhateverTheTicket, "sent_again_runs_once"),
        (NeverWithdraws, "released_job_never_starts"),
        (PromisesTooSoon, "stalled_job"),
        (SpoilsTheNextTicket, "follow_one_another"),
        (ClearsOnConnecting, "new_process_finds_the_job"),
        (StartsOnPolling, "only_start_starts"),
        (misreporting("paused", "failed"), "paused_is_not_failed"),
        (misreporting("failed", "succeeded"), "failure_is_reported"),
        (misreporting("unknown", "succeeded"), "aborted_job_is_unknown"),
        (misreporting("unknown", "not_started"), "reboot_is_unknown"),
    ],
)
def test_each_fault_is_caught(adapter, name):
    [check] = [check for check in CHECKS if name in check.__name__]
    with pytest.raises(AssertionError):
        check(make_rig(adapter))
