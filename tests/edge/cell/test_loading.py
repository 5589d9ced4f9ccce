import pytest

from edge.cell import Human, example_folder, load_cell
from tests.edge.cell.cells import AGENTS, install_plugin, mistakes_in, write_cell

ROBOT_THAT_NEEDS_A_JOB = """
from adapters import InputError
from adapters.robots.simulated import SimulatedRobot

class Custom(SimulatedRobot):
    @classmethod
    def check_job(cls, program):
        if program is None:
            raise InputError("It needs a job.")
"""


def test_the_shared_cells_load_without_a_warning(shared_data, caplog):
    files = sorted(shared_data.glob("cells/*/cell.toml"))
    assert files
    for file in files:
        num_tasks, num_subtasks, num_robots = map(int, file.parent.name[:-2].split("-"))
        cell = load_cell(file)
        assert len({subtask.task for subtask in cell.subtasks.values()}) == num_tasks
        assert (len(cell.subtasks), len(cell.robots)) == (num_subtasks, num_robots)
    assert not caplog.text


def test_the_table1_example_is_the_papers(shared_data):
    example, paper = load_cell(example_folder("table1")), load_cell(shared_data / "paper")
    assert example.process_fingerprint == paper.process_fingerprint
    assert example.agents == paper.agents


def test_every_mistake_is_reported_at_once_with_its_line(tmp_path):
    agents = """\
[agents.human]
kind = "humen"
max_work_ratio = 1.8
away = [["12:00", "1 h"]]
[agents.robot1]
kind = "robot"
adapter = "simulated"
on_falure = "ask"
  failure_rate = "often"
quantity = 3
[sensors.wrist]
agent = "robot1"
adapter = "recordd"
since = 12:00:00
[sensors.file]
agent = "human"
adapter = "recorded"
path = "missing.csv"
[planning]
sed = 1
solver = "memtic"
[pins]
aa = "human"
b = "robot1"
"""
    expected = {
        3: "Unknown key 'quantiy'. Did you mean 'quantity'?",
        5: "Did you mean 'human'?",
        6: "less than or equal to 1",
        7: "could be a time of day",
        11: "Did you mean 'on_failure'?",
        12: "valid number",
        13: "goes above the first [table]",
        15: "No worker is named 'robot1'",
        16: "Did you mean 'recorded'?",
        17: "Dates and times",
        21: "There is no file",
        23: "Did you mean 'seed'?",
        24: "Did you mean 'memetic'?",
        26: "No subtask is named 'aa'. Did you mean 'a'?",
        27: "'robot1' has no time for 'b'",
    }
    table = "subtask,human,robot1\na,x,1\nb,3,-\n"
    *in_cell_file, in_table = mistakes_in(
        write_cell(tmp_path, table, top="quantiy = 2", agents=agents)
    )
    assert [mistake.row for mistake in in_cell_file] == list(expected)
    for mistake in in_cell_file:
        assert expected[mistake.row] in mistake.message
    assert "cell.toml, line 12, column 3 (agents.robot1.failure_rate): " in str(in_cell_file[5])
    assert (in_table.file.name, in_table.row) == ("process.csv", 2)


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("name = “Line 4”", "straight quotes"),
        ("name = Line", "in quotes"),
        ('name = "C:\\Users\\cell"', "with / instead"),
        ("quantity = 0,8", "with a point"),
        ("quantity = True", "lower case"),
        ("[agents.Jörg]", "such a name in quotes"),
        ("a." * 16 + "a = 1", "limit of 16 parts"),
    ],
)
def test_a_slip_in_the_syntax_is_given_its_cure(tmp_path, line, cure):
    (mistake,) = mistakes_in(write_cell(tmp_path, top=line))
    assert mistake.row == 3
    assert cure in mistake.message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_cell_file_may_be_saved_by_notepad(tmp_path, encoding):
    file = write_cell(tmp_path, top='name = "Zelle Süd"') / "cell.toml"
    file.write_text(file.read_text("utf-8"), encoding, newline="\r\n")
    assert load_cell(file).name == "Zelle Süd"


@pytest.mark.parametrize("name", ["a/b", "..", "a+b", " a", "NUL", "a\\n", "After", "x" * 61, "_"])
def test_a_name_that_is_unsafe_in_a_path_or_heading_is_refused(tmp_path, name):
    agents = f'{AGENTS}[agents."{name}"]\nkind = "human"'
    mistake = mistakes_in(write_cell(tmp_path, agents=agents))[0]
    assert (mistake.file.name, mistake.row) == ("cell.toml", 11)


def test_names_that_one_heading_would_match_are_refused(tmp_path):
    agents = f'{AGENTS}[agents.Robot_1]\nkind = "human"'
    assert "too like 'robot1'" in mistakes_in(write_cell(tmp_path, agents=agents))[0].message


def test_breaks_are_seconds_in_order_without_overlap():
    away = [["2 h", "2 h 15 min"], [10, 30], [20, "1 min"]]
    assert Human(away=away).away == ((10, 60), (7200, 8100))


def test_a_file_of_a_later_version_asks_for_an_upgrade_and_nothing_else(tmp_path):
    (tmp_path / "cell.toml").write_text("version = 3\nnovelty = true\n")
    (mistake,) = mistakes_in(tmp_path)
    assert "Upgrade" in mistake.message


def test_too_many_units_are_refused_before_they_are_expanded(tmp_path):
    (mistake,) = mistakes_in(write_cell(tmp_path, top="quantity = 1_000_000_000"))
    assert "past the limit" in mistake.message


def test_a_table_given_as_the_cell_points_to_init(tmp_path):
    assert "init DIR --from" in mistakes_in(write_cell(tmp_path) / "process.csv")[0].message


def test_a_robot_needs_a_job_only_for_rows_that_it_may_get(tmp_path, monkeypatch):
    install_plugin(tmp_path, "robots", ROBOT_THAT_NEEDS_A_JOB)
    monkeypatch.syspath_prepend(tmp_path)
    table = "subtask,human,robot1,job\na,1,2,7\nb,1,2,\nc,1,-,\nd,1,2,\n"
    agents = AGENTS.replace("simulated", "custom")
    (mistake,) = mistakes_in(write_cell(tmp_path, table, top='pins.d = "human"', agents=agents))
    assert (mistake.row, mistake.column) == (3, 4)
    assert mistake.message == "robot1 can't run 'b'. It needs a job."


def test_planning_needs_no_adapter_but_still_sees_a_misspelt_key(tmp_path):
    absent = AGENTS.replace("simulated", "elsewhere") + "port = 1"
    cell = load_cell(write_cell(tmp_path, agents=absent), check_adapters=False)
    assert cell.robots["robot1"].settings == {"port": 1}
    (mistake,) = mistakes_in(
        write_cell(tmp_path, agents=AGENTS + "awya = [[0, 9]]"), check_adapters=False
    )
    assert "Did you mean 'away'?" in mistake.message


def test_a_remote_adapter_need_not_be_installed_here(tmp_path, caplog):
    agents = AGENTS.replace("simulated", "elsewhere") + "remote = true"
    assert load_cell(write_cell(tmp_path, agents=agents)).robots["robot1"].remote
    assert "can't be checked on this PC" in caplog.text
