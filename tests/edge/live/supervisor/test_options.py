import io

import pytest
from rich.console import Console

from adapters import InputError
from edge.cell import load_cell
from edge.live.supervisor.live_table import live_table
from edge.live.supervisor.run import run_cell
from edge.messages import AgentStatus, Status

GLOVE = (
    '[sensors.hand]\nagent = "human"\nadapter = "glove"\nport = "loop://"\nprotocol = "witmotion"'
)


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ("", {"speed": 0}, "above 0"),
        ("", {"speed": float("nan")}, "above 0"),
        (GLOVE, {"speed": 2}, r"real or remote devices \(hand\)"),
        ("", {"capability_trace": "trace.csv"}, "add --simulate-workers"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(
    write_cell, tmp_path, settings, options, message
):
    with pytest.raises(InputError, match=message):
        run_cell(load_cell(write_cell(settings)), state_dir=tmp_path / "state", **options)
    assert not (tmp_path / "state").exists()


def test_no_simulated_person_confirms_joint_work_to_a_robot_that_may_be_real(write_cell, tmp_path):
    process = "subtask,human,arm,human+arm\nlift,,,5\n"
    cell = load_cell(write_cell('[bus]\nkeys = "."', "remote = true", process))
    with pytest.raises(InputError, match="'lift', which is joint work"):
        run_cell(cell, state_dir=tmp_path / "state", simulate_workers=True)


def test_a_file_is_no_state_directory(write_cell):
    with pytest.raises(InputError, match="as the state directory"):
        run_cell(load_cell(write_cell()), state_dir=write_cell())


def test_the_live_table_shows_work_capability_progress_and_finish_and_names_stay_text(write_cell):
    status = Status(
        now_s=61,
        phase="running",
        agents={
            "human": AgentStatus(state="working", current="[red]fit", capability=0.75),
            "arm": AgentStatus(state="waiting", waiting_for=("human",), next="pack"),
        },
        subtasks_done=1,
        subtasks_total=3,
        units_done=0,
        units_total=1,
        expected_finish_s=125,
    )
    screen = io.StringIO()
    Console(file=screen, width=100).print(live_table(load_cell(write_cell()), status))
    for expected in ("[red]fit", "0.75", "waiting for human", "1/3", "1:01, to finish at 2:05"):
        assert expected in screen.getvalue()
