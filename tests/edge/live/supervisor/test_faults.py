"""A run that goes on through faults. The chaos test throws many more at real protocols."""

import json
import os
import resource
import socket

import pytest

from edge.cell import load_cell
from tests.edge.live.supervisor.conftest import at_inspection
from tests.edge.live_cell import LiveRun, assert_carried_out
from tests.support import cellpace, wait_until


@pytest.mark.slow
def test_processes_that_die_or_hang_are_replaced(write_cell, tmp_path):
    with LiveRun(write_cell(), tmp_path / "state", "--speed", 10) as run:
        run.wait_for(at_inspection)
        before = run.directory.processes
        run.child("robot:arm").suspend()
        for name in ("dispatcher", "planner", "estimator"):
            run.child(name).kill()

        assert run.control.act("done", subtask="inspect").accepted
        wait_until(lambda: run.directory.processes.get("robot:arm") != before["robot:arm"])
        assert_carried_out(load_cell(tmp_path), run.finish())
        assert "robot:arm hung" in run.log
        assert "dispatcher stopped (it was killed by a signal" in run.log


@pytest.mark.slow
def test_nothing_is_dispatched_while_the_journal_cannot_be_written(write_cell, tmp_path):
    with LiveRun(write_cell(), tmp_path / "state", "--speed", 10) as run:
        run.wait_for(at_inspection)
        dispatcher = run.child("dispatcher")
        unlimited = dispatcher.rlimit(resource.RLIMIT_FSIZE)
        dispatcher.rlimit(resource.RLIMIT_FSIZE, (0, unlimited[1]))
        robot_memory = (run.state_dir / "robots" / "arm" / "controller.json").read_text()

        run.tap("done", subtask="inspect")
        status = run.wait_for(lambda status: status.notices)
        assert "Free space on that disk" in status.notices[0].text
        assert at_inspection(run.wait_for(lambda later: later.now_s > status.now_s + 10))
        assert (run.state_dir / "robots" / "arm" / "controller.json").read_text() == robot_memory

        dispatcher.rlimit(resource.RLIMIT_FSIZE, unlimited)
        assert run.control.act("done", subtask="inspect").accepted
        assert_carried_out(load_cell(tmp_path), run.finish())


@pytest.mark.slow
def test_a_failed_job_is_settled_from_the_command_line(write_cell, tmp_path):
    cell_file = write_cell(arm='fail_once = ["fetch"]')
    options = ("--speed", 10, "--simulate-workers", "--quiet")
    with LiveRun(cell_file, tmp_path / "state", *options) as run:
        wait_until(lambda: f"cellpace settle {run.state_dir} fetch" in run.log)
        assert "fetch failed on arm" in cellpace("settle", run.state_dir).stdout
        assert cellpace("settle", run.state_dir, "pack", "skip").returncode == 2
        (notice,) = json.loads(cellpace("settle", run.state_dir, "--json").stdout)["notices"]
        assert (notice["kind"], notice["subtask"]) == ("failed", "fetch")
        settled = cellpace("settle", run.state_dir, "fetch", "redo", "--json")
        assert (settled.returncode, json.loads(settled.stdout)["accepted"]) == (0, True)
        assert_carried_out(load_cell(cell_file), run.finish())
    assert "inspect" not in run.log, "a quiet log keeps a worker's subtasks to itself"
    assert "No cell is running" in cellpace("settle", run.state_dir).stderr


@pytest.mark.slow
def test_any_notice_is_answered_by_the_code_that_the_list_gives(write_cell, tmp_path):
    cell_file = write_cell(arm='fail_once = ["fetch"]')
    options = ("--speed", 10, "--simulate-workers", "--quiet")
    with LiveRun(cell_file, tmp_path / "state", *options) as run:
        run.wait_for(lambda status: status.notices)
        lines = cellpace("settle", run.state_dir).stdout.splitlines()
        (code,) = (line.split()[0] for line in lines if line.endswith("  Redo"))
        stale = cellpace("settle", run.state_dir, "--choose", "none")
        assert (stale.returncode, "List them again" in stale.stderr) == (2, True)
        assert cellpace("settle", run.state_dir, "--choose", code).stdout == "Answered: Redo.\n"
        assert_carried_out(load_cell(cell_file), run.finish())


@pytest.mark.slow
def test_setting_the_wall_clock_changes_nothing(write_cell, tmp_path, faketime):
    offset = tmp_path / "offset"
    offset.write_text("+0")
    environment = os.environ | faketime
    environment |= {"FAKETIME_TIMESTAMP_FILE": str(offset), "FAKETIME_NO_CACHE": "1"}
    environment |= {"FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    with LiveRun(write_cell(), tmp_path / "state", env=environment) as run:
        status = run.wait_for(at_inspection)
        before = run.directory.processes
        for jump in ("+1d", "-1d"):
            offset.with_suffix(".next").write_text(jump)
            offset.with_suffix(".next").replace(offset)
            status = run.wait_for(lambda later, since_s=status.now_s: later.now_s > since_s + 0.6)
        assert run.directory.processes == before
        run.control.act("done", subtask="inspect")
        summary = run.finish()
    assert_carried_out(load_cell(tmp_path), summary)
    assert summary["makespan"] < 3600


@pytest.mark.slow
def test_systemd_hears_ready_watchdog_and_stopping_and_ready_with_nothing_to_do(
    write_cell, tmp_path
):
    name = f"cellpace-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(60)
        environment = os.environ | {"NOTIFY_SOCKET": f"@{name}"}
        options = (write_cell(), tmp_path / "state", "--simulate-workers", "--speed", 50)
        with LiveRun(*options, env=environment) as run:
            assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            wait_until(lambda: manager.recv(99) == b"STOPPING=1")
            run.finish()
        with LiveRun(*options, env=environment) as run:
            run.finish()
            assert manager.recv(99) == b"READY=1"
