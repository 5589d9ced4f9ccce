"""`solve` on a cell with orders, a fixture, a cure time and changeovers."""

import csv
import json

import pytest

from adapters import InputError
from tests.edge.analysis.solving.test_command import solve

FILES = {
    "cell.toml": """\
version = 2
orders = "orders.csv"
changeovers = "changeovers.csv"
products.pump.process = "pump.csv"
products.valve.process = "valve.csv"
agents.ann.kind = "human"
agents.arm = { kind = "robot", adapter = "simulated", setup = "gripper" }
""",
    "pump.csv": "subtask,after,ann,arm,holds,wait,setup\n"
    "clamp,,2,,nest,,\nglue,clamp,,3,nest,4,nozzle\nunclamp,glue,1,,nest,,\n",
    "valve.csv": "subtask,ann,arm,setup\ntest,,2,gripper\n",
    "orders.csv": "order,product,quantity,due,priority\nA,pump,2,20,3\nB,valve,1,2,10\n",
    "changeovers.csv": "agent,from,to,time\narm,*,*,5\n",
}


@pytest.fixture
def cell(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_the_json_names_rows_units_orders_changeovers_and_lateness(cell):
    plan = json.loads(solve(cell, "--json", "--work-limit", 50))

    # The arm tests, changes over and glues by 10. Each pump then cures and leaves the one nest.
    assert plan["changeovers"] == [
        {"agent": "arm", "from": "gripper", "to": "nozzle", "start": 2, "end": 7}
    ]
    glued = [row for row in plan["schedule"] if row["row"] == "glue"]
    assert [(r["subtask"], r["order"], r["unit"], r["end"]) for r in glued] == [
        ("glue@A/1", "A", 1, 10),
        ("glue@A/2", "A", 2, 20),
    ]
    assert [(o["order"], o["end"], o["lateness"]) for o in plan["orders"]] == [
        ("A", 25, 5),
        ("B", 2, 0),
    ]
    assert plan["weighted_tardiness"] == 15


def test_the_terminal_the_csv_and_the_chart_show_them_too(cell):
    shown = solve(cell, "--work-limit", 50, "--csv", cell / "a.csv", "--gantt", cell / "a.svg")
    for fact in ("(changeover from gripper to nozzle)", "(then 4 s to cure)", "1 in 5.0 s"):
        assert fact in shown
    assert "Late orders: 1 of 2. Weighted lateness 15.0 s." in shown

    rows = list(csv.DictReader((cell / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["subtask"], row["to"]) for row in rows if row["from"]] == [("", "nozzle")]
    for label in ("nest", "curing", "Changeover", "Due", "A/2"):
        assert f"<!-- {label} -->" in (cell / "a.svg").read_text()


def test_no_table_is_overwritten_and_a_cell_without_orders_says_so(cell):
    with pytest.raises(InputError, match="made from this file"):
        solve(cell, "--csv", cell / "valve.csv")
    (cell / "cell.toml").write_text(FILES["cell.toml"].replace('orders = "orders.csv"\n', ""))
    with pytest.raises(InputError, match="no orders to plan"):
        solve(cell)
