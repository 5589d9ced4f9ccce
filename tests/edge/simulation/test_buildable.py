"""From the files that a user writes to the JSON that they get: every schedule can be built."""

import csv
import json

import pytest
from typer.testing import CliRunner

from adapters import InputError
from edge.cli.app import build_app
from tests.edge.simulation.buildable import faults, write_cell, write_process, write_table


def run(*arguments):
    result = CliRunner().invoke(
        build_app(), [*map(str, arguments), "--json"], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def solve(folder):
    return run("solve", folder, "--time-limit", 0.02)


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 40), marks=pytest.mark.slow)])
def test_what_is_solved_or_simulated_can_be_built_however_times_scatter(tmp_path, seeds):
    built = 0
    for seed in seeds:
        write_cell(tmp_path, seed)
        try:
            plan = solve(tmp_path)
        except InputError:  # Rules drawn at random often contradict each other.
            continue
        built += 1
        assert faults(tmp_path, plan) == set(), seed
        assert faults(tmp_path, run("simulate", tmp_path, "--no-sensor")) == set(), seed
        scattered = run("simulate", tmp_path, "--no-sensor", "--duration-noise", 0.3)
        assert faults(tmp_path, scattered, has_windows=False) == set(), seed
    assert built >= len(seeds) / 3


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ([{"holds": "jig"}, {"holds": "jig"}], "jig"),
        ([{"wait": 9}, {}], "wait"),
        ([{}, {"same_agent_as": "a"}], "same_agent_as"),
        ([{"setup": "driver"}, {}], "setup"),
    ],
)
def test_the_judge_sees_a_rule_that_the_plan_knew_nothing_of(tmp_path, rules, fault):
    write_cell(tmp_path, seed=0)
    rows = [
        {"subtask": "a", "arm": 5, "setup": "gripper"},
        {"subtask": "b", "after": "a", "worker": 5},
    ]
    write_table(tmp_path / "orders.csv", [{"order": "PO", "product": "pump", "quantity": 2}])
    write_process(tmp_path / "pump.csv", rows)
    write_process(tmp_path / "valve.csv", rows)
    plan = solve(tmp_path)
    write_process(
        tmp_path / "pump.csv", [row | more for row, more in zip(rows, rules, strict=True)]
    )
    assert faults(tmp_path, plan) == {fault}


@pytest.mark.parametrize("process", ["p1", "p2", "p3", "p4"])
def test_real_factory_processes_keep_their_agents(shared_data, tmp_path, process):
    with (shared_data / "constraints" / "factory_processes.csv").open() as file:
        lines = [line for line in csv.DictReader(file) if line["process"] == process]
    rows = [
        {key: line[key].replace(" ", ";") for key in ("after", "same_agent_as")}
        | {"subtask": line["task"], "worker": line["human_time"], "gantry": line["robot_time"]}
        for line in lines
    ]
    write_cell(tmp_path, seed=0)
    write_process(tmp_path / "pump.csv", rows)
    write_table(tmp_path / "orders.csv", [{"order": "PO", "product": "pump", "quantity": 2}])
    assert any(row["same_agent_as"] for row in rows)
    assert faults(tmp_path, solve(tmp_path)) == set()
    assert (
        faults(tmp_path, run("simulate", tmp_path, "--no-sensor", "--duration-noise", 0.3)) == set()
    )
