"""Stopping, by request or by force, and carrying on afterwards."""

import shutil
import signal

import pytest

from edge.cell import load_cell
from tests.edge.live.supervisor.conftest import at_inspection
from tests.edge.live_cell import LiveRun, assert_carried_out, has_ended
from tests.support import REPOSITORY, cellpace, wait_until


@pytest.mark.slow
def test_a_run_survives_ctrl_c_sigterm_and_sigkill_and_leaves_no_process(write_cell, tmp_path):
    cell_file, state_dir = write_cell(), tmp_path / "state"
    fetches = []
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        with LiveRun(cell_file, state_dir, "--speed", 10) as run:
            run.wait_for(at_inspection)
            children = run.children()
            assert len(children) == 6
            if stop == signal.SIGINT:
                second = cellpace("run", cell_file, "--state-dir", state_dir)
                assert second.returncode == 2
                assert f"in use by another run (process {run.process.pid})" in second.stderr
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


def test_work_done_to_another_table_is_refused_until_a_new_order_is_asked_for(write_cell, tmp_path):
    cell_file, state_dir = write_cell(), tmp_path / "state"
    shutil.copytree(REPOSITORY / "tests" / "edge" / "live" / "journal" / "format_1", state_dir)
    write_cell(process="subtask,arm,human\nsomething else,1,\n")
    changed = cellpace("run", cell_file, "--state-dir", state_dir)
    assert changed.returncode == 2
    assert "another process table" in changed.stderr

    with LiveRun(cell_file, state_dir, "--speed", 10, "--new") as run:
        assert [row["subtask"] for row in run.finish()["schedule"]] == ["something else"]
    assert (state_dir / "previous-journal.sqlite").exists()
