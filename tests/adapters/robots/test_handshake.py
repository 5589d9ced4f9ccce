"""The handshake itself, in memory and in virtual time, against each controller's half."""

import random
from contextlib import nullcontext

import pytest

from adapters import DeviceError, InputError
from adapters.robots import Job, WithdrawalPendingError, handshake
from adapters.robots.registers import MAX_COUNT, MAX_JOB, SUCCESS, Command, Status, parse_program
from tests.adapters.robots.rigs import ManualController, begin, new_job, wait_for
from tests.adapters.robots.shipped import RELEASED, StructuredTextPlc, UrScriptRobot
from tests.adapters.robots.world import SCAN_S, World

CONTROLLERS = {
    "stand-in": ManualController,
    "PLC": StructuredTextPlc,
    "UR": UrScriptRobot,
    "released PLC": lambda: StructuredTextPlc(RELEASED),
    "released UR": lambda: UrScriptRobot(RELEASED),
}


@pytest.fixture(params=CONTROLLERS)
def world(request, monkeypatch):
    world = World(CONTROLLERS[request.param]())
    monkeypatch.setattr(handshake, "time", world.clock)
    return world


def held_back(world, robot, job):
    world.delivers = False
    robot.start(job)
    world.delivers = True
    return world.in_flight.pop()


def deliver(world, command):
    world.controller.command = command
    world.advance(5.0)


def test_a_command_that_arrives_a_little_late_acts(world):
    robot = world.robot()
    command = held_back(world, robot, new_job(robot))
    world.advance(1.0)
    deliver(world, command)
    assert world.controller.started == [(7, 0)]


@pytest.mark.parametrize("meanwhile", ["long delay", "release", "restart_program", "reboot"])
def test_a_late_command_does_not_act_after(world, meanwhile):
    robot = world.robot()
    job = new_job(robot)
    command = held_back(world, robot, job)
    special = {"long delay": lambda: world.advance(5.0), "release": lambda: robot.release(job)}
    (special.get(meanwhile) or getattr(world.controller, meanwhile))()
    deliver(world, command)
    assert world.controller.started == []


def sent_into_a_pause(world, robot):
    job = new_job(robot)
    world.controller.pause()
    robot.start(job)
    assert wait_for(robot, job, state="paused").job_phase == "not_started"
    return job


@pytest.mark.parametrize("call", ["start", "hold"])
def test_a_command_that_met_a_pause_is_erased_and_can_be_sent_again(world, call):
    robot = world.robot()
    job = sent_into_a_pause(world, robot)
    getattr(robot, call)(job)
    world.controller.resume()
    world.advance(5.0)
    assert world.controller.started == []
    begin(robot, job)


def test_a_command_that_comes_late_in_a_pause_is_erased_too(world):
    robot = world.robot()
    job = new_job(robot)
    command = held_back(world, robot, job)
    world.controller.pause()
    for moment in range(20):
        if moment == 5:
            world.controller.command = command
        robot.poll(job)
        robot.hold(job)
    world.controller.resume()
    world.advance(5.0)
    assert world.controller.started == []


def test_a_command_that_an_earlier_run_left_in_a_pause_is_erased(world):
    sent_into_a_pause(world, world.robot())
    wait_for(world.robot(), state="paused")
    world.controller.resume()
    world.advance(5.0)
    assert world.controller.started == []


def test_a_withdrawal_in_a_pause_holds_and_is_claimed_only_once_it_is_confirmed(world):
    robot = world.robot()
    job = sent_into_a_pause(world, robot)
    is_frozen = isinstance(world.controller, UrScriptRobot)
    with pytest.raises(WithdrawalPendingError) if is_frozen else nullcontext():
        robot.release(job)
    assert robot.poll(job).is_withdrawn != is_frozen
    world.controller.resume()
    world.advance(5.0)
    assert (world.controller.started, robot.poll(job).is_withdrawn) == ([], True)


def test_a_process_frozen_between_deciding_and_sending_starts_nothing(world):
    robot = world.robot()
    job = new_job(robot)
    world.advance(30.0)
    robot.start(job)
    world.advance(1.0)
    assert (world.controller.started, robot.poll(job).job_phase) == ([], "not_started")


def test_a_job_left_waiting_by_a_restarted_program_is_sent_again(world):
    robot = world.robot()
    job = new_job(robot)
    robot.start(job)
    world.controller.restart_program()
    assert {robot.poll(job).job_phase for _ in range(5)} == {"not_started"}
    begin(robot, job)
    assert world.controller.started == [(7, 0)]


def test_a_mixture_of_two_commands_is_ignored(world):
    robot = world.robot()
    command = held_back(world, robot, new_job(robot, "7(1)"))
    for mixture in (command._replace(job=6), command._replace(argument=2)):
        world.controller.command = mixture
        world.advance(0.1)
    assert world.controller.started == []


def test_a_withdrawal_that_is_not_confirmed_does_not_return(world):
    robot = world.robot()
    job = new_job(robot)
    world.delivers = False
    with pytest.raises(DeviceError, match="not yet confirmed that 'fit lid' is withdrawn"):
        robot.release(job)


def test_a_job_that_beats_its_withdrawal_may_succeed(world):
    robot = world.robot()
    job = new_job(robot)
    robot.start(job)
    robot.release(job)
    world.controller.finish(SUCCESS)
    wait_for(robot, job, job_phase="succeeded")


def test_another_client_s_job_is_not_taken_for_ours(world):
    robot, intruder = world.robot(), world.robot()
    ours = new_job(robot, "7")
    begin(intruder, new_job(intruder, "8"))
    world.controller.finish(SUCCESS)
    assert "job 8 from another client" in wait_for(robot, ours, job_phase="unknown").detail


@pytest.mark.parametrize(
    ("changes", "phase", "detail"),
    [
        ({"done_seq": 1, "result": 1}, "succeeded", ""),
        ({"done_seq": 1, "result": 0}, "unknown", "without a result"),
        ({"done_seq": 1, "result": 2}, "failed", "has no job 7"),
        ({"done_seq": 1, "result": -4}, "failed", "code -4"),
        ({"result": 1, "state": 2}, "running", ""),
        ({"state": 3}, "paused", "Resume"),
        ({"result": 1, "state": 1}, "unknown", "part-way"),
        ({"state": 0}, "unknown", "part-way"),
        ({"state": 9}, "unknown", "make no sense"),
        ({"ack_seq": 0}, "not_started", ""),
        ({"ack_seq": 2, "done_seq": 2, "result": 1}, "unknown", "count of jobs has moved"),
        ({"ack_token": 0, "ack_seq": 0}, "unknown", "restarted"),
        ({"ack_token": 55, "done_seq": 1, "result": 1}, "unknown", "restarted"),
    ],
)
def test_the_phase_follows_from_the_registers_alone(changes, phase, detail):
    world = World(ManualController())
    taken = Status(map_version=1, ack_token=5, ack_seq=1, ack_job=7, state=1)._replace(**changes)
    world.readings = [taken._replace(heartbeat=beat) for beat in (1, 2)]
    status = world.robot().poll(Job(1, "fit lid", "7", 1.0, ticket="5:1"))
    assert status.job_phase == phase
    assert detail in status.detail


def test_a_reading_that_catches_the_controller_half_way_is_not_believed(world):
    robot = world.robot()
    job = begin(robot, new_job(robot))
    world.readings = [world.controller.status._replace(state=1)]
    assert robot.poll(job).job_phase == "running"


def test_a_frozen_heartbeat_is_never_ready_and_ends_the_wait_for_a_job(world):
    robot = world.robot()
    job = begin(robot, new_job(robot))
    world.readings = [world.controller.status] * 100
    assert "heartbeat stands still" in wait_for(robot, job, job_phase="unknown").detail
    world.readings = [world.controller.status._replace(state=1)] * 200
    fresh = world.robot()
    assert {fresh.poll(None).state for _ in range(100)} == {"busy", "unavailable"}


def test_no_job_runs_twice_or_is_misreported_whatever_the_network_and_controller_do(world):
    controller, rng = world.controller, random.Random(1)
    robot, job, number = world.robot(), None, 0
    verdicts, finished, never = {}, set(), set()

    def finish():
        if controller.status.state == 2 and controller.status.done_seq != controller.status.ack_seq:
            finished.add(controller.status.ack_job)
            controller.finish(SUCCESS)
            world.advance(SCAN_S)

    def deliver_any():
        if world.in_flight:
            controller.command = command = rng.choice(world.in_flight[-8:])
            # Anything may come late or twice, but a token is proposed once, and TCP keeps it so.
            if command.seq == 0:
                world.in_flight.remove(command)

    mishaps = [controller.reboot, controller.restart_program, controller.pause]
    usual = [finish, deliver_any, controller.resume]
    for _ in range(4000):
        rng.choice(mishaps if rng.random() < 0.04 else usual)()
        world.advance(SCAN_S)
        world.delivers = rng.random() < 0.5
        robot = world.robot() if rng.random() < 0.05 else robot
        status = robot.poll(job)
        if job is None:
            if status.ticket:
                number += 1
                job = Job(number, "fit lid", str(number), 1.0, status.ticket)
        elif status.job_phase in ("succeeded", "failed", "unknown") or rng.random() < 0.05:
            try:
                robot.release(job)
            except DeviceError:
                continue
            verdicts[number], job = status.job_phase, None
            if (number, 0) not in controller.started:
                never.add(number)
        elif status.job_phase == "not_started":
            rng.choice([robot.start] * 4 + [robot.hold])(job)

    started = [number for number, _ in controller.started]
    succeeded = {number for number, verdict in verdicts.items() if verdict == "succeeded"}
    assert len(started) == len(set(started))
    assert succeeded <= finished
    assert never.isdisjoint(started)
    assert min(len(succeeded), len(never), list(verdicts.values()).count("unknown")) >= 10


def test_the_largest_command_fits_a_signed_register():
    assert Command(MAX_JOB, MAX_JOB, MAX_COUNT, MAX_COUNT, 0, MAX_COUNT).sealed().checksum < 2**31


@pytest.mark.parametrize(
    ("program", "numbers"),
    [("12", (12, 0)), (" 012 ( 3 ) ", (12, 3)), ("12.0", (12, 0)), ("65535(0)", (65535, 0))],
)
def test_jobs_are_read_as_spreadsheets_write_them(program, numbers):
    assert parse_program(program) == numbers


@pytest.mark.parametrize(
    "program", [None, "", "0", "-1", "1.5", "1.000", "1,000", "65536", "1(65536)", "pick", "²"]
)
def test_other_jobs_are_refused(program):
    with pytest.raises(InputError, match="numbers from 1 to 65535"):
        parse_program(program)
