import json
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from benchmarks.chaos.controller import POINTS
from benchmarks.chaos.faults import draw_faults
from benchmarks.chaos.judge import Evidence, Execution, Placed, Visit, find_violations
from benchmarks.chaos.products import MODBUS, OPCUA, ROBOTS, ROWS, UR
from edge.live.services.roles import ROLES
from tests.support import REPOSITORY


def run_chaos(*options):
    command = [sys.executable, "-m", "benchmarks.chaos", "--short", *options]
    finished = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True)
    assert finished.stdout, finished.stderr
    return finished.returncode, json.loads(finished.stdout)


def kinds(violations):
    return {violation.partition(":")[0] for violation in violations}


@pytest.mark.timeout(700)
@pytest.mark.slow
def test_a_cell_survives_the_short_campaign():
    status, findings = run_chaos()
    assert (status, findings["violations"], findings["total_faults"]) == (0, [], 10)


@pytest.mark.opt_in
@pytest.mark.timeout(700)
@pytest.mark.parametrize(
    ("broken", "expected"), [("handshake", {"twice", "surprise"}), ("rules", {"fixture", "setup"})]
)
def test_the_short_campaign_catches_a_broken_cell(broken, expected):
    status, findings = run_chaos("--broken", broken)
    assert status == 1
    assert kinds(findings["violations"]) >= expected


def test_the_full_campaign_hits_every_kind_of_process_and_every_point_of_the_handshake():
    faults = draw_faults(random.Random(0), short=False)
    for signal in ("SIGKILL", "SIGSTOP"):
        targets = {fault.target.partition(":")[0] for fault in faults if fault.kind == signal}
        assert targets == {*ROLES, "supervisor", "all"}
    pauses = {(fault.point, fault.target) for fault in faults if fault.point}
    assert pauses == {(point, robot) for point in POINTS for robot in ROBOTS}


def job(row, robot, start_s, label=101, outcome="succeeded"):
    return Execution(robot, ROWS[row].job, label, start_s, start_s + 1, outcome)


def valve(label, start_s):
    starts_s = {"insert": 0, "pull": 2, "rest": 4, "seal": 6, "ship": 8}
    return [job(row, OPCUA, start_s + at_s, label) for row, at_s in starts_s.items()]


TWO_VALVES = Evidence([*valve(101, 10), *valve(102, 30)], {1: Placed("valve", {2})})
ABORTED = job("insert", MODBUS, 0, outcome="aborted")


def amended(*executions, **fields):
    """Put each execution in place of the success of its subtask."""
    names = {each.subtask for each in executions}
    kept = [each for each in TWO_VALVES.executions if each.subtask not in names]
    return replace(TWO_VALVES, executions=[*kept, *executions], **fields)


def added(*executions, **fields):
    return replace(TWO_VALVES, executions=[*TWO_VALVES.executions, *executions], **fields)


def ordered(*terms, **fields):
    return replace(TWO_VALVES, orders={1: Placed(*terms, **fields)})


LATE_SHIP = job("ship", UR, 60, 102)
CHANGEOVER = Execution(UR, 902, 0, 0, 1, "succeeded")


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        (TWO_VALVES, set()),
        (added(job("ship", UR, 20)), {"twice"}),
        (added(ABORTED, redos={"insert@PO-1/1": [5]}), set()),
        (added(ABORTED, redos={"insert@PO-1/1": [11]}), {"twice"}),
        (added(CHANGEOVER, replace(CHANGEOVER, start_s=2, end_s=3)), {"twice"}),
        (added(visits=[Visit("pull@PO-1/1", 11, 11.5)]), set()),
        (added(visits=[Visit("pull@PO-1/1", 11, 13)]), {"surprise"}),
        (added(visits=[Visit("pull@PO-1/1", 13, 15)]), {"surprise"}),
        (added(visits=[Visit("insert@PO-1/1", 29, 31)]), {"surprise"}),
        (amended(job("ship", UR, 38, 102, "failed")), {"lost"}),
        (ordered("valve", {3}), {"lost"}),
        (ordered("valve", {3}, begun_when_cancelled=2), set()),
        (ordered("valve", {3}, begun_when_cancelled=1), {"too many"}),
        (ordered("valve", {1}), {"too many"}),
        (ordered("valve", {2}, reported_good=1), {"miscounted"}),
        (ordered("pump", {2}), {"unordered"}),
        (amended(job("insert", UR, 10)), {"misplaced"}),
        (amended(job("rest", UR, 14)), {"misplaced"}),
        (amended(job("ship", UR, 16.5)), {"precedence"}),
        (amended(job("ship", UR, 17.2)), {"wait"}),
        (amended(LATE_SHIP), {"window"}),
        (amended(LATE_SHIP, waivers={"seal@PO-1/2": 59}), set()),
        (amended(job("insert", MODBUS, 10.5, 102)), {"zone", "fixture"}),
        (amended(job("insert", MODBUS, 11.5, 102)), {"fixture"}),
        (amended(job("insert", OPCUA, 13, 102)), {"hand"}),
        (amended(CHANGEOVER, job("ship", UR, 18)), {"setup"}),
    ],
)
def test_the_judge_finds_each_kind_of_violation(evidence, expected):
    assert kinds(find_violations(evidence)) == expected
