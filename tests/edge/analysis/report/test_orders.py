"""Reports on a cell that stays up: orders, spans of time, and the causes that its rules add."""

import csv
import shutil

import pytest

from adapters import InputError
from edge.analysis.report.extent import Selection
from edge.analysis.report.writing import write_report
from edge.cell import load_cell
from edge.cell.shifts import Shift
from edge.recording import Recording
from tests.edge.recording.served_day import PUMP, ServedDay, record_day, row, with_product


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return record_day(tmp_path_factory.mktemp("day"))


@pytest.fixture
def report(day, tmp_path):
    def report(path=day.folder, **selection):
        page, tables = tmp_path / "report.html", tmp_path / "csv"
        return write_report(path, page, tables, Selection(**selection))[0].as_json()

    return report


def table(tmp_path, name):
    text = (tmp_path / "csv" / f"report_{name}.csv").read_text("utf-8-sig")
    return list(csv.DictReader(text.splitlines()))


def test_units_are_counted_as_on_the_supervisor_s_page(day, report, tmp_path):
    figures, status = report(), day.dispatcher.status(day.now_s)
    counts = [figures[f"units_{state}"] for state in ("good", "incomplete", "scrapped")]

    assert counts == [status.units_done, status.units_incomplete, status.units_scrapped]
    assert counts == [5, 1, 1]
    assert [(o["order"], o["lateness"]) for o in figures["orders"]] == [
        ("A", 6),
        ("B", 0),
        ("C", 0),
    ]
    assert figures["weighted_tardiness"] == 12
    page = (tmp_path / "report.html").read_text()
    assert f"<b>5</b><small>of {status.units_total}, 1 with skipped steps" in page
    assert f"<b>{status.subtasks_done}</b><small>of {status.subtasks_total}, 1 of them" in page
    assert "Cracked &lt;b&gt;body" in page


def test_a_failure_that_was_settled_keeps_its_code(report, tmp_path):
    failure = "The job failed with code 17."
    assert [(one["what"], one["outcome"]) for one in report()["incidents"]] == [
        ("Unit B/1", ""),
        ("fit@C/2", "Went on"),
        ("test@C/1", "Skipped"),
    ]
    failed = [row for row in table(tmp_path, "attempts") if row["failure"]]
    assert [(row["subtask"], row["failure"]) for row in failed] == [("test@C/1", failure)]
    assert f'<td class="text">{failure}</td>' in (tmp_path / "report.html").read_text()


def test_every_second_is_work_or_has_one_cause(report):
    idle_s = report()["idle"]
    assert idle_s["ana"]["Cure time after glue"] == 2 * 10
    assert idle_s["arm"]["Changeover"] == 4 * 5
    assert idle_s["ana"]["No orders"] == pytest.approx(44 + 76 + 40, abs=1)
    assert idle_s["arm"]["Part in hand"] >= 2
    worked_s = {"ana": 2 * 7 + 2 + 3 * 6 + 8, "arm": 2 * 8 + 4 * 4}
    assert {agent: worked_s[agent] + sum(idle_s[agent].values()) for agent in idle_s} == {
        "ana": 250,
        "arm": 250,
    }


def test_a_span_reads_only_its_files_and_counts_only_what_ended_in_it(report, monkeypatch):
    in_full, read_file = set(), Recording.read_file

    def spy(recording, path, *models):
        in_full.update([path.name[:6]] if models[1:] else [])
        return read_file(recording, path, *models)

    monkeypatch.setattr(Recording, "read_file", spy)
    figures = report(since="2030-03-27 09:01:53", until="150")

    assert in_full == {"000002", "000003"}
    assert [row["subtask"] for row in figures["schedule"]] == ["fit@B/3", "test@B/3"]
    assert (figures["units_good"], figures["units_scrapped"], figures["incidents"]) == (1, 0, [])
    assert figures["agents"]["arm"]["work_ratio"] == pytest.approx(4 / 37, abs=1e-4)
    assert sum(figures["idle"]["arm"].values()) == 37 - 4
    assert [order["order"] for order in report(last="1 min")["orders"]] == ["C"]


def test_an_open_order_is_as_late_as_it_is_so_far(report):
    (order,) = report(until="54")["orders"]
    assert (order["end"], order["lateness"], order["units_good"]) == (None, 4, 1)


def test_an_order_is_reported_from_its_first_subtask_to_its_end(report):
    figures = report(order="B")
    assert (figures["from"], figures["until"], figures["units_scrapped"]) == (100, 118, 1)
    assert {row["order"] for row in figures["schedule"]} == {"B"}


@pytest.mark.parametrize(
    ("selection", "words"),
    [
        ({"order": "D"}, "no order 'D'.*A, B, C"),
        ({"order": "A", "last": "1h"}, "either --order"),
        ({"since": "2030-03-28 09:00"}, "Nothing was recorded"),
        ({"until": "teatime"}, "--until: 'teatime'"),
        ({"run": "other"}, "It has: served"),
    ],
)
def test_what_can_t_be_selected_is_explained(report, selection, words):
    with pytest.raises(InputError, match=words):
        report(**selection)


def test_an_earlier_run_of_several_files_can_be_reported(day, report, tmp_path):
    folder = shutil.copytree(day.folder, tmp_path / "recordings")
    ServedDay(folder, run_id="the next run").close()

    assert "give --run and its id: served (2030-03-27" in report(folder)["caveats"][-1]
    assert report(min(folder.iterdir()))["caveats"][-1].endswith(f"{folder} --run served")
    assert report(folder, run="served") == report(folder, run="previous") == report()


def test_each_product_s_corrected_table_keeps_its_rules(report, tmp_path):
    report()
    (tmp_path / "csv" / "cell.toml").write_text(
        'version = 2\nprocess = "report_process_pump.csv"\nagents.ana.kind = "human"\n'
        'agents.arm = { kind = "robot", adapter = "simulated" }\n'
    )
    assert load_cell(tmp_path / "csv" / "cell.toml").process == PUMP


NEST = {"holds": ("nest",)}
EARLY = Shift.model_validate({"start": "09:01", "end": "14:00"})


@pytest.mark.parametrize(
    ("rows", "settings", "agent", "cause", "idle_s"),
    [
        (
            [row("clamp", "ana", 2, **NEST), row("weld", "arm", 9, ("clamp",), **NEST)],
            {},
            "ana",
            "Fixture full: nest",
            9,
        ),
        (
            [
                row("fetch", "ana", 9),
                row("glue", "arm", 2, within_s=0),
                row("join", "ana", 1, ("fetch", "glue")),
            ],
            {},
            "arm",
            "Held back to keep a window",
            None,
        ),
        (
            [row("clamp", "ana", 2), row("weld", "arm", 9, ("clamp",))],
            {"shifts": {"early": EARLY}},
            "arm",
            "Off shift",
            60,
        ),
    ],
    ids=["fixture", "window", "shift"],
)
def test_a_wait_is_put_down_to_the_rule_behind_it(
    report, tmp_path, rows, settings, agent, cause, idle_s
):
    day = ServedDay(tmp_path / "day", with_product(*rows, **settings))
    day.order("A", "part", 2)
    day.run_until(90 if settings else 30)
    day.close()
    found_s = report(day.folder)["idle"][agent][cause]
    assert found_s == pytest.approx(idle_s, abs=1) if idle_s else found_s >= 7
