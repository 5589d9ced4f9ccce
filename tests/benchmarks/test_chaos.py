import json
import random
import subprocess
import sys

import pytest

from benchmarks.chaos.faults import draw_faults
from benchmarks.chaos.judge import Execution, find_violations
from benchmarks.chaos.order import WORKER, Step
from edge.live.services.roles import ROLES
from tests.support import REPOSITORY

STEPS = [
    Step("press", ("left", "right"), zones=("fixture",)),
    Step("inspect", (WORKER,), after=("press",)),
    Step("pack", ("left",), after=("inspect",)),
    Step("glue", ("right",), zones=("fixture",)),
]
PRESS = Execution("left", 1, 10, 12, "succeeded")
PACK = Execution("left", 3, 13, 14, "succeeded")
GLUE = Execution("right", 4, 12, 13, "succeeded")
ABORTED_PRESS = Execution("right", 1, 0, 1, "aborted")


def run_chaos(*options):
    command = [sys.executable, "-m", "benchmarks.chaos", "--short", *options]
    finished = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True)
    assert finished.stdout, finished.stderr
    return finished.returncode, json.loads(finished.stdout)


@pytest.mark.timeout(700)
@pytest.mark.slow
def test_a_cell_survives_the_short_campaign():
    status, findings = run_chaos()
    assert (status, findings["violations"], findings["total_faults"]) == (0, [], 10)


@pytest.mark.opt_in
@pytest.mark.timeout(700)
def test_the_short_campaign_catches_a_broken_handshake():
    status, findings = run_chaos("--broken")
    assert status == 1
    assert any("twice" in violation for violation in findings["violations"])


def test_the_full_campaign_kills_and_freezes_every_kind_of_process():
    faults = draw_faults(random.Random(0), short=False)
    assert len(faults) >= 200
    for signal in ("SIGKILL", "SIGSTOP"):
        targets = {fault.target.partition(":")[0] for fault in faults if fault.kind == signal}
        assert targets == {*ROLES, "supervisor", "all"}


@pytest.mark.parametrize(
    ("executions", "redos_s", "kinds"),
    [
        ([PRESS, PACK, GLUE], [], []),
        ([ABORTED_PRESS, PRESS, PACK, GLUE], [5], []),
        ([PRESS, PACK, GLUE, Execution("left", 3, 20, 21, "succeeded")], [], ["twice"]),
        ([ABORTED_PRESS, PRESS, PACK, GLUE], [11], ["twice"]),
        ([ABORTED_PRESS, PRESS, PACK, GLUE], [0.5], ["twice", "zone"]),
        ([PRESS, PACK], [], ["lost"]),
        ([PRESS, PACK, Execution("right", 4, 12, 13, "failed")], [], ["lost"]),
        ([PRESS, PACK, Execution("left", 4, 15, 16, "succeeded")], [], ["misplaced"]),
        ([PRESS, Execution("left", 3, 8, 9, "succeeded"), GLUE], [], ["precedence"]),
        ([PRESS, PACK, Execution("right", 4, 11, 13, "succeeded")], [], ["zone"]),
        ([ABORTED_PRESS, PRESS, PACK, Execution("right", 4, 2, 3, "succeeded")], [5], ["zone"]),
    ],
)
def test_the_judge_finds_each_kind_of_violation(executions, redos_s, kinds):
    violations = find_violations(STEPS, executions, {"press": redos_s})
    assert [violation.partition(":")[0] for violation in violations] == kinds
