"""The report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from edge.analysis.report import charts
from edge.analysis.report.findings import Findings
from edge.analysis.report.markup import Content, clock, duration, table, tag

MAX_TIME_ROWS = 15
MIN_SHOWN_IDLE_S = 0.05
REPLANS_SHOWN_OPEN = 20
POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def format_page(findings: Findings) -> str:
    """Give the whole document."""
    shift = findings.shift
    title = f"Shift report: {shift.cell.name}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", (Path(__file__).parent / "report.css").read_text(encoding="utf-8")),
    )
    began = shift.recorded_from and shift.recorded_from.astimezone()
    body = tag(
        "body",
        tag("h1", title),
        tag("p", f"Recorded from {began:%Y-%m-%d %H:%M %Z}.", class_="lead") if began else None,
        *(tag("p", caveat, class_="caveat") for caveat in findings.caveats),
        _figures(findings),
        _schedule(findings),
        _agents(findings),
        *_capabilities(findings),
        _idle(findings),
        _times(findings),
        _replans(findings),
    )
    document = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!doctype html>\n{document}\n"


def _section(title: str, lead: str, *content: Content) -> Element:
    return tag("section", tag("h2", title), tag("p", lead, class_="lead"), *content)


def _figures(findings: Findings) -> Element:
    shift, summary = findings.shift, findings.summary
    completed = {attempt.subtask for attempt in shift.attempts.values() if attempt.is_complete}
    open_units = {one.unit for name, one in shift.cell.subtasks.items() if name not in completed}
    planned_s, skipped = shift.planned_finish_s, len(summary["skipped"])
    figures = [
        (
            "Makespan" if shift.is_finished else "Last subtask done at",
            duration(summary["makespan"]),
            f"first planned: {duration(planned_s)}" if planned_s else "",
        ),
        ("Units done", str(shift.cell.quantity - len(open_units)), f"of {shift.cell.quantity}"),
        (
            "Subtasks done",
            str(len(summary["schedule"])),
            f"of {len(shift.cell.subtasks)}" + (f", {skipped} skipped" if skipped else ""),
        ),
        ("Replans", str(summary["replans"]), ""),
    ]
    return tag(
        "dl",
        *(
            tag("div", tag("dt", label), tag("dd", tag("b", value), tag("small", remark)))
            for label, value, remark in figures
        ),
    )


def _schedule(findings: Findings) -> Element:
    keys = {"planned": "As first planned", "done": "Done", "undone": "! Not completed"}
    legend = tag("p", *(tag("span", text, class_=f"key {kind}") for kind, text in keys.items()))
    lead = "For each agent, the plan is above and what happened is below."
    return _section("Planned against actual", lead, legend, charts.gantt(findings.shift))


def _agents(findings: Findings) -> Element:
    humans = findings.shift.cell.humans
    rows = [
        (
            agent,
            str(metrics["subtasks"]),
            str(metrics["task_switches"]),
            f"{metrics['work_ratio']:.2f}",
            f"{humans[agent].max_work_ratio:.2f}" if agent in humans else "",
            duration(sum(findings.idle_s[agent].values())),
        )
        for agent, metrics in findings.summary["agents"].items()
    ]
    headings = ("Agent", "Subtasks", "Task switches", "Work ratio", "Its limit", "Idle")
    lead = "The work ratio is the time spent on completed subtasks, over the makespan."
    return _section("Agents", lead, table(headings, rows, numbers=range(1, 6)))


def _capabilities(findings: Findings) -> Iterator[Element]:
    shift = findings.shift
    lead = "1.00 is the table's pace. The band is one standard deviation, and ▲ marks a replan."
    for worker in filter(shift.cell.humans.__contains__, shift.agents):
        if estimates := shift.capability.get(worker):
            plot = tag("div", charts.capability_plot(estimates, shift), class_="plot")
            yield _section(f"Capability of {worker}", lead, plot)
        else:
            yield _section(f"Capability of {worker}", "No estimate was recorded.")


def _idle(findings: Findings) -> Element:
    rows: list[tuple[Content, ...]] = []
    end_s = findings.shift.end_s
    longest_s = max((s for causes in findings.idle_s.values() for s in causes.values()), default=0)
    for agent, causes in findings.idle_s.items():
        shown = [cause for cause in causes.items() if cause[1] >= MIN_SHOWN_IDLE_S]
        for index, (cause, idle_s) in enumerate(shown):
            share = idle_s / end_s
            bar = tag("div", class_="share", style=f"width: {idle_s / longest_s:.1%}")
            name = None if index else tag("b", agent)
            rows.append((name, cause, duration(idle_s), f"{share:.1%}", bar))
    headings = ("Agent", "Cause", "Idle", "Of the run", "")
    lead = "A wait is put down to the agent or tool that was the last to be ready."
    content = table(headings, rows, numbers=range(2, 4)) if rows else tag("p", "Nobody was idle.")
    return _section("Idle time and its causes", lead, tag("div", content, class_="idle"))


def _times(findings: Findings) -> Element:
    rows = [
        (
            time.row,
            "+".join(time.agents),
            duration(time.table_s),
            duration(time.median_s),
            f"{time.difference_s:+.1f} s",
            f"{time.difference_s / time.table_s:+.0%}",
            str(time.samples),
        )
        for time in findings.times[:MAX_TIME_ROWS]
    ]
    headings = ("Subtask", "Agent", "Table", "Real", "Difference", "Relative", "Times done")
    lead = "Medians of the work that ran without a pause or failure, the largest difference first."
    content = table(headings, rows, numbers=range(2, 7)) if rows else tag("p", "There was none.")
    reworks = ", ".join(f"{row} ({count})" for row, count in findings.shift.reworks.most_common())
    remark = tag("p", f"Rework was reported on: {reworks}.") if reworks else None
    return _section("Real times against the table", lead, content, remark)


def _replans(findings: Findings) -> Element:
    replans = findings.shift.replans
    if not replans:
        return _section("Replans", "None was recorded.")
    rows = [(clock(replan.now_s), replan.reason) for replan in replans]
    content = table(("At", "Reason"), rows, numbers=range(1))
    if len(rows) > REPLANS_SHOWN_OPEN:
        content = tag("details", tag("summary", f"Show all {len(rows)}"), content)
    return _section("Replans", "When and why the plan changed.", content)
