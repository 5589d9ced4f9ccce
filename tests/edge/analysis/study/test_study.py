"""`cellpace study`: its cells, its statistics, its foresight and its files."""

import csv
import json

import pytest
from typer.testing import CliRunner

from adapters import InputError
from adapters.tables import Trace
from edge.analysis.study.cases import folder_cases, generated_cases
from edge.analysis.study.foresight import plan_with_foresight
from edge.analysis.study.generated import SHAPES, generate_trace
from edge.analysis.study.results import mean_with_interval
from edge.analysis.study.trials import METHODS
from edge.cli.app import build_app
from edge.core.summary import summarise
from edge.simulation import Conditions, simulate
from edge.simulation.options import with_settings
from tests.edge.core.planning.cells import loose_work, make_cell, row
from tests.edge.live_cell import assert_carried_out

CELL = """\
version = 1
process = "process.csv"
planning.work_limit = 1
agents.human.kind = "human"
agents.arm = { kind = "robot", adapter = "simulated" }
"""


@pytest.fixture
def folder(tmp_path):
    """Two cells of 6 and 12 like subtasks, whose worker works at half pace from the start."""
    for name, count in (("small", 6), ("large", 12)):
        cell = tmp_path / "cells" / name
        cell.mkdir(parents=True)
        (cell / "cell.toml").write_text(CELL)
        rows = "".join(f"part{number},10,20\n" for number in range(count))
        (cell / "process.csv").write_text(f"subtask,human,arm\n{rows}")
        (cell / "half.csv").write_text("time,capability\n0,0.5\n")
    (tmp_path / "cells" / "reference.csv").write_text(
        "cell,trace,ideal,static,foresight\nsmall,half,40,80,60\nlarge,half,80,160,100\n"
    )
    return tmp_path / "cells"


def study(*arguments):
    result = CliRunner().invoke(build_app(), ["study", *map(str, arguments)])
    assert result.exit_code == 0, result.exception
    return result.stdout


def test_a_folder_of_cells_gives_the_tables_every_run_and_the_figures(folder, tmp_path):
    results = json.loads(study(folder, "--json", "--out", tmp_path / "out"))
    small = {run["method"]: run for run in results["runs"] if run["cell"] == "small"}
    assert small.keys() == METHODS.keys()
    makespans_s = [small[m]["makespan"] for m in ("ideal", "static", "fused", "foresight")]
    assert makespans_s == [40, 80, 60, 60]
    assert [small[m]["human_subtasks"] for m in ("static", "fused")] == [4, 3]

    fused = next(row for row in results["improvements"] if row["method"] == "fused")
    assert fused["makespan_decrease"] == {"mean": 25, "ci95": 0}
    assert fused["above_reference_foresight"]["mean"] == 10  # 0% and 20%.

    with (tmp_path / "out" / "runs.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 2 * len(METHODS)
    figures = {path.stem.partition("-")[0] for path in (tmp_path / "out").glob("*.png")}
    assert figures == {"comparison", *(f"figure{number}" for number in (4, 5, 6, 7, 11))}


def test_one_cell_is_printed_without_intervals(folder):
    text = study(folder / "small", "--trace", "steady")
    tables, _, note = text.partition("Means over cells")
    assert all(title in tables for title in ("Table II.", "Table III.", *METHODS.values()))
    assert "±" not in tables
    assert "assumption" in note


def test_real_times_come_from_a_cells_actuals_or_are_laid_on_it_from_a_log(folder, tmp_path):
    small = folder / "small"
    (small / "half.csv").unlink()
    lines = "".join(f"part{number},human,30\n" for number in range(6))
    (small / "actuals.csv").write_text(f"subtask,agent,time\n{lines}")
    runs = {run["method"]: run for run in json.loads(study(small, "--json"))["runs"]}
    assert [runs[m]["makespan"] for m in ("static", "rule", "foresight")] == [120, 90, 80]

    (tmp_path / "log.csv").write_text("worker,subtask,table_s,start,end\nann,fit,5,0,15\n")
    runs = json.loads(study(small, "--timings", tmp_path / "log.csv", "--json"))["runs"]
    static = {run["trace"]: run["makespan"] for run in runs if run["method"] == "static"}
    assert static["right table"] == 120 != static["wrong table"]


def test_a_worker_who_gets_faster_is_given_more():
    cell = make_cell(loose_work(24, ann=10, arm=10))
    conditions = Conditions({"ann": generate_trace("practice", 120, seed=0)})
    static, adapted = (simulate(cell, conditions, policy) for policy in ("static", "adaptive"))
    assert adapted.summary["agents"]["ann"]["subtasks"] > 13
    assert adapted.makespan_s < 0.9 * static.makespan_s


def test_the_interval_is_students_and_counts_each_cell_once():
    # The cells' means are 1, 2 and 6: s = sqrt(7), and t = 4.3027 for two degrees of freedom.
    values = [("a", 0), ("a", 2), ("b", 2), ("c", 6)]
    assert mean_with_interval(values) == pytest.approx(
        {"mean": 3, "ci95": 4.3027 * (7 / 3) ** 0.5}, abs=0.001
    )


def test_generated_cells_have_the_papers_sizes_and_differ():
    cases = generated_cases(2, (), seed=0)
    assert [case.size for case in cases[::2]] == ["7-28-2", "7-35-3", "10-50-4"]
    assert cases[0].cell.process != cases[1].cell.process
    assert cases[0].cell.subtasks["t7_4"].after == ("t7_3", "t1_4", "t2_4", "t3_4", "t4_4")


@pytest.mark.parametrize("shape", sorted(SHAPES.keys() - {"steady", "practice"}))
def test_generated_traces_vary_with_the_seed(shape):
    lowest = {min(generate_trace(shape, 400, seed).capabilities) for seed in range(5)}
    assert len(lowest) == 5
    assert all(0.4 <= capability <= 0.7 for capability in lowest)


def test_foresight_avoids_a_drop_that_no_policy_could_see_coming():
    cell = make_cell([row("fit", ann=10, arm=20)])
    conditions = Conditions({"ann": Trace((0, 1), (1, 0.25))})
    blind = simulate(cell, conditions)
    (work,) = plan_with_foresight(cell, conditions, [blind.schedule], rounds=3)
    assert (blind.makespan_s, work.end_s) == (37, 20)


def test_the_schedule_of_foresight_could_really_be_carried_out():
    cell = with_settings(generated_cases(1, (), seed=0)[0].cell, "planning", work_limit=1)
    trace = generate_trace("dip", 450, seed=0)
    conditions = Conditions({"human": trace})
    static = simulate(cell, conditions, "static")
    schedule = plan_with_foresight(cell, conditions, [static.schedule], rounds=3)
    assert_carried_out(cell, summarise(schedule, cell.agents, {}))
    assert max(work.end_s for work in schedule) < static.makespan_s
    for work in (work for work in schedule if work.agents == ("human",)):
        table_s = cell.subtasks[work.subtask].options[0].duration_s
        assert work.end_s == pytest.approx(trace.finish_time_s(work.start_s, table_s), abs=0.01)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("reference.csv", "cell,trace,ideal\n", "needs the columns"),
        ("reference.csv", "cell,trace,ideal,static,foresight\nsmall,half,1,x,1\n", "reference.csv"),
        ("small/half.csv", "time,capability\n0,fast\n", "half.csv"),
    ],
)
def test_a_mistake_in_a_folder_is_named(folder, file, text, message):
    (folder / file).write_text(text)
    with pytest.raises(InputError, match=message):
        folder_cases(folder, ())


def test_an_unknown_trace_or_an_empty_folder_is_explained(folder):
    with pytest.raises(InputError, match="Did you mean 'half'"):
        folder_cases(folder, ["halve"])
    with pytest.raises(InputError, match=r"found no cell\.toml"):
        folder_cases(folder.parent / "nowhere", ())


def test_the_reference_cells_are_read_with_their_traces_and_makespans(shared_data):
    cases = folder_cases(shared_data / "cells", ())
    assert {tuple(case.traces) for case in cases} == {("decline", "dip", "drop")}
    assert all(case.name.startswith(case.size) for case in cases)
    assert all(c.reference["steady"]["foresight"] == c.reference["dip"]["ideal"] for c in cases)
