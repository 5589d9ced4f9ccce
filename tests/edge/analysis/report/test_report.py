import csv
import json
from dataclasses import replace

import pytest

from adapters import InputError
from adapters.tables import write_csv
from edge.analysis.report.charts import gantt
from edge.analysis.report.gathering import fill_in_book
from edge.analysis.report.idle import idle_by_cause
from edge.analysis.report.shift import DISPATCH_PAUSED, Shift, Span
from edge.analysis.report.times import RealTime, corrected_process
from edge.analysis.report.writing import write_report
from edge.cell import Option, ProcessRow, load_cell
from edge.messages import Attempt
from edge.privacy.recordings import redact
from edge.recording.manifest import Manifest
from edge.recording.writer import RecordingWriter
from tests.edge.analysis.report.recorded_shift import CELL, FORMULA, TAG, record_shift
from tests.edge.browser import browser, open_page  # noqa: F401
from tests.edge.live.web.stage import ROBOT, WORKER, Stage, write_cell
from tests.support import cellpace, wait_until


@pytest.fixture
def files(tmp_path):
    return record_shift(tmp_path / "recordings")


@pytest.fixture
def report(tmp_path):
    return lambda path=tmp_path: write_report(path, tmp_path / "report.html", tmp_path / "csv")[0]


def test_the_command_reports_a_run_that_spans_several_files(files, tmp_path):
    result = cellpace("report", tmp_path, "--json", cwd=tmp_path)

    figures = json.loads(result.stdout)
    assert (figures["makespan"], figures["replans"], figures["caveats"]) == (38, 1, [])
    assert figures["agents"]["ana"] == {"subtasks": 3, "task_switches": 1, "work_ratio": 0.7632}
    assert figures["idle"] == {
        "ana": {"Waiting for arm": 5, "Getting ready for joint work": 3, "Break": 2}
        | {"Waiting for a decision": 1},
        "arm": {"Waiting for ana": 10, "Waiting for a decision": 5}
        | {"Getting ready for joint work": 3},
    }
    assert [tuple(time.values()) for time in figures["times"]] == [
        (FORMULA, "ana", 4, 10, 1),
        ("weld", "arm", 6, 5, 1),
        ("lift", "ana+arm", 5, 5, 1),
    ]
    assert (tmp_path / "report.html").exists()


def test_the_page_stands_alone_and_shows_markup_as_text(files, report, tmp_path, open_page):  # noqa: F811
    report()
    page = open_page((tmp_path / "report.html").as_uri())

    assert page.title() == f"Shift report: Line {TAG}"
    assert page.locator("script, link, img, [src], [href]").count() == 0
    assert page.locator("g.planned title").all_text_contents() == [
        f"{TAG}: planned, 0:00 to 0:08",
        *["lift: planned, 0:12 to 0:17"] * 2,
    ]
    assert page.locator("g.undone title").all_text_contents() == ["weld: abandoned, 0:00 to 0:10"]
    assert page.locator("g.done").count() == 5
    assert page.locator(".plot polyline").count() == 1
    text = page.inner_text("body")
    for fact in ("first planned: 17.0 s", f"{TAG} ran late.", "+150%", f"on: {FORMULA} (1)."):
        assert fact in text


@pytest.mark.parametrize(
    ("end_s", "label"),
    [
        (20, ["! Mount pinion@2"]),
        (1.5, ["! Mount", "pinion@2"]),
        (1, ["! Mou…", "pinio…"]),
        (0.2, ["!"]),
    ],
)
def test_a_label_breaks_between_words_and_the_narrowest_failure_keeps_its_mark(end_s, label):
    failed = Attempt(
        id=1,
        subtask="Mount pinion@2",
        agents=("arm",),
        phase="failed",
        start_s=0,
        end_s=end_s,
        expected_s=1,
    )
    chart = gantt(Shift(Manifest(run_id="", cell=CELL), {1: failed}, end_s=22))
    assert [line.text for line in chart.findall(".//g/text")] == label


def test_no_exported_cell_is_a_formula(files, report, tmp_path):
    report()
    cells = set()
    for path in (tmp_path / "csv").iterdir():
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def load_process(folder, table_path):
    cell_file = write_cell(folder, "", WORKER, ROBOT)
    table_path.replace(folder / "process.csv")
    return load_cell(cell_file).process


def test_the_corrected_table_loads_and_differs_only_in_the_times_seen(files, report, tmp_path):
    report()
    corrected = load_process(tmp_path / "cell", tmp_path / "csv" / "report_process.csv")

    assert [[option.duration_s for option in row.options] for row in corrected] == [
        [8],  # Its time held a break, and says nothing.
        [5],
        [10, 30],
        [5],
    ]
    for row, original in zip(corrected, CELL.process, strict=True):
        assert row.model_copy(update={"options": original.options}) == original


@pytest.mark.parametrize(("seen_s", "written_s"), [(999.001, 999), (0.0001, 0.001)])
def test_a_corrected_time_never_reads_as_unable_or_zero(tmp_path, seen_s, written_s):
    times = [RealTime("weld", ("arm",), 6, seen_s, 1, CELL.name)]
    write_csv(
        tmp_path / "table.csv", corrected_process(CELL.all_products[CELL.name], CELL.agents, times)
    )
    weld = load_process(tmp_path / "cell", tmp_path / "table.csv")[1]
    assert weld.options == (Option(("arm",), written_s),)


def test_a_file_on_its_own_says_what_it_lacks(files, report):
    first, last = map(report, files)

    assert first.caveats[0] == "The order was not finished where the recording ends."
    assert first.caveats[1].endswith("recordings --run run")
    assert len(first.summary["schedule"]) == 1
    assert len(last.summary["schedule"]) == 4
    assert last.idle_s["ana"]["Not recorded, or the cell was stopped"] == 6
    assert "For 20.0 s of the run" in last.caveats[0]
    assert last.shift.planned_finish_s is None


def test_an_erased_worker_is_named_as_erased_and_not_as_idle(files, report, tmp_path):
    for path in files:
        redact(path, "ana")
    findings = report()

    assert "ana were erased" in findings.caveats[0]
    assert list(findings.summary["agents"]) == list(findings.idle_s) == ["arm"]
    assert not any("ana" in path.read_text("utf-8") for path in tmp_path.glob("csv/*_[ai]*"))


def test_a_recording_that_is_cut_off_or_holds_no_work_still_gives_a_report(files, report, tmp_path):
    files[1].write_bytes(files[1].read_bytes()[:-200])
    assert any("1.mcap" in caveat for caveat in report().caveats)

    RecordingWriter(tmp_path / "empty.mcap", Manifest(run_id="", cell=CELL)).finish()
    assert report(tmp_path / "empty.mcap").summary["schedule"] == []


def test_bad_paths_are_refused_and_the_recording_is_never_overwritten(files, tmp_path):
    before = files[0].read_bytes()
    for recording, page, folder, complaint in [
        (tmp_path / "absent.mcap", tmp_path / "a.html", None, "absent.mcap"),
        (files[0], files[0], None, "ending in .html"),
        (files[0], tmp_path / "a.html", files[0], "Can't write"),
    ]:
        with pytest.raises(InputError, match=complaint):
            write_report(recording, page, folder)
    assert files[0].read_bytes() == before


def test_a_wait_is_put_down_to_a_tool_an_earlier_unit_or_a_pause():
    process = tuple(
        ProcessRow(name=agent, options=(Option((agent,), 1),), uses=("jig",))
        for agent in CELL.agents
    )
    cell = CELL.model_copy(update={"process": process, "quantity": 2, "max_in_progress": 1})
    spans = {"arm@1": (0, 4), "ana@1": (4, 10), "ana@2": (12, 13), "arm@2": (13, 20)}
    attempts = {
        id_: Attempt(
            id=id_, subtask=name, agents=(name[:3],), phase="done", start_s=s, end_s=e, expected_s=1
        )
        for id_, (name, (s, e)) in enumerate(spans.items())
    }
    shift = Shift(Manifest(run_id="", cell=cell), attempts, end_s=20, is_finished=True)
    fill_in_book(shift)
    shift.conditions[DISPATCH_PAUSED].append(Span(9, 12))
    assert idle_by_cause(shift) == {
        "ana": {"No work left": 7, "Waiting for jig": 4, "Dispatch paused": 2},
        "arm": {"Waiting for jig": 6, "Dispatch paused": 3},
    }

    untooled = tuple(row.model_copy(update={"uses": ()}) for row in process)
    manifest = Manifest(run_id="", cell=cell.model_copy(update={"process": untooled}))
    shift = replace(shift, manifest=manifest, attempts=attempts)
    fill_in_book(shift)
    assert idle_by_cause(shift)["arm"] == {
        "Waiting for an earlier unit": 5,
        "Dispatch paused": 3,
        "Hand-over, and the plan's order": 1,
    }


def test_in_a_real_run_work_and_idle_time_add_up_to_the_makespan(report, tmp_path):
    table = "task,subtask,ana,arm\nt,weld,,0.2\nt,check,5,\n"
    with Stage(tmp_path / "cell", table, WORKER, ROBOT, dispatching=False) as stage:
        stage.start("recorder")
        wait_until(lambda: list(stage.state_dir.glob("recordings/*.mcap")))
        stage.start("planner", "robot:arm", "dispatcher")
        stage.wait_for("check")
        assert stage.act("done", agent="ana", subtask="check").is_success
    findings = report(stage.state_dir)

    assert findings.shift.is_finished
    assert findings.idle_s["ana"]["Waiting for arm"] > 0
    for row in findings.summary["schedule"]:
        accounted_s = row["end"] - row["start"] + sum(findings.idle_s[row["agent"]].values())
        assert accounted_s == pytest.approx(findings.summary["makespan"], abs=1e-4)
