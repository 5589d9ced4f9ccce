"""The report's figures as CSV files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from adapters.tables import write_csv
from edge.analysis.report.findings import Findings
from edge.analysis.report.times import corrected_process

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
        "process": corrected_process(findings.shift.cell, findings.times),
    }
    folder.mkdir(parents=True, exist_ok=True)
    # The prefix keeps an export into the cell's own folder from replacing its tables.
    files = {folder / f"report_{name}.csv": rows for name, rows in tables.items()}
    for path, rows in files.items():
        write_csv(path, ([_rounded(value) for value in row] for row in rows))
    return list(files)


def _rounded(value: object) -> object:
    return round(value, 6) if isinstance(value, float) else value


def _attempts(findings: Findings) -> Rows:
    yield (
        *("subtask", "agent", "outcome", "start_s", "end_s"),
        *("planned_agent", "planned_start_s", "planned_end_s", "detail"),
    )
    for _, attempt in sorted(findings.shift.attempts.items()):
        plan = findings.shift.first_planned.get(attempt.subtask)
        planned = ("+".join(plan.agents), plan.start_s, plan.end_s) if plan else (None,) * 3
        actual = ("+".join(attempt.agents), attempt.phase, attempt.start_s, attempt.end_s)
        yield attempt.subtask, *actual, *planned, attempt.detail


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
    yield "subtask", "agent", "table_s", "median_s", "difference_s", "samples"
    for time in findings.times:
        seconds = (time.table_s, time.median_s, time.difference_s)
        yield time.row, "+".join(time.agents), *seconds, time.samples
