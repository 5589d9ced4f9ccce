"""Finds a robot and a job in a cell file, and runs just that."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from adapters import InputError
from adapters.robots import RobotContext, RobotStatus
from adapters.tables import did_you_mean
from edge.cell import Cell, load_cell
from edge.commissioning.job_execution import run_single_job
from edge.live.robots import build_robot

_UNLISTED_JOB_S = 1.0


def commission_job(
    cell_file: Path, name: str, job: str, wait_s: float, confirm: Callable[[str], None]
) -> RobotStatus:
    """Run `job` on the robot `name`. `confirm` is called first, unless the robot is simulated."""
    cell = load_cell(cell_file)
    if name not in cell.robots:
        raise InputError(f"The cell has no robot '{name}'. {did_you_mean(name, list(cell.robots))}")
    program, expected_s = _find_job(cell, name, job)
    with tempfile.TemporaryDirectory() as folder:
        robot = build_robot(cell, RobotContext(name, speed=1.0, state_dir=Path(folder), seed=0))
        try:
            robot.check_job_against(robot.settings, program)
        except InputError as error:
            hint = did_you_mean(job, [row.name for row in cell.process])
            raise InputError(f"{error} Or name a subtask. {hint}") from error
        if not robot.simulated:
            confirm(f"'{name}' will move, whatever else is in its way. Run job {program}?")
        try:
            return run_single_job(robot, job, program, expected_s, wait_s, _Progress(name).show)
        except KeyboardInterrupt:
            print(f"\nIf '{name}' has started, it goes on. Stop it at the robot.", file=sys.stderr)
            raise


def _find_job(cell: Cell, robot: str, job: str) -> tuple[str | None, float]:
    rows = {row.name: row for row in cell.process}
    if job not in rows:
        return job, _UNLISTED_JOB_S
    row = rows[job]
    if row.job != job and any(other.job == job for other in cell.process):
        raise InputError(
            f"'{job}' is both a subtask and another subtask's job. Rename the subtask, "
            "or name the one that you mean."
        )
    times_s = [option.duration_s for option in row.options if robot in option.agents]
    if not times_s:
        raise InputError(f"The process table doesn't give '{job}' to '{robot}'.")
    return row.job, times_s[0]


class _Progress:
    """Prints a line whenever the robot has something new to say."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._shown = ""

    def show(self, status: RobotStatus) -> None:
        waiting = status.state != "ready" and status.detail
        if status.job_phase in ("running", "paused") or (waiting and status.job_phase != "unknown"):
            doing = (status.job_phase or status.state).replace("_", " ")
            line = f"{self._name}: {doing}. {status.detail}".strip()
            if line != self._shown:
                print(line, file=sys.stderr)
            self._shown = line
