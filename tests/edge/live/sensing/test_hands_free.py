"""Real runs in which a sensor does the tapping, or makes the picks."""

import numpy as np
import pytest

from edge.cell import load_cell
from edge.messages import Action, Indices, Picks, Visits
from edge.recording import open_recording
from tests.adapters.motion.tracks import move, rest
from tests.edge.live.sensing.cells import command
from tests.edge.live_cell import LiveRun, assert_carried_out
from tests.support import cellpace

pytestmark = pytest.mark.slow

WORK, SCREWS, NUTS, PAD, PRESS = np.array([(0, 0), (-0.3, 0.3), (0, 0.3), (0.4, 0), (0.3, 0.3)])
CELL = """\
version = 2
process = "process.csv"
quantity = 2
[planning]
work_limit = 1000
[agents.ana]
kind = "human"
[agents.arm]
kind = "robot"
adapter = "simulated"
[sensors.eye]
agent = "ana"
done_region = "pad"
regions_m.screws = [[-0.36, 0.24], [-0.24, 0.36]]
regions_m.nuts = [[-0.06, 0.24], [0.06, 0.36]]
regions_m.pad = [[0.34, -0.06], [0.46, 0.06]]
regions_m.press = [[0.24, 0.24], [0.36, 0.36]]
"""
TABLE = "task,subtask,ana,arm,uses,picks\nt,fit,{0},,,screws;nuts\nt,press,,1,press,\n"
RECORDED = 'adapter = "recorded"\npath = "hand.csv"\nunit = "m"\nrate_hz = 100\nloop = true\n'


def write_cell(folder, sensor_keys, stops=(), fit_s=5):
    """The synthetic track goes from the work to each place, stays so long, and comes back."""
    legs = [(move(WORK, at, 0.4), rest(at, stay_s), move(at, WORK, 0.4)) for at, stay_s in stops]
    track = np.concatenate([rest(WORK, 0.5), *(part for leg in legs for part in leg)])
    np.savetxt(folder / "hand.csv", track, "%.4f", ",", header="hand_x,hand_y", comments="")
    (folder / "process.csv").write_text(TABLE.format(fit_s))
    (folder / "cell.toml").write_text(CELL + sensor_keys)
    return folder / "cell.toml"


def recorded(state_dir, model):
    (path,) = state_dir.rglob("*.mcap")
    return [message for message, _, _ in open_recording(path).read(model)]


def test_a_recorded_track_finishes_a_cell_with_no_tap_and_is_replayed_and_erased(tmp_path):
    cell = write_cell(tmp_path, RECORDED, [(SCREWS, 0.2), (NUTS, 0.2), (PAD, 1.0)])
    state_dir = tmp_path / "state"
    with LiveRun(cell, state_dir, "--speed", 4) as run:
        assert_carried_out(load_cell(cell), run.finish())
    assert recorded(state_dir, Action) == []
    scored = [picks for picks in recorded(state_dir, Picks) if picks.is_scored]
    assert (len(scored), sorted(scored[-1].picked)) == (2, ["nuts", "screws"])
    of_picks = [each for each in recorded(state_dir, Indices) if each.sensor == "bin picks"]
    assert {reading.accuracy.value for reading in of_picks} == {1}

    replayed = cellpace("replay", state_dir, "--verify")
    assert replayed.returncode == 0, replayed.stdout
    assert recorded(state_dir, Visits)
    command("erase", cell, "ana", "--state-dir", state_dir)
    assert [recorded(state_dir, model) for model in (Visits, Picks, Indices)] == [[], [], []]


def test_a_hand_holds_the_robot_until_its_sensor_hangs(tmp_path):
    cell = write_cell(tmp_path, RECORDED, [(PRESS, 600)])
    with LiveRun(cell, tmp_path / "state") as run:
        run.overhear(Visits, lambda seen: seen.visits)
        run.wait_for(lambda status: status.agents["ana"].current)
        run.tap("done", agent="ana", subtask="fit@1")
        status = run.wait_for(lambda status: any(n.kind == "hand" for n in status.notices))
        assert (status.subtasks_done, status.agents["arm"].current) == (1, None)
        (sensor := run.child("sensor:eye")).suspend()
        try:
            run.wait_for(lambda status: status.subtasks_done == 2)
        finally:
            if sensor.is_running():
                sensor.resume()


def test_a_simulated_worker_s_hand_makes_the_picks(tmp_path):
    cell = write_cell(tmp_path, 'adapter = "synthetic"\n', fit_s=15)
    with LiveRun(cell, tmp_path / "state", "--simulate-workers", "--speed", 5) as run:
        run.finish()
    last = [picks for picks in recorded(tmp_path / "state", Picks) if picks.is_scored][-1]
    assert (last.picked, last.wrong, last.missed) == (("screws", "nuts"), (), ())
