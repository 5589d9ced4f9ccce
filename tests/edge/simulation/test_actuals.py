"""Real times in a simulation, and how calmly the plan follows them."""

import csv
import json
from statistics import fmean

import pytest
from typer.testing import CliRunner

from adapters import InputError
from edge.cell import example_folder, load_cell
from edge.cli.app import build_app
from edge.simulation import Conditions, simulate
from edge.simulation.actuals import read_actuals
from tests.edge.core.planning.cells import make_cell, row

CELL = make_cell([row("fit", ann=10, arm=14, ann_arm=30), row("pack", ann=10, arm=14)], quantity=12)


def read(tmp_path, lines, header="subtask,agent,time\n"):
    (tmp_path / "actuals.csv").write_text(header + lines)
    return read_actuals(tmp_path / "actuals.csv", CELL)


def test_a_row_stands_for_its_subtasks_unless_one_has_its_own_line(tmp_path):
    lines = "fit@2;Ann;0,5\nfit;ann;1\nfit@1;arm + ann;2\n"
    actuals = read(tmp_path, lines, "Subtask;Agent;Time (min)\n")
    assert [actuals[f"fit@{unit}", frozenset({"ann"})] for unit in (1, 2, 3)] == [60, 30, 60]
    assert actuals["fit@1", frozenset({"ann", "arm"})] == 120
    assert len(actuals) == 13


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("fit@13,ann,5\n", "no subtask 'fit@13'"),
        ("fit,anne,5\n", "Did you mean 'ann'"),
        ("pack,ann+arm,5\n", "only to ann, arm"),
        ("fit,ann,5\nfit,ann,6\n", "Row 2 has another"),
        ("fit,ann,0\n", "is not from"),
    ],
)
def test_a_mistake_is_named(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)


def test_the_command_takes_real_times_that_the_first_plan_knows_nothing_of(tmp_path):
    def schedule(*options):
        arguments = ["simulate", example_folder("table1"), "--json", "--policy", "static", *options]
        return json.loads(CliRunner().invoke(build_app(), [*map(str, arguments)]).stdout)[
            "schedule"
        ]

    first = schedule()[0]
    (tmp_path / "a.csv").write_text(f"subtask,agent,time\n{first['subtask']},{first['agent']},77\n")
    assert first | {"end": 77} in schedule("--actuals", tmp_path / "a.csv")


@pytest.mark.parametrize(("slow", "other"), [("ann", "arm"), ("arm", "ann")])
def test_a_row_that_takes_one_agent_far_longer_than_listed_goes_to_the_other(tmp_path, slow, other):
    cell = make_cell([row("fit", **{slow: 8, other: 10}), row("pack", ann=10, arm=10)], quantity=16)
    actuals = {(f"fit@{unit}", frozenset({slow})): 24 for unit in range(1, 17)}
    outcome = simulate(cell, Conditions(sensor="none", actuals=actuals))
    assert sum(w.subtask.startswith("fit") and w.agents == (slow,) for w in outcome.schedule) <= 5


def test_nobody_stays_idle_behind_an_overrun_while_other_work_is_ready():
    rows = [
        row("fit", task="t", ann=10),
        row("glue", task="t", arm=10),
        row("seal", task="t", ann=60),
    ]
    rows += [row(f"spare{number}", arm=20) for number in range(3)]
    conditions = Conditions(sensor="none", actuals={("fit", frozenset({"ann"})): 100})
    schedule = simulate(make_cell(rows), conditions).schedule
    assert max(work.end_s for work in schedule if "spare" in work.subtask) < 110


@pytest.mark.slow
def test_real_peoples_times_are_followed_calmly_and_better_than_by_the_rule(shared_data):
    folder = shared_data / "timings" / "cells"
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if "_2_" in case["case"]]
    gaps = []
    for case in cases:
        cell = load_cell(folder / case["case"])
        actuals = read_actuals(folder / case["case"] / "actuals.csv", cell)
        outcome = simulate(cell, Conditions(sensor="none", actuals=actuals))
        manual = outcome.summary["agents"]["human"]["subtasks"]
        assert outcome.makespan_s < float(case["rule"])
        assert len(outcome.replans) <= manual
        assert outcome.next_changes <= 0.1 * manual
        gaps.append(outcome.makespan_s / float(case["released"]))
    assert fmean(gaps) < 1
