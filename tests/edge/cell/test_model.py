import shutil
import subprocess
import sys

import pytest

from edge.cell import Cell, Option, load_cell
from tests.edge.cell.cells import AGENTS, write_cell

TABLE = """\
task,subtask,after,human,robot1,uses,instruction,job
t,close,fill,1,2,,Close it.,4
u,fill,,3,4,tap,,
t,label,,5,,,,
"""


def test_units_are_expanded_with_predecessors_first_and_pins_applied(tmp_path):
    cell = load_cell(write_cell(tmp_path, TABLE, top='quantity = 2\npins.fill = "robot1"'))
    assert list(cell.subtasks) == ["fill@1", "close@1", "label@1", "fill@2", "close@2", "label@2"]
    label = cell.subtasks["label@2"]
    assert (label.row, label.unit, label.task, label.after) == ("label", 1, "t@2", ("close@2",))
    assert cell.subtasks["fill@2"].options == (Option(("robot1",), 4),)
    assert list(cell.model_copy(update={"quantity": 1}).subtasks) == ["fill", "close", "label"]


def test_a_cell_comes_back_from_json_without_its_files(tmp_path):
    sensor = '[sensors.hand]\nagent = "human"\nadapter = "recorded"\npath = "process.csv"'
    agents = f'{AGENTS}away = [[1, "1 min"]]\ntime_noise = 0.1\n{sensor}'
    cell = load_cell(write_cell(tmp_path / "cell", TABLE, agents=agents))
    subtasks = cell.subtasks
    shutil.rmtree(cell.folder)
    copy = Cell.model_validate_json(cell.model_dump_json())
    assert copy == cell
    assert copy.subtasks == subtasks


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("Close it.", "Shut it.", False),
        (",3,", ",3.0 s,", False),
        ("t,label,,", ",label,close,", False),
        (",3,", ",3.5,", True),
        ("close,fill", "close,", True),
        ("it.,4", "it.,5", True),
        ("tap", "", True),
    ],
)
def test_the_fingerprint_follows_the_work_and_not_its_wording(tmp_path, old, new, matters):
    before = load_cell(write_cell(tmp_path, TABLE)).process_fingerprint
    after = load_cell(write_cell(tmp_path, TABLE.replace(old, new))).process_fingerprint
    assert (before != after) == matters


def test_the_fingerprint_is_stable_across_releases(tmp_path):
    assert load_cell(write_cell(tmp_path, TABLE)).process_fingerprint.startswith("17bc14f8cb392992")


def test_secrets_can_be_left_out(tmp_path):
    settings = """
password = "hush1"
login = { user = "me", api_key = "hush2" }
urls = ["rtsp://me:hush@3/#@camera.example:554/main", "https://camera.example/v?key=hush4"]
"""
    agents = AGENTS.replace("simulated", "elsewhere") + settings
    cell = load_cell(write_cell(tmp_path, agents=agents), check_adapters=False)
    public = cell.without_secrets()
    assert public.robots["robot1"].settings == {
        "login": {"user": "me"},
        "urls": ["rtsp://camera.example:554/main", "https://camera.example/v"],
    }
    assert public.process == cell.process
    assert cell.robots["robot1"].settings["password"] == "hush1"


def test_reading_a_cell_imports_nothing_heavy(tmp_path):
    script = (
        "import sys, edge.cell; edge.cell.load_cell(sys.argv[1]);"
        "assert not {'numpy', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write_cell(tmp_path)], check=True)
