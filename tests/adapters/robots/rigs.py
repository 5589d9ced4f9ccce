"""Controllers for the tests, behind our own servers and behind other people's."""

import math
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from adapters.robots import Job, RobotContext, load_robot
from adapters.robots.registers import SUCCESS
from adapters.robots.standin.controller import FAILURE_CODE, Controller
from adapters.robots.testing import Rig
from tests.support import wait_until

PEERS = Path(__file__).parent / "peers"

# So that a loaded machine isn't taken for a dead controller.
PATIENT = {"timeout_s": 2.0, "heartbeat_timeout_s": 30.0, "poll_interval_s": 0.005}


class ManualController(Controller):
    """The stand-in, with jobs that end when a test says so."""

    def __init__(self, runs_when_paused=True):
        self.started = []
        super().__init__(math.inf, self._note, runs_when_paused)

    def _note(self, event, status):
        if event == "started":
            self.started.append((status.ack_job, status.ack_argument))

    def finish(self, result):
        self._will_fail, self._remaining_s = result != SUCCESS, 0.0

    def restart_program(self):
        self.stop()
        self.play()


class Peer:
    """Another stack's server in a process of its own, with `controller` behind its registers."""

    def __init__(self, process, controller):
        self.controller = controller
        self.port = int(process.stdout.readline())
        self.closing = False
        self._process = process
        self._lock = threading.Lock()

    def act(self, action):
        with self._lock:
            action()

    def scan_until_closed(self):
        scanned_s = time.monotonic()
        while not self.closing:
            print(*self.controller.status, file=self._process.stdin, flush=True)
            written = [int(value) for value in self._process.stdout.readline().split()]
            before_s, scanned_s = scanned_s, time.monotonic()
            with self._lock:
                self.controller.command = written
                self.controller.scan(scanned_s - before_s)
            time.sleep(0.008)


@contextmanager
def run_peer(command, controller):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes) as process:
        try:
            peer = Peer(process, controller)
            scanner = threading.Thread(target=peer.scan_until_closed, daemon=True)
            scanner.start()
            try:
                yield peer
            finally:
                peer.closing = True
                scanner.join(10)
        finally:
            process.kill()


def make_robot(adapter, **settings):
    robot_class = load_robot(adapter)
    context = RobotContext("arm", speed=1.0, state_dir=Path("unused"), seed=0)
    return robot_class(robot_class.Settings.model_validate(PATIENT | settings), context)


@contextmanager
def connected(adapter, **settings):
    robot = make_robot(adapter, **settings)
    try:
        robot.connect()
        yield robot
    finally:
        robot.close()


def make_rig(server, adapter, **settings):
    controller = server.controller
    return Rig(
        make_robot=lambda: make_robot(adapter, **settings),
        jobs_started=lambda: len(controller.started),
        finish_job=lambda ok: server.act(
            lambda: controller.finish(SUCCESS if ok else FAILURE_CODE)
        ),
        program="300(65535)",
        pause=lambda: server.act(controller.pause),
        resume=lambda: server.act(controller.resume),
        abort_job=lambda: server.act(controller.restart_program),
        reboot=lambda: server.act(controller.reboot),
        stall=lambda: server.act(lambda: setattr(controller, "scan", lambda _elapsed_s: None)),
        unstall=lambda: server.act(lambda: delattr(controller, "scan")),
    )


def wait_for(robot, job=None, **wanted):
    """Poll until the status has the wanted values, and return it."""

    def matching_status():
        status = robot.poll(job)
        return status if wanted.items() <= vars(status).items() else None

    return wait_until(matching_status, timeout_s=30)


def new_job(robot, program="7"):
    return Job(1, "fit lid", program, 1.0, wait_for(robot, state="ready").ticket)


def begin(robot, job):
    wait_until(lambda: robot.start(job) or robot.poll(job).job_phase == "running")
    return job
