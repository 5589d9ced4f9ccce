"""What release 0.1.0 stored opens, whole."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from edge.cell import load_cell
from edge.live.journal import Journal
from edge.live.plant.backlog import Backlog
from edge.live.web.tokens import load_tokens
from tests.edge.live_cell import LiveRun, assert_carried_out
from tests.support import cellpace, free_port

RELEASE = Path(__file__).with_name("0.1.0")


@pytest.fixture
def sample(tmp_path):
    def copy(name):
        folder = shutil.copytree(RELEASE / name, tmp_path / name)
        # Keep the sample's recordings however old they get, and its uplink off others' ports.
        text = (folder / "cell.toml").read_text(encoding="utf-8")
        port = str(load_cell(folder).mqtt.port)
        text = text.replace(port, str(free_port())) + "[recording]\nkeep_days = 36500\n"
        (folder / "cell.toml").write_text(text, encoding="utf-8")
        return folder

    return copy


def stored_attempts(folder):
    with closing(sqlite3.connect(folder / "state" / "journal.sqlite")) as db:
        return [json.loads(text) for (text,) in db.execute("SELECT attempt FROM attempts")]


def finish_by_hand(folder):
    """Tap Done for the joint work that was under way, and let the robots do the rest."""
    with LiveRun(folder, folder / "state", "--speed", 20) as run:
        run.wait_for(lambda status: status.agents["kestrel"].current == "join@2")
        assert run.control.act("done", agent="kestrel", subtask="join@2").accepted
        return run.finish()


def test_an_order_stopped_in_joint_work_is_finished_with_no_job_run_twice(sample):
    folder = sample("stopped")
    before = stored_attempts(folder)
    summary = finish_by_hand(folder)

    assert_carried_out(load_cell(folder), summary)
    assert {row["subtask"]: row["agent"] for row in summary["schedule"]}["pack@2"] == "gantry"
    after = stored_attempts(folder)
    assert len({attempt["subtask"] for attempt in after}) == len(after) == 10
    for old, new in zip(before, after, strict=False):
        assert new["tickets"] == old["tickets"]
        assert old["end_s"] is None or old.items() <= new.items()


def test_a_finished_order_gives_the_summary_that_it_gave_then(sample):
    folder = sample("finished")
    result = cellpace("run", folder, "--state-dir", folder / "state", "--json")
    then, now = json.loads((folder / "summary.json").read_text()), json.loads(result.stdout)
    assert now["finished"]
    assert (now["makespan"], now["replans"]) == (then["makespan"], then["replans"])
    for old, new in zip(then["schedule"], now["schedule"], strict=True):
        assert old.items() <= new.items()


@pytest.mark.parametrize(("name", "done"), [("stopped", 7), ("finished", 10)])
def test_its_recording_is_replayed_and_reported(sample, name, done):
    folder = sample(name)
    replayed = cellpace("replay", folder / "state", "--verify", "--json")
    assert len(json.loads(replayed.stdout)["schedule"]) == done
    assert replayed.returncode == 0 or "recorded by another release" in replayed.stderr

    reported = cellpace("report", folder / "state", "-o", folder / "report.html")
    assert reported.returncode == 0, reported.stderr
    assert "inspect" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["stopped", "finished"])
def test_a_worker_is_erased_from_it(sample, name):
    folder = sample(name)
    state_dir = folder / "state"
    result = cellpace("erase", folder, "kestrel", "--state-dir", state_dir)
    assert result.returncode == 0, result.stderr

    assert not list(state_dir.glob("baselines/kestrel/*"))
    with Journal(state_dir) as journal:
        closed = [attempt for attempt in journal.read_attempts() if not attempt.is_open]
    assert closed
    assert not any("kestrel" in attempt.agents for attempt in closed)
    assert b"kestrel" not in (state_dir / "mqtt-backlog.sqlite").read_bytes()


def test_its_tokens_backlog_and_motion_are_kept(sample):
    state_dir = sample("stopped") / "state"
    stored = json.loads((state_dir / "tokens.json").read_text())
    tokens = load_tokens(state_dir, ["kestrel"])
    assert (tokens.supervisor, tokens.workers) == (stored["supervisor"], stored["workers"])
    with closing(Backlog(state_dir)) as backlog:
        assert ("inspect", 1) in [(each.subtask, each.unit) for each in backlog.oldest(100)]
    inspected = cellpace("inspect", RELEASE / "motion.jsonl")
    assert inspected.returncode == 0, inspected.stderr
