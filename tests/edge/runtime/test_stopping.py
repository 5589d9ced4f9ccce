"""Stopping, by request or by force, and carrying on afterwards."""

import signal

from edge.cell import load_cell
from tests.edge.live import LiveRun, assert_carried_out, has_ended
from tests.support import cellpace, wait_until


def at_inspection(status):
    return status.agents["human"].current == "inspect"


def test_a_run_survives_ctrl_c_sigterm_and_sigkill_and_leaves_no_process(write_cell, tmp_path):
    cell_file, state_dir = write_cell(), tmp_path / "state"
    fetches = []
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        with LiveRun(cell_file, state_dir, "--speed", 10) as run:
            run.wait_for(at_inspection)
            children = run.children()
            assert len(children) == 6
            if stop == signal.SIGKILL:
                run.child("robot:arm").suspend()
            run.process.send_signal(stop)
            if stop == signal.SIGKILL:
                wait_until(lambda: all(map(has_ended, children)))  # noqa: B023
            else:
                fetches.append(run.finish(exit_status=1)["schedule"])
                assert all(map(has_ended, children))

    with LiveRun(cell_file, state_dir, "--speed", 10, "--simulate-workers") as run:
        summary = run.finish()
        assert "Resuming the order" in run.log
    assert_carried_out(load_cell(cell_file), summary)
    assert fetches == [summary["schedule"][:1]] * 2

    with LiveRun(cell_file, state_dir) as run:
        assert run.finish() == summary
        assert "add --new" in run.log


def test_a_state_directory_is_refused_while_held_and_for_another_table(write_cell, tmp_path):
    cell_file, state_dir = write_cell(), tmp_path / "state"
    with LiveRun(cell_file, state_dir, "--speed", 10) as run:
        run.wait_for(at_inspection)
        second = cellpace("run", cell_file, "--state-dir", state_dir)
        assert second.returncode == 2
        assert f"in use by another run (process {run.process.pid})" in second.stderr

    write_cell(process="subtask,arm,human\nsomething else,1,\n")
    changed = cellpace("run", cell_file, "--state-dir", state_dir)
    assert changed.returncode == 2
    assert "another process table" in changed.stderr

    with LiveRun(cell_file, state_dir, "--speed", 10, "--new") as run:
        assert [row["subtask"] for row in run.finish()["schedule"]] == ["something else"]
