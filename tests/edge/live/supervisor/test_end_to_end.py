"""Whole runs, in real processes on real sockets."""

import json
import os
from collections import defaultdict

import pytest

from edge.cell import example_folder, load_cell
from edge.messages import Attempt, Capability, Indices, Picks, Plan
from edge.recording import open_recording
from tests.edge.live_cell import LiveRun, assert_carried_out
from tests.support import cellpace


def recorded(state_dir, *models):
    (path,) = state_dir.rglob("*.mcap")
    return [entry.message for entry in open_recording(path).read(*models)]


def test_real_hand_motion_goes_in_and_the_papers_product_comes_out(shared_data, tmp_path):
    cell_file = shared_data / "paper" / "cell.toml"
    with LiveRun(cell_file, tmp_path / "state", "--simulate-workers", "--speed", 2) as run:
        summary = run.finish()

    assert_carried_out(load_cell(cell_file), summary)
    readings = recorded(run.state_dir, Indices)
    for index in ("speed", "stability", "accuracy", "smoothness"):
        assert any(getattr(reading, index) for reading in readings), index
    assert len({estimate.value for estimate in recorded(run.state_dir, Capability)}) > 1


def test_the_demo_moves_work_from_a_slowing_worker_but_never_started_work(tmp_path):
    environment = os.environ | {"XDG_STATE_HOME": str(tmp_path)}
    result = cellpace("demo", "--json", "--port", 0, "--speed", 25, env=environment)
    assert result.returncode == 0, result.stderr
    summary = json.loads(result.stdout)
    assert_carried_out(load_cell(example_folder("gearmotor")), summary)
    assert "synthetic" in result.stderr
    assert f"takes {summary['static']['makespan']:.0f} s" in result.stderr

    staffing = defaultdict(set)
    for attempt in recorded(tmp_path, Attempt):
        staffing[attempt.subtask].add((attempt.id, "+".join(attempt.agents)))
    for done in summary["schedule"]:
        assert [agents for _, agents in staffing[done["subtask"]]] == [done["agent"]]

    first_plan = recorded(tmp_path, Plan)[0]
    planned_for_worker = sum("worker" in planned.agents for planned in first_plan.subtasks)
    assert summary["agents"]["worker"]["subtasks"] < planned_for_worker
    assert min(estimate.value for estimate in recorded(tmp_path, Capability)) < 0.6

    scored = [picks for picks in recorded(tmp_path, Picks) if picks.is_scored]
    assert any(picks.picked == picks.wanted for picks in scored)
    assert not any(picks.wrong for picks in scored)


@pytest.mark.slow
def test_two_cells_run_side_by_side_on_default_ports(write_cell, tmp_path):
    options = (write_cell(), "--simulate-workers", "--speed", 10)
    with (
        LiveRun(options[0], tmp_path / "left", *options[1:], port=None) as left,
        LiveRun(options[0], tmp_path / "right", *options[1:], port=None) as right,
    ):
        assert left.directory.web_port != right.directory.web_port
        for run in (left, right):
            assert_carried_out(load_cell(options[0]), run.finish())
