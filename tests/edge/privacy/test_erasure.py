import json
import os
from contextlib import closing

import pytest

from adapters import InputError
from edge.cell import load_cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.dispatch.ledger import Tally
from edge.live.journal import FILE_NAME, Journal, Moment
from edge.live.plant.backlog import Backlog
from edge.live.plant.payloads import Completion
from edge.live.sensing.baseline_files import baseline_path
from edge.live.state_dir import hold
from edge.messages import Attempt, Capability, Controls
from edge.privacy.erasure import erase_expired, erase_measurements
from edge.recording import open_recording
from edge.recording.replay.findings import replay_recording
from tests.edge.recording.cells import small_cell
from tests.support import cellpace


def erase(run, worker="kestrel"):
    return erase_measurements(load_cell(run.cell_file), worker, [run.state_dir])


def everything_stored(state_dir):
    """Give every byte of every file, with the messages of recordings unpacked."""
    texts = []
    for path in filter(lambda path: path.is_file(), state_dir.rglob("*")):
        if path.suffix == ".mcap":
            # A process table's columns name the workers, as the cell file does.
            tables = {"product": True, "book": True}
            entries = open_recording(path).read()
            texts += [entry.message.model_dump_json(exclude=tables) for entry in entries]
        else:
            texts += [str(path.relative_to(state_dir)), path.read_bytes().decode("latin-1")]
    return "\n".join(texts)


def attempts_in(state_dir):
    with Journal(state_dir) as journal:
        return list(journal.read_attempts())


def ledger_of(state_dir):
    with Journal(state_dir) as journal:
        return journal.read_ledger(small_cell())


def test_the_command_leaves_neither_name_nor_values_of_the_worker_anywhere(run):
    baseline = baseline_path(run.state_dir, "kestrel", "glove")
    baseline.parent.mkdir(parents=True, exist_ok=True)
    baseline.write_text("{}")
    (run.state_dir / "logs" / "estimator.log").write_text("kestrel is slow")
    (run.state_dir / f"previous-{FILE_NAME}").write_bytes((run.state_dir / FILE_NAME).read_bytes())
    (run.recording.parent / "kept.mcap").write_bytes(run.recording.read_bytes())
    (run.recording.parent / "crashed.mcap.partial").write_text("kestrel")
    fields = {"cell": "c", "id": "1", "run": "r", "kind": "subtask", "unit": 1, "outcome": "done"}
    with closing(Backlog(run.state_dir)) as backlog:
        backlog.add([Completion(**fields, workers=("kestrel",), end_s=12.34567)], backlog.bookmark)
    theirs = [a for a in attempts_in(run.state_dir) if "kestrel" in a.agents]
    paces = [f'"expected_s":{a.expected_s}' for a in theirs if a.expected_s % 1]
    private = ["kestrel", "glove", "pace went", "12.34567", *paces]
    before = everything_stored(run.state_dir)
    assert paces
    assert all(text in before for text in private)

    done = cellpace("erase", run.cell_file, "kestrel", "--state-dir", run.state_dir, "--json")

    assert done.returncode == 0, done.stderr
    assert str(baseline) in json.loads(done.stdout)["deleted"]
    after = everything_stored(run.state_dir)
    assert [text for text in private if text in after] == []
    with closing(Backlog(run.state_dir)) as backlog:
        assert backlog.oldest(9) == [Completion(**fields)]


def test_the_others_keep_their_work_and_replay_says_what_is_gone(run):
    def of_wren():
        estimates = open_recording(run.recording).read(Capability)
        # An entry's cell time is inferred from its neighbours, some of which are erased.
        return [(e.message, e.log_time_ns) for e in estimates if e.message.agent == "wren"]

    before = of_wren()
    erase(run)
    replay = replay_recording(run.recording)

    assert of_wren() == before != []
    others = [work for work in run.summary["schedule"] if "kestrel" not in work["agent"]]
    assert replay.summary["schedule"] == others
    assert "kestrel were erased" in replay.gaps[0]
    assert not any(replay.checked.values())


def test_a_finished_order_stays_finished(run):
    before = attempts_in(run.state_dir)
    erase(run)
    erase(run, "wren")
    ledger = ledger_of(run.state_dir)

    assert Dispatcher(load_cell(run.cell_file), DispatchState(ledger=ledger)).is_finished
    for old, attempt in zip(before, attempts_in(run.state_dir), strict=True):
        assert (attempt.phase, attempt.tickets) == (old.phase, old.tickets)
        assert attempt == old or (attempt.start_s, attempt.end_s) == (0, None)


def test_open_work_and_the_workers_switches_stay_in_force(tmp_path):
    joint = Attempt(
        id=1,
        subtask="lift",
        agents=("kestrel", "arm"),
        phase="unknown",
        start_s=11.0,
        expected_s=5.0,
        row="lift",
        table_s=2,
        tickets={"arm": "spent"},
        begun=("kestrel", "arm"),
    )
    controls = Controls(sensing_paused=("kestrel",), bans={"wire": ("kestrel",)})
    with Journal(tmp_path) as journal:
        journal.commit(Moment(cell_s=20, monotonic_s=0, speed=1), [joint, controls], Tally())
    erase_measurements(small_cell(), "kestrel", [tmp_path])

    ledger = ledger_of(tmp_path)
    times = {"start_s": 20, "expected_s": 2, "undisturbed": False}
    assert (ledger.attempts[1], ledger.controls) == (joint.model_copy(update=times), controls)


def test_a_worker_who_has_left_the_cell_file_can_still_be_erased(run):
    cell = load_cell(run.cell_file)
    without = cell.model_copy(update={"agents": {"wren": cell.agents["wren"]}})
    erase_measurements(without, "kestrel", [run.state_dir])
    assert "kestrel" not in everything_stored(run.state_dir)


@pytest.mark.parametrize(
    ("name", "words"), [("kestrl", "Did you mean 'kestrel'"), ("arm", "robot")]
)
def test_a_wrong_name_erases_nothing(run, name, words):
    before = ledger_of(run.state_dir), run.recording.read_bytes(), [*run.state_dir.glob("logs/*")]
    with pytest.raises(InputError, match=words):
        erase(run, name)
    after = ledger_of(run.state_dir), run.recording.read_bytes(), [*run.state_dir.glob("logs/*")]
    assert after == before


def test_a_file_that_cannot_be_erased_is_named_and_the_rest_is_erased(run):
    (run.state_dir / FILE_NAME).write_text("not a database" * 100)
    (run.recording.parent / "000000-garbled.mcap").write_text("not a recording")
    (run.recording.parent / "000000-empty.mcap").touch()
    failures = erase(run).failures

    assert [FILE_NAME in failures[0], "garbled" in failures[1], len(failures)] == [True, True, 2]
    assert open_recording(run.recording).manifest.erased == ("kestrel",)


@pytest.mark.parametrize(("held", "words"), [(".", "in use"), ("devices/glove", "serving glove")])
def test_nothing_is_erased_while_a_run_or_a_remote_device_could_write(run, held, words):
    with hold(run.state_dir / held), pytest.raises(InputError, match=words):
        erase(run)


def test_expired_recordings_can_be_deleted_while_no_cell_runs(run):
    old = run.recording.with_name("000000-20200101T000000Z.mcap")
    old.write_bytes(run.recording.read_bytes())
    previous = run.state_dir / f"previous-{FILE_NAME}"
    previous.write_bytes((run.state_dir / FILE_NAME).read_bytes())
    os.utime(previous, (0, 0))
    erase(run)

    assert erase_expired(load_cell(run.cell_file), [run.state_dir]).deleted == [previous, old]
    assert run.recording.exists()
