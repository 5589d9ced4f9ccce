"""The report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from edge.analysis.report import charts
from edge.analysis.report.findings import Findings
from edge.analysis.report.markup import Content, duration, table, tag
from edge.analysis.report.moments import moment

MAX_TIME_ROWS = 15
MIN_SHOWN_IDLE_S = 0.05
ROWS_SHOWN_OPEN = 20
POLICY = "default-src 'none'; style-src 'unsafe-inline'"

_KEYS = {
    "planned": "As first planned",
    "done": "Done",
    "undone": "! Failed, or not completed",
    "other": "Under way, or of another order",
    "changeover": "Changeover",
    "held": "Unit in a fixture",
    "curing": "Cure time",
}


def format_page(findings: Findings) -> str:
    """Give the whole document."""
    shift = findings.shift
    title = f"{f'Order {shift.order}' if shift.order else 'Shift report'}: {shift.cell.name}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", (Path(__file__).parent / "report.css").read_text(encoding="utf-8")),
    )
    began, ended = shift.date_at(shift.start_s), shift.date_at(shift.end_s)
    dates = began and ended and f"From {began:%Y-%m-%d %H:%M} to {ended:%Y-%m-%d %H:%M %Z}."
    body = tag(
        "body",
        tag("h1", title),
        tag("p", dates, class_="lead") if dates else None,
        *(tag("p", caveat, class_="caveat") for caveat in findings.caveats),
        _figures(findings),
        _orders(findings),
        _schedule(findings),
        _incidents(findings),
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
    return tag(
        "dl",
        *(
            tag("div", tag("dt", label), tag("dd", tag("b", value), tag("small", remark)))
            for label, value, remark in _headlines(findings)
        ),
    )


def _headlines(findings: Findings) -> Iterator[tuple[str, str, str]]:
    shift, summary, units = findings.shift, findings.summary, findings.units
    if shift.is_part or (findings.named_orders and not shift.is_finished):
        yield "Time reported on", duration(shift.length_s), ""
    else:
        planned_s = None if findings.named_orders else shift.planned_finish_s
        label = "Makespan" if shift.is_finished else "Last subtask done at"
        remark = f"first planned: {duration(planned_s)}" if planned_s else ""
        yield label, duration(summary["makespan"]), remark

    # In a span of time, the orders' totals are no target.
    has_target = shift.order or not shift.is_part
    orders = [one.order for one in findings.orders]
    wanted = [(order, order.units_begun + order.units_to_begin) for order in orders]
    remarks = [f"of {sum(count for _, count in wanted)}"] if has_target else []
    remarks += [f"{units['incomplete']} with skipped steps"] * bool(units["incomplete"])
    yield "Good units", str(units["good"]), ", ".join(remarks)
    if units["scrapped"] or findings.named_orders:
        yield "Scrapped units", str(units["scrapped"]), ""
    if dated := [one for one in findings.named_orders if one.due_s is not None]:
        late = sum(one.lateness_s > 0 for one in dated)
        weighted = f", weighted lateness {duration(summary.get('weighted_tardiness', 0.0))}"
        yield "Late orders", str(late), f"of {len(dated)}{weighted if late else ''}"
    skipped = len(summary["skipped"])
    remarks = [f"of {shift.subtasks_total}"] if shift.subtasks_total and not shift.is_part else []
    remarks += [f"{skipped} of them skipped"] * bool(skipped)
    yield "Subtasks done", str(len(summary["schedule"]) + skipped), ", ".join(remarks)
    yield "Replans", str(summary["replans"]), ""


def _orders(findings: Findings) -> Element | None:
    def at(time_s: float | None) -> str:
        return "" if time_s is None else moment(findings.shift, time_s)

    rows = [
        (
            *(order.id, order.terms.product, order.state, f"{order.terms.priority:g}"),
            *map(str, (order.terms.quantity, good, incomplete, scrapped)),
            *(at(due_s), at(order.ended_s)),
            tag("b", duration(lateness_s), class_="late") if lateness_s else "",
        )
        for order, good, incomplete, scrapped, due_s, lateness_s in findings.named_orders
    ]
    if not rows:
        return None
    headings = (
        *("Order", "Product", "State", "Priority", "Quantity"),
        *("Good", "Incomplete", "Scrapped", "Due", "Ended", "Late by"),
    )
    lead = "A unit is incomplete if a step was skipped. An open order shows how late it is so far."
    return _section("Orders", lead, _folded(table(headings, rows, range(3, 11)), len(rows)))


def _schedule(findings: Findings) -> Element:
    chart = charts.gantt(findings.shift)
    drawn = {bar.get("class") for bar in chart.iter("g")}
    keys = (
        tag("span", text, class_=f"key {kind}") for kind, text in _KEYS.items() if kind in drawn
    )
    lead = "For each agent, the plan is above and what happened is below."
    return _section("Planned against actual", lead, tag("p", *keys), chart)


def _incidents(findings: Findings) -> Element | None:
    rows = [
        (moment(findings.shift, one.now_s), one.what, "+".join(one.agents), one.text, one.outcome)
        for one in findings.incidents
    ]
    if not rows:
        return None
    content = table(("At", "What", "Agent", "Detail", "Outcome"), rows, numbers=range(1))
    lead = "Failed jobs, steps that were skipped or taken back, and units that were set aside."
    return _section("What went wrong", lead, _folded(content, len(rows)))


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
    whole = "time reported on" if findings.shift.is_part else "makespan"
    headings = ("Agent", "Subtasks", "Task switches", "Work ratio", "Its limit", "Idle")
    lead = f"The work ratio is the time spent on completed subtasks, over the {whole}."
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
    longest_s = max((s for causes in findings.idle_s.values() for s in causes.values()), default=0)
    for agent, causes in findings.idle_s.items():
        shown = [cause for cause in causes.items() if cause[1] >= MIN_SHOWN_IDLE_S]
        for index, (cause, idle_s) in enumerate(shown):
            share = idle_s / findings.shift.length_s
            bar = tag("div", class_="share", style=f"width: {idle_s / longest_s:.1%}")
            name = None if index else tag("b", agent)
            rows.append((name, cause, duration(idle_s), f"{share:.1%}", bar))
    headings = ("Agent", "Cause", "Idle", "Of the time", "")
    lead = "A wait is put down to the agent, tool or fixture that was the last to be ready."
    content = table(headings, rows, numbers=range(2, 4)) if rows else tag("p", "Nobody was idle.")
    return _section("Idle time and its causes", lead, tag("div", content, class_="idle"))


def _times(findings: Findings) -> Element:
    rows = [
        (
            f"{time.product}: {time.row}" if findings.shift.cell.products else time.row,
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
    rows = [(moment(findings.shift, replan.now_s), replan.reason) for replan in replans]
    content = _folded(table(("At", "Reason"), rows, numbers=range(1)), len(rows))
    return _section("Replans", "When and why the plan changed.", content)


def _folded(content: Element, rows: int) -> Element:
    is_long = rows > ROWS_SHOWN_OPEN
    return tag("details", tag("summary", f"Show all {rows}"), content) if is_long else content
