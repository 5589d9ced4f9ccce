"""Version 2 of the cell file: products, orders, changeovers, fixtures and the further columns."""

import tomllib
from datetime import UTC, datetime

import jsonschema
import pytest

from adapters import InputError
from edge.cell import Cell, Changeover, Order, load_cell
from edge.cell.schema import cell_file_schema
from tests.edge.cell.cells import AGENTS, install_plugin, mistakes_in, write_cell

PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
FILES = {
    "cell.toml": """\
version = 2
orders = "orders.csv"
changeovers = "changeovers.csv"
time_zone = "Europe/Berlin"
undo_delay_s = 2
pins = { pick = "arm" }
[products.pump]
process = "pump.csv"
[products.valve]
process.path = "valve.csv"
[fixtures.Nest]
count = 2
[shifts.early]
start = "06:00"
end = 14:00:00
[agents.worker]
kind = "human"
[agents.arm]
kind = "robot"
adapter = "simulated"
setup = "Gripper"
hold_zones_after_failure = false
[sensors.hand]
agent = "worker"
adapter = "synthetic"
regions_m = { bin = [[0, 0], [1, 1]], pad = [[2, 2], [3, 3]] }
done_region = "pad"
""",
    "pump.csv": """\
subtask,after,worker,arm,holds,same_agent_as,Carries from,wait (min),within,setup,picks,picture
clamp,,3,-,nest,,,,,,bin;Bin,art\\clamp.png
pick,,4,2,,,,,0,gripper,,
place,clamp,4,2,nest,,pick,1.5,2 min,gripper,,
screw,place,5,3,NEST,pick;place,,,,driver,,
""",
    "valve.csv": "subtask,worker,arm,setup\npick,4,2,gripper\n",
    "orders.csv": "order,product,quantity,release,due,priority\n"
    "PO-7,pump,2,,2030-03-25 14:30,2\nPO-8,Valve,1,90,10 min,\n",
    "changeovers.csv": "agent,from,to,time,job\narm,gripper,driver,8,11\narm,*,*,5,12\n",
}


def write(folder, *changes):
    """Write the cell above, with each (file, old, new) applied."""
    files = dict(FILES)
    for name, old, new in changes:
        assert old in files[name]
        files[name] = files[name].replace(old, new)
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "art").mkdir(exist_ok=True)
    (folder / "art" / "clamp.png").write_bytes(PNG)
    return folder


def test_everything_is_read_and_survives_being_stored(tmp_path):
    cell = load_cell(write(tmp_path))
    clamp, pick, place, screw = cell.products["pump"].process
    assert (clamp.holds, clamp.picks, clamp.picture) == (("Nest",), ("bin", "bin"), "art/clamp.png")
    assert (pick.within_s, pick.setup, clamp.within_s) == (0, "Gripper", None)
    assert (place.carries_from, place.wait_s, place.within_s) == ("pick", 90, 120)
    assert (screw.same_agent_as, screw.holds) == (("pick", "place"), ("Nest",))
    due_s = datetime(2030, 3, 25, 13, 30, tzinfo=UTC).timestamp()
    assert cell.orders == (
        Order(id="PO-7", product="pump", quantity=2, due_utc_s=due_s, priority=2),
        Order(id="PO-8", product="valve", quantity=1, release_s=90, due_s=600),
    )
    assert cell.changeovers[0] == Changeover(
        agent="arm", before="Gripper", after="driver", duration_s=8, job="11"
    )
    for name in ("pick@PO-7/2", "pick@PO-8/1"):
        assert [option.agents for option in cell.subtasks[name].options] == [("arm",)]
    assert Cell.model_validate_json(cell.without_secrets().model_dump_json()) == cell


def test_the_schema_describes_it():
    text = FILES["cell.toml"].replace("14:00:00", '"14:00"')
    jsonschema.validate(tomllib.loads(text), cell_file_schema())


@pytest.mark.parametrize(
    ("change", "row", "words"),
    [
        (("pump.csv", "pick;place", "pick;plaice"), 5, "Did you mean 'place'?"),
        (("pump.csv", "pick;place", "screw"), 5, "names itself"),
        (("pump.csv", ",pick,1.5", ",pick;clamp,1.5"), 4, "two parts"),
        (("pump.csv", ",pick,1.5", ",screw,1.5"), 4, "cycle"),
        (("pump.csv", "1.5", "-1"), 4, "not from 0"),
        (("pump.csv", ",driver,", ",,"), 5, "needs a 'setup'"),
        (("pump.csv", "art\\clamp.png", "../clamp.png"), 2, "out of the cell's folder"),
        (("pump.csv", "art\\clamp.png", "orders.csv"), 2, "not a PNG"),
        (("pump.csv", "bin;Bin", "bins"), 2, "Did you mean 'bin'?"),
        (("pump.csv", "bin;Bin", "pad"), 2, "done_region"),
        (("valve.csv", "4,2", "4,-"), 6, "no time for 'pick' of valve"),
        (("orders.csv", "PO-8", "PO-7"), 3, "Duplicate order"),
        (("orders.csv", "Valve", "valves"), 3, "Did you mean 'valve'?"),
        (("changeovers.csv", "arm,*", "arn,*"), 3, "Did you mean 'arm'?"),
        (("cell.toml", 'time_zone = "Europe/Berlin"', ""), 13, "Shifts need a zone"),
        (("cell.toml", "undo_delay_s", "quantity"), 5, "table of orders"),
        (("cell.toml", "end =", 'agents = ["walker"]\nend ='), 15, "Did you mean 'worker'?"),
    ],
)
def test_a_mistake_is_placed_and_explained(tmp_path, change, row, words):
    (mistake,) = mistakes_in(write(tmp_path, change))
    assert (mistake.row, words in mistake.message) == (row, True), mistake


def test_a_real_robot_needs_a_job_for_each_changeover_that_it_can_meet(tmp_path):
    real = ("cell.toml", '"simulated"', '"modbus"\nhost = "127.0.0.1"')
    jobless = ("changeovers.csv", "5,12\n", "5,\n*,*,*,9,\n")
    found = mistakes_in(write(tmp_path, real, jobless))
    assert [m.row for m in found if m.file.name == "changeovers.csv"] == [3]


def test_a_cell_to_serve_needs_no_orders_or_may_have_very_many(tmp_path):
    assert load_cell(write(tmp_path, ("cell.toml", 'orders = "orders.csv"', ""))).all_orders == ()
    cell = load_cell(write(tmp_path, ("orders.csv", "pump,2", "pump,100000")))
    with pytest.raises(InputError, match="400,001 subtasks"):
        len(cell.subtasks)


def test_version_1_ignores_new_columns_and_may_name_an_agent_like_one(tmp_path, caplog):
    table = "subtask,wait,robot1,holds,carries_from\na,1,2,nest,\nb,3,-,nest,a\n"
    cell = load_cell(write_cell(tmp_path, table, agents=AGENTS.replace("s.human", "s.wait")))
    assert [(row.holds, row.wait_s, row.carries_from) for row in cell.rows] == [((), 0, None)] * 2
    assert cell.process[1].options[0].agents == ("wait",)
    assert caplog.text.count("The column is ignored") == 2


@pytest.mark.parametrize(
    "keys",
    [
        {"top": 'orders = "orders.csv"'},
        {"top": "fixtures.nest.count = 2"},
        {"agents": AGENTS + 'setup = "gripper"'},
        {"agents": AGENTS.replace('= "human"', '= "human"\nsetup = "gloves"')},
    ],
)
@pytest.mark.parametrize("check_adapters", [True, False])
def test_version_1_refuses_new_keys(tmp_path, keys, check_adapters):
    (mistake,) = mistakes_in(write_cell(tmp_path, **keys), check_adapters=check_adapters)
    assert "needs version = 2" in mistake.message


def test_in_version_1_a_plugin_keeps_its_key_named_setup(tmp_path, monkeypatch):
    source = (
        "from adapters.robots.simulated import SimulatedRobot as Base\n"
        "class Custom(Base):\n"
        "    class Settings(Base.Settings):\n"
        "        setup: int\n"
    )
    install_plugin(tmp_path, "robots", source)
    monkeypatch.syspath_prepend(tmp_path)
    agents = AGENTS.replace("simulated", "custom") + "setup = 3"
    robot = load_cell(write_cell(tmp_path, agents=agents)).robots["robot1"]
    assert (robot.setup, robot.settings) == (None, {"setup": 3})
