"""What is learned outlives a run, can be exported and reset, and a person's part can be erased."""

import json
import os

import pytest
from typer.testing import CliRunner

from adapters import InputError
from edge.cell import load_cell
from edge.cli.app import build_app
from edge.core.estimation import Estimation
from edge.live import learned
from edge.live.learned import Memory
from edge.messages import Attempt, Capability, Tick
from edge.privacy.erasure import erase_expired, erase_measurements
from tests.support import cellpace

CELL = """\
version = 2
process = "process.csv"
quantity = 6
agents.ann.kind = "human"
agents.arm = { kind = "robot", adapter = "simulated" }
"""
TABLE = """\
task,subtask,after,ann,arm,ann+arm,uses,holds,wait,within,instruction
a,fit,,10,30,,,nest,,,"Fit it, then ""check"" it"
a,glue,,20,-,15,gun,nest,2,60,
,pack,glue;fit,10,999 s,,,,,,=1+1
"""
TAKEN_S = {"fit": 12.5, "glue": 50, "pack": 12.5}


@pytest.fixture
def cell(tmp_path):
    (tmp_path / "cell.toml").write_text(CELL)
    (tmp_path / "process.csv").write_text(TABLE)
    return load_cell(tmp_path)


def attempts(cell):
    """Ann does it all at pace 0.8, and `glue` takes twice its listed time."""
    now_s = 0.0
    for number, subtask in enumerate(cell.subtasks.values(), 1):
        start_s, now_s = now_s, now_s + TAKEN_S[subtask.row]
        fields = {"id": number, "subtask": subtask.name, "agents": ("ann",), "phase": "done"}
        fields |= {"definition": subtask.definition, "table_s": subtask.table_s(("ann",))}
        yield Attempt(**fields, start_s=start_s, end_s=now_s, expected_s=1)


def run(cell, run_id="first", heard=(), now_s=9000.0):
    """Start an estimator, let it hear of some attempts, and give its pace and what it knows."""
    memory = Memory(cell, cell.folder / "state", run_id)
    estimation = Estimation(cell, memory.load())
    outputs = [out for a in heard for out in estimation.handle(now_s or a.end_s, a)]
    outputs += [] if outputs else estimation.handle(now_s, Tick())
    memory.save(estimation.state)
    pace = [output.value for output in outputs if isinstance(output, Capability)][-1]
    return pace, sum(row.count for row in estimation.state.work.rows.values())


def command(cell, *arguments):
    place = [str(cell.folder), "--state-dir", str(cell.folder / "state")]
    result = CliRunner().invoke(build_app(), ["learned", *place, *map(str, arguments)])
    if result.exception:
        raise result.exception
    return result.stdout


@pytest.fixture
def pace(cell):
    value, timed = run(cell, heard=attempts(cell), now_s=None)
    assert value < 0.9
    assert timed == 18
    return value


def test_a_restart_neither_moves_the_estimate_nor_learns_the_journal_twice(cell, pace):
    assert run(cell) == (pace, 18)
    assert run(cell, heard=attempts(cell)) == (pace, 18)
    assert run(cell, "after --new") == (pace, 18)
    assert run(cell, "after --new", attempts(cell))[1] == 36


def test_erasing_a_worker_forgets_them_for_good_and_keeps_the_work(cell, pace):
    state_dir = cell.folder / "state"
    assert "ann" not in learned.work_path(state_dir).read_text()
    assert erase_measurements(cell, "ann", [state_dir]).deleted
    assert run(cell, heard=attempts(cell)) == (1, 18)
    assert not learned.person_paths(state_dir)


@pytest.mark.parametrize("expire", [run, lambda cell: erase_expired(cell, [cell.folder / "state"])])
def test_a_persons_file_expires_with_the_recordings(cell, pace, expire):
    (path,) = learned.person_paths(cell.folder / "state")
    os.utime(path, (0, path.stat().st_mtime - 3.1 * 86_400))
    command(cell, "--reset", "--row", "fit")
    expire(cell)
    assert not path.exists()


def test_the_export_is_the_same_table_with_other_times(cell, pace):
    rows = {row["subtask"]: row for row in json.loads(command(cell, "--json"))["rows"]}
    assert rows["glue"]["learned_s"] / rows["fit"]["learned_s"] == pytest.approx(4, rel=0.1)
    command(cell, "--export", cell.folder / "new.csv")
    with pytest.raises(InputError, match="doesn't exist yet"):
        command(cell, "--export", cell.folder / "process.csv")

    (cell.folder / "new.csv").replace(cell.folder / "process.csv")
    corrected = load_cell(cell.folder)
    for old, new in zip(cell.process, corrected.process, strict=True):
        assert new.options[0].duration_s == rows[new.name]["learned_s"]
        assert new.model_copy(update={"options": (old.options[0], *new.options[1:])}) == old
    assert "glue" not in command(corrected)


def test_a_reset_forgets_rows_for_good_and_keeps_the_pace(cell, pace):
    assert "glue" not in command(cell, "--reset", "--row", "glue")
    assert run(cell)[1] == 12
    command(cell, "--reset")
    assert run(cell, heard=attempts(cell)) == (pytest.approx(pace, abs=0.1), 0)


def test_damaged_files_cost_what_was_learned_and_nothing_else(cell, pace):
    for path in (cell.folder / "state" / "learned").iterdir():
        path.write_text(path.read_text()[:200])
    with pytest.raises(InputError, match="--reset"):
        command(cell)
    assert run(cell) == (1, 0)


@pytest.mark.slow
def test_a_live_cell_keeps_what_it_learned_across_new_and_replays_exactly(cell):
    folder, state_dir = cell.folder, cell.folder / "state"
    (folder / "process.csv").write_text("subtask,ann,arm\nfit,10,-\npack,-,10\n")
    for timed, flags in ((6, []), (12, ["--new"])):
        options = ["--simulate-workers", "--speed", 20, "--state-dir", state_dir, *flags]
        assert cellpace("run", folder, *options).returncode == 0
        rows = json.loads(command(cell, "--json"))["rows"]
        assert [row["subtask"] for row in rows] == ["fit", "pack"]
        assert all(timed - 2 <= row["timed"] <= timed for row in rows)
    replay = cellpace("replay", state_dir, "--verify")
    assert replay.returncode == 0, replay.stdout + replay.stderr
