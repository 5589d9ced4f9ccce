"""`cellpace simulate`, and what adapting is worth in it."""

import json
from statistics import fmean

import pytest
from typer.testing import CliRunner

from adapters import InputError
from adapters.tables import Trace
from edge.analysis.study.generated import Size, generate_cell, generate_trace
from edge.cell import example_folder, load_cell
from edge.cli.app import build_app
from edge.simulation import Conditions, DropOut, StuckError, simulate
from edge.simulation.options import read_drop_outs, read_traces, with_settings
from tests.edge.core.planning.cells import loose_work, make_cell, row
from tests.edge.live_cell import assert_carried_out
from tests.support import cellpace

TABLE1 = example_folder("table1")
DROP = Trace((0, 100), (1, 0.5))


def generated(seed=0):
    return with_settings(generate_cell(Size(5, 20, 2), seed), "planning", work_limit=2)


def makespan_s(cell, trace, policy="adaptive", **conditions):
    return simulate(cell, Conditions({"human": trace}, **conditions), policy).makespan_s


@pytest.fixture
def drop_file(tmp_path):
    path = tmp_path / "drop.csv"
    path.write_text("time,capability\n0,1\n3,0.4\n")
    return path


def test_the_command_prints_one_json_document_that_a_seed_fixes(drop_file):
    arguments = ["simulate", TABLE1, "--capability", drop_file, "--seed", 3, "--json"]
    arguments += ["--duration-noise", 0.1]
    process = cellpace(*arguments)
    assert process.returncode == 0, process.stderr
    summary = json.loads(process.stdout)
    assert_carried_out(load_cell(TABLE1), summary)
    assert summary["replans"] == len(summary["reasons"]) > 0
    assert summary["agents"]["human"]["subtasks"] < 6
    assert json.loads(CliRunner().invoke(build_app(), [*map(str, arguments)]).stdout) == summary


def test_table_1_takes_15_with_a_steady_worker():
    result = CliRunner().invoke(build_app(), ["simulate", str(TABLE1)])
    assert "Makespan 15.0 s for 15 subtasks, replanned once." in result.stdout


def test_workers_get_through_work_at_the_rate_of_the_trace():
    cell = make_cell([row("fit", ann=10)])
    # 4 s at 1 and 4 s at 0.5 get through 6 s of work. The other 4 take 16 s at 0.25.
    trace = Trace((0, 4, 8), (1, 0.5, 0.25))
    assert simulate(cell, Conditions({"ann": trace})).makespan_s == 24


def test_the_static_policy_keeps_assignment_and_order():
    def queues(conditions):
        work = simulate(generated(), conditions, "static").schedule
        return sorted(((w.agents, w.subtask) for w in work), key=lambda pair: pair[0])

    assert queues(Conditions({"human": DROP})) == queues(Conditions())


def test_the_policy_never_sees_the_future():
    """Two traces that part at 150 s give the same decisions until then."""

    def past(later):
        outcome = simulate(generated(), Conditions({"human": Trace((0, 60, 150), (1, 0.7, later))}))
        return (
            [
                (a.subtask, a.agents, a.start_s)
                for a in outcome.attempts.values()
                if a.start_s < 150
            ],
            [estimate for at_s, estimate in outcome.capabilities if at_s < 150],
        )

    assert past(0.3) == past(1.2)


def test_adapting_gains_when_the_worker_slows_down():
    assert makespan_s(generated(), DROP) < 0.9 * makespan_s(generated(), DROP, "static")


@pytest.mark.slow
def test_a_useless_or_inverted_sensor_costs_under_one_percent_against_none():
    costs = {"useless": [], "inverted": []}
    for seed in range(12):
        cell = generated(seed)
        trace = generate_trace(("decline", "drop", "dip")[seed % 3], 330, seed)
        without_s = makespan_s(cell, trace, sensor="none")
        for sensor, own in costs.items():
            own.append(makespan_s(cell, trace, sensor=sensor, seed=seed) / without_s - 1)
    assert max(map(fmean, costs.values())) < 0.01


def test_a_worker_who_stops_for_good_ends_the_run_with_the_reason():
    with pytest.raises(StuckError, match="ann never finishes fit"):
        simulate(make_cell([row("fit", ann=10)]), Conditions({"ann": Trace((0, 5), (1, 0))}))


def test_a_named_trace_overrides_the_one_for_everybody(drop_file, tmp_path):
    own = tmp_path / "a=b.csv"
    own.write_text("time,capability\n0,0.9\n")
    cell = make_cell(loose_work(ann=1, bob=1))
    traces = read_traces(cell, [f"bob={drop_file}", str(own)])
    assert {name: trace.capabilities[-1] for name, trace in traces.items()} == {
        "ann": 0.9,
        "bob": 0.4,
    }
    with pytest.raises(InputError, match=r"no worker 'anne'.*'ann'"):
        read_traces(cell, [f"anne={drop_file}"])


def test_drop_outs_are_read_with_their_units():
    drop_outs = read_drop_outs(make_cell(loose_work()), ["arm=90-2 min", "arm=1 h"])
    assert drop_outs == [DropOut("arm", 90, 120), DropOut("arm", 3600)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["arm"], "Write AGENT=START-END"),
        (["arm=-5"], "Write AGENT=START-END"),
        (["arms=5"], "Did you mean 'arm'"),
        (["arm=soon"], "--drop-out arm=soon"),
        (["arm=9-5"], "end must come after"),
        (["arm=5", "arm=7-9"], "out already"),
    ],
)
def test_a_bad_drop_out_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        read_drop_outs(make_cell(loose_work()), arguments)
