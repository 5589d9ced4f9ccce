import csv
import json
import shutil

import pytest
from typer.testing import CliRunner

from adapters import InputError
from edge.cli.app import build_app
from tests.support import REPOSITORY, cellpace

TABLE_ONE = REPOSITORY / "config" / "table1"
CELL = """
version = 1
process = "process.csv"
quantity = 2
max_in_progress = 1
pins = { fetch = "arm" }

[agents.ann]
kind = "human"
max_work_ratio = 0.25
away = [[2, 5]]

[agents.arm]
kind = "robot"
adapter = "simulated"
"""
PROCESS = "task,subtask,uses,ann,arm,ann+arm\nlid,fetch,,1,1.5,\nlid,fit $x^[b],jig,9,,4\n"


def solve(*arguments):
    arguments = ["solve", *map(str, arguments)]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout


@pytest.fixture
def cell(tmp_path):
    (tmp_path / "cell.toml").write_text(CELL)
    (tmp_path / "process.csv").write_text(PROCESS)
    return tmp_path


def test_the_papers_cell_takes_15_with_11_of_human_work(shared_data):
    process = cellpace("solve", shared_data / "paper" / "cell.toml", "--json")
    plan = json.loads(process.stdout)
    assert (process.returncode, plan["makespan"], len(plan["schedule"])) == (0, 15.0, 15)
    assert plan["agents"]["human"]["work_ratio"] == pytest.approx(11 / 15, abs=1e-3)
    assert 0 < plan["lower_bound"] <= 15
    assert plan["solve_seconds"] > 0


def test_cpsat_proves_table_one():
    assert "No plan is shorter." in solve(TABLE_ONE, "--solver", "cpsat")


def test_a_cell_with_every_constraint_is_printed_written_and_drawn(cell):
    text = solve(cell, "--csv", cell / "plan.csv", "--gantt", cell / "plan.svg")
    rows = list(csv.reader((cell / "plan.csv").read_text().splitlines()))
    assert rows[:3] == [
        ["subtask", "agent", "start", "end"],
        ["fetch@1", "arm", "0.0", "1.5"],
        ["fit $x^[b]@1", "ann+arm", "5.0", "9.0"],
    ]
    assert rows[-1] == ["fit $x^[b]@2", "ann+arm", "28.0", "32.0"]
    assert "28    32  ann+arm  fit $x^[b]@2 (after a rest)" in text
    assert "fit $x^[b]@2" in (cell / "plan.svg").read_text()


def test_a_benchmark_plan_keeps_the_rules_of_its_file(shared_data):
    path = shared_data / "benchmarks" / "dafjs10.json"
    source = json.loads(path.read_text())
    plan = json.loads(solve(path, "--work-limit", 20, "--json"))
    rows = {int(row["subtask"][2:]): row for row in plan["schedule"]}
    allowed = {(e["operation"], f"m{e['machine']}", e["duration"]) for e in source["operations"]}
    assert rows.keys() == {entry["operation"] for entry in source["operations"]}
    assert {(n, row["agent"], row["end"] - row["start"]) for n, row in rows.items()} <= allowed
    assert all(rows[p["before"]]["end"] <= rows[p["after"]]["start"] for p in source["precedences"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--solver", "paper"], "doesn't cover joint work"),
        (["--time-limit", "nan"], "time limit"),
        (["--gantt", "plan.doc"], "png"),
        (["--csv", "nowhere/plan.csv"], "no folder"),
        (["--csv", "process.csv"], "made from this file"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_lost(cell, monkeypatch, options, message):
    monkeypatch.chdir(cell)
    with pytest.raises(InputError, match=message):
        solve("cell.toml", *options)
    assert (cell / "process.csv").read_text() == PROCESS


def test_a_cell_file_may_have_any_name(cell):
    shutil.copy(cell / "cell.toml", cell / "line2.txt")
    assert json.loads(solve(cell / "line2.txt", "--json"))["makespan"] == 32


def test_bad_input_exits_with_2_and_prints_no_json(tmp_path):
    process = cellpace("solve", tmp_path / "mk99.json", "--json")
    assert (process.returncode, process.stdout) == (2, "")
    assert "No such file" in process.stderr
