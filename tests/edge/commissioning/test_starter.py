import json
import re
import tomllib
from itertools import pairwise

import jsonschema
import pytest

from adapters import InputError
from edge.cell import example_folder, load_cell
from edge.cell.sources import ProcessSource
from edge.commissioning.starter.answers import Answers
from edge.commissioning.starter.writing import STARTER_TABLE, write_starter
from tests.support import cellpace

OWN_TABLE = """\
Time study
Nr.;Subtask;Zoë (min);UR10e;Robot 2;Zoë+UR10e;Cost;Remarks
1;Öl prüfen;1,5;20;-;;3,20;new
2;Lager;-;30;-;12;1,10;
""".encode("cp1252")


@pytest.fixture
def own_table(tmp_path):
    (path := tmp_path / "my steps.csv").write_bytes(OWN_TABLE)
    return path


@pytest.fixture(scope="module")
def schema():
    schema = json.loads(cellpace("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_init_from_a_spreadsheet_finds_its_agents(tmp_path, own_table):
    done = cellpace("init", tmp_path / "new", "--from", own_table)
    assert done.returncode == 0, done.stderr
    assert "was guessed" in done.stdout
    cell = load_cell(tmp_path / "new")
    assert (list(cell.humans), list(cell.robots)) == (["Zoë"], ["UR10e", "Robot 2"])
    assert [option.duration_s for option in cell.process[0].options] == [90, 20]
    assert (tmp_path / "new" / own_table.name).read_bytes() == OWN_TABLE


def test_named_agents_replace_the_guess_and_a_table_in_the_folder_stays(tmp_path, own_table):
    written, _ = write_starter(tmp_path, ProcessSource(path=own_table), Answers(["UR10e"], ["Zoë"]))
    assert [path.name for path in written] == ["cell.toml", "cell.schema.json"]
    cell = load_cell(tmp_path)
    assert (list(cell.humans), list(cell.robots)) == (["UR10e"], ["Zoë"])


def test_every_commented_setting_of_the_starter_works(tmp_path, schema, caplog):
    write_starter(tmp_path, ProcessSource(path=STARTER_TABLE))
    file = tmp_path / "cell.toml"
    file.write_text(re.sub(r'(?m)^# (?=\[|[\w" ]+ = )', "", file.read_text()))
    caplog.clear()
    cell = load_cell(file)
    assert all((cell.pins, cell.sensors, cell.max_in_progress, cell.humans["worker"].away))
    assert not caplog.text
    schema.validate(tomllib.loads(file.read_text()))


def test_the_starter_draws_no_warning_and_its_run_is_physically_possible(tmp_path):
    done = cellpace("init", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    file = tmp_path / "cell.toml"
    file.write_text(file.read_text().replace("quantity = 2", "quantity = 4"))
    rows = json.loads(cellpace("simulate", tmp_path, "--json").stdout)["schedule"]
    at = {(row["row"], row["unit"]): row for row in rows}
    stays = [(at["place housing", n]["start"], at["unload", n]["end"]) for n in range(1, 5)]
    assert max(sum(start <= now < end for start, end in stays) for now, _ in stays) == 2
    robot = sorted((row for row in rows if "robot" in row["agent"]), key=lambda row: row["start"])
    for first, second in pairwise(robot):
        if first["row"] == "pick bearing":
            assert (second["row"], second["unit"]) == ("press bearing", first["unit"])
    for n in range(1, 5):
        assert at["tighten screws", n]["start"] >= at["fit cover", n]["end"] + 4.999


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "process.csv").write_text("mine")
    with pytest.raises(InputError, match="Already there"):
        write_starter(tmp_path, ProcessSource(path=STARTER_TABLE))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("human,robot\n1,2\n", "No column names"), ("subtask,note\na,b\n", "holds times")],
)
def test_nothing_is_written_for_a_table_that_is_no_process(tmp_path, own_table, text, message):
    own_table.write_text(text)
    with pytest.raises(InputError, match=message):
        write_starter(tmp_path / "new", ProcessSource(path=own_table))
    assert not (tmp_path / "new").exists()


def test_the_schema_accepts_every_example(schema):
    files = list(example_folder("").glob("*/cell.toml"))
    assert files
    for file in files:
        schema.validate(tomllib.loads(file.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("robot", "valid"),
    [
        ({"adapter": "simulated", "time_noise": 0.1}, True),
        ({"adapter": "simulated", "time_nose": 0.1}, False),
        ({"adapter": "simulated", "time_noise": 7}, False),
        ({"adapter": "simulated", "max_work_ratio": 0.5}, False),
        ({"adapter": "ur", "time_noise": 0.1}, False),
    ],
)
def test_the_schema_knows_each_adapters_keys(schema, robot, valid):
    values = {"version": 1, "process": "p.csv", "agents": {"r": {"kind": "robot", **robot}}}
    assert schema.is_valid(values) == valid
