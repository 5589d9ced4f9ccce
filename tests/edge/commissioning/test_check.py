import json
import os

import pytest

from edge.commissioning.checking import check_cell
from edge.commissioning.precedence_graph import write_graph
from tests.edge.cell import test_obstacles, test_version_2
from tests.edge.cell.cells import AGENTS, install_plugin, write_cell
from tests.support import cellpace

FICKLE_SENSOR = """
import os, time
from adapters import AdapterSettings, DeviceError, InputError
from adapters.sensors import Motion, Quantity, Sensor

class Custom(Sensor):
    class Settings(AdapterSettings):
        mood: str

    def open(self):
        print("Driver 1.0", flush=True)
        if self.settings.mood == "absent":
            raise DeviceError("Nothing is plugged in.")
        if self.settings.mood == "wrong":
            raise InputError("No such track.")
        if self.settings.mood == "crashing":
            os._exit(3)
        if self.settings.mood == "hanging":
            time.sleep(1000)

    def read(self):
        return [Motion(Quantity.ROTATION_RATE, [0.0], [[0.0, 0.0, 0.0]])]

    def close(self):
        pass
"""


def cell_with_sensors(folder, *moods):
    install_plugin(folder, "sensors", FICKLE_SENSOR)
    sensor = '[sensors.{0}]\nagent = "human"\nadapter = "custom"\nmood = "{0}"\n'
    return write_cell(folder, agents=AGENTS + "".join(map(sensor.format, moods)))


def test_a_sound_cell_is_summed_up(tmp_path):
    done = cellpace("check", write_cell(tmp_path, "subtask,human,robot1,Note\na,1:30,2,x\n"))
    assert (done.returncode, done.stderr) == (0, "")
    assert "human   worker, can do 1, in 90 s" in done.stdout
    assert "column 4 (Note): Taken as notes" in done.stdout


def test_products_orders_and_precedences_are_read_back(tmp_path):
    result = check_cell(test_version_2.write(tmp_path), plan=False)
    text = "\n".join(result.summary())
    assert "2 products, 5 subtasks, 2 orders, 3 units, no mistakes." in text
    assert "3 precedences. The longest chain has 3 subtasks, and takes at least 98 s." in text
    assert "Order PO-7: 2 of pump, due Mon 25 Mar 2030 14:30 CET, priority 2" in text
    pump = result.as_json()["cell"]["products"]["pump"]
    assert (pump["precedences"], pump["longest_chain"]) == (3, ["clamp", "place", "screw"])


@pytest.mark.parametrize(
    ("first", "last", "tool", "top", "is_warned"),
    [
        ("a", "c", "fixture", "", True),
        ("a", "c", "Jig 2", "quantity = 5", True),
        ("clamp body", "unclamp", "table", "", True),
        ("a", "c", "fixture", "max_in_progress = 1", False),
        ("press seal", "press pin", "press", "", False),
    ],
)
def test_a_tool_that_looks_like_a_fixture_gets_a_warning(
    tmp_path, first, last, tool, top, is_warned
):
    table = f"task,subtask,human,robot1,uses\nt,{first},1,,{tool}\nt,b,1,,\nt,{last},1,,{tool}\n"
    warnings = check_cell(write_cell(tmp_path, table, top=top)).warnings
    assert ["'holds'" in warning and "(row 4)" in warning for warning in warnings] == [
        True
    ] * is_warned


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("subtask,human,robot1\na,1,2\nb,1,2\n", "no precedences at all"),
        ("subtask,Predecessors,human,robot1\n1,,1,2\n2,1,1,2\n", "looks like precedences"),
        ("subtask,human,robot1,wait\na,1,2,3\n", "The column is ignored"),
    ],
)
def test_what_a_version_1_table_loses_is_said(tmp_path, table, words):
    result = check_cell(write_cell(tmp_path, table))
    assert result.exit_status == 0
    assert words in "".join(result.warnings)


@pytest.mark.parametrize(("other", "count"), [("press_1", 1), ("press1.", 1), ("press 2", 0)])
def test_two_spellings_of_one_tool_get_a_warning(tmp_path, other, count):
    table = f"task,subtask,human,robot1,uses\nt,a,1,,press 1\nt,b,1,,{other}\nt,c,1,,{other}\n"
    warnings = check_cell(write_cell(tmp_path, table), plan=False).warnings
    assert ["row 3" in each and "count as two" in each for each in warnings] == [True] * count


def test_a_trial_plan_finds_rules_that_are_impossible_only_together(tmp_path):
    rows = ["a r1 within=0", "b r1 within=0", "c w after=a;b within=9", "d w after=c"]
    (mistake,) = check_cell(test_obstacles.write(tmp_path, rows)).mistakes
    assert "the 'within' of 'a' (row 2) and the 'within' of 'b' (row 3), even" in mistake.message
    rows[1] = "b r1,r2 within=0"
    result = check_cell(test_obstacles.write(tmp_path, rows))
    assert (result.exit_status, result.warnings) == (0, [])


def test_the_graph_has_every_row_and_every_precedence(tmp_path):
    cell = check_cell(test_version_2.write(tmp_path), plan=False).cell
    write_graph(cell, dot := tmp_path / "graph.dot")
    write_graph(cell, svg := tmp_path / "graph.svg")
    assert '"pump/pick" -> "pump/place" [style=bold]' in dot.read_text()
    assert dot.read_text().count("->") == 3
    assert all(f">{row.name}<" in svg.read_text() for row in cell.rows)


def test_mistakes_exit_with_2_as_text_and_as_json(tmp_path):
    table = "subtask,human,robot1,Cost\na,-1,2,3\n"
    done = cellpace("check", write_cell(tmp_path, table, top="nam = 1"), "--json")
    assert done.returncode == 2
    assert "process.csv, row 2, column 2 (human): The time '-1' is negative." in done.stderr
    result = json.loads(done.stdout)
    assert [(m["row"], m["label"]) for m in result["mistakes"]] == [(3, "nam"), (2, "human")]
    assert (result["ok"], len(result["warnings"])) == (False, 1)


def test_a_played_file_is_opened_without_being_asked_to_probe(tmp_path):
    sensor = '[sensors.hand]\nagent = "human"\nadapter = "synthetic"\ncapability = "process.csv"'
    done = cellpace("check", write_cell(tmp_path, agents=AGENTS + sensor))
    assert (done.returncode, done.stdout) == (2, "")
    assert "cell.toml, line 11" in done.stderr
    assert "A trace needs one column 'time'" in done.stderr


def test_probing_tells_each_devices_fate_apart(tmp_path):
    cell = cell_with_sensors(tmp_path, "well", "absent", "wrong", "crashing")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = cellpace("check", cell, "--probe", "--timeout", 120, "--json", env=environment)
    probes = {p["name"]: (p["outcome"], p["detail"]) for p in json.loads(done.stdout)["probes"]}
    assert probes.pop("robot1")[0] == "ok"
    assert probes == {
        "well": ("ok", "It gives rotation rate."),
        "absent": ("unreachable", "Nothing is plugged in."),
        "wrong": ("misconfigured", "No such track."),
        "crashing": ("unreachable", "The adapter crashed."),
    }
    assert done.returncode == 2


def test_a_device_that_hangs_is_given_up_and_leaves_no_process(tmp_path):
    cell = cell_with_sensors(tmp_path, "hanging")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    # The output only ends, and the call only returns, once every child has gone too.
    done = cellpace("check", cell, "--probe", "--timeout", 0.5, env=environment)
    assert done.returncode == 1
    assert "Sensor hanging: unreachable. No answer within 0.5 s." in done.stdout
