"""The report's figures as CSV files."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from adapters.tables import write_csv
from edge.analysis.report.findings import Findings
from edge.analysis.report.times import corrected_process, latest_products

Rows = Iterator[Iterable[object]]


def write_spreadsheets(findings: Findings, folder: Path) -> list[Path]:
    """Write every table into a folder, and return the files."""
    tables: dict[str, Iterable[Iterable[object]]] = {
        "attempts": _attempts(findings),
        "agents": _agents(findings),
        "idle": _idle(findings),
        "capability": _capability(findings),
        "replans": _replans(findings),
        "times": _times(findings),
        "orders": _orders(findings),
        "incidents": _incidents(findings),
    }
    cell = findings.shift.cell
    for name, product in latest_products(findings.shift).items():
        title = "process" if name == cell.name and cell.process else f"process_{_plain(name)}"
        while title.casefold() in map(str.casefold, tables):
            title += "_"
        tables[title] = corrected_process(product, cell.agents, findings.times)
    folder.mkdir(parents=True, exist_ok=True)
    # The prefix keeps an export into the cell's own folder from replacing its tables.
    files = {folder / f"report_{name}.csv": rows for name, rows in tables.items()}
    for path, rows in files.items():
        write_csv(path, ([_rounded(value) for value in row] for row in rows))
    return list(files)


def _plain(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:60]


def _rounded(value: object) -> object:
    return round(value, 6) if isinstance(value, float) else value


def _attempts(findings: Findings) -> Rows:
    yield (
        *("subtask", "agent", "outcome", "start_s", "end_s"),
        *("planned_agent", "planned_start_s", "planned_end_s", "detail"),
        *("failure", "order", "unit", "row"),
    )
    for attempt in findings.shift.reported():
        plan = findings.shift.first_planned.get(attempt.subtask)
        planned = ("+".join(plan.agents), plan.start_s, plan.end_s) if plan else (None,) * 3
        actual = ("+".join(attempt.agents), attempt.phase, attempt.start_s, attempt.end_s)
        notes = attempt.detail, findings.shift.troubles.get(attempt.id)
        yield attempt.subtask, *actual, *planned, *notes, attempt.order, attempt.unit, attempt.row


def _orders(findings: Findings) -> Rows:
    yield (
        *("order", "product", "quantity", "priority", "state"),
        *("units_good", "units_incomplete", "units_scrapped", "due_s", "end_s", "lateness_s"),
    )
    for order, good, incomplete, scrapped, due_s, lateness_s in findings.orders:
        terms = order.id, order.terms.product, order.terms.quantity, order.terms.priority
        yield *terms, order.state, good, incomplete, scrapped, due_s, order.ended_s, lateness_s


def _incidents(findings: Findings) -> Rows:
    yield "time_s", "what", "agent", "detail", "outcome"
    for one in findings.incidents:
        yield one.now_s, one.what, "+".join(one.agents), one.text, one.outcome


def _agents(findings: Findings) -> Rows:
    yield "agent", "subtasks", "task_switches", "work_ratio", "idle_s"
    for agent, figures in findings.summary["agents"].items():
        metrics = figures["subtasks"], figures["task_switches"], figures["work_ratio"]
        yield agent, *metrics, sum(findings.idle_s[agent].values())


def _idle(findings: Findings) -> Rows:
    yield "agent", "cause", "idle_s"
    for agent, causes in findings.idle_s.items():
        yield from ((agent, *cause) for cause in causes.items())


def _capability(findings: Findings) -> Rows:
    yield "agent", "time_s", "capability", "uncertainty"
    for agent, estimates in findings.shift.capability.items():
        yield from ((agent, *estimate) for estimate in dict.fromkeys(estimates))


def _replans(findings: Findings) -> Rows:
    yield "time_s", "reason"
    yield from ((replan.now_s, replan.reason) for replan in findings.shift.replans)


def _times(findings: Findings) -> Rows:
    yield "subtask", "agent", "table_s", "median_s", "difference_s", "samples", "product"
    for time in findings.times:
        seconds = (time.table_s, time.median_s, time.difference_s)
        yield time.row, "+".join(time.agents), *seconds, time.samples, time.product
