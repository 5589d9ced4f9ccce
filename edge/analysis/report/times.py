"""Real times against the process table's, and the table corrected by them."""

import statistics
from collections import defaultdict
from typing import NamedTuple

from edge.analysis.report.shift import Shift
from edge.cell import Cell
from edge.cell.times import MAX_DURATION_S, MIN_DURATION_S

CANNOT_S = 999


class RealTime(NamedTuple):
    """How long one row of the table took these agents, over the run's units."""

    row: str
    agents: tuple[str, ...]
    table_s: float
    median_s: float
    samples: int

    @property
    def difference_s(self) -> float:
        return self.median_s - self.table_s


def real_times(shift: Shift) -> list[RealTime]:
    """Compare what was done without a pause or a failure; the largest difference first."""
    durations_s: dict[tuple[str, tuple[str, ...]], list[float]] = defaultdict(list)
    for attempt, span in shift.worked():
        if attempt.phase == "done" and attempt.undisturbed:
            row = shift.cell.subtasks[attempt.subtask].row
            durations_s[row, attempt.agents].append(span.end_s - span.start_s)
    times = [
        RealTime(row.name, option.agents, option.duration_s, statistics.median(seen), len(seen))
        for row in shift.cell.process
        for option in row.options
        if (seen := durations_s.get((row.name, option.agents)))
    ]
    return sorted(times, key=lambda time: -abs(time.difference_s))


def corrected_process(cell: Cell, times: list[RealTime]) -> list[list[object]]:
    """Give the process table's rows, header first, with each time seen in place of the table's."""
    seen_s = {(time.row, time.agents): _as_table_time(time.median_s) for time in times}
    alone = [(agent,) for agent in cell.agents]
    teams = list(dict.fromkeys([*alone, *(o.agents for row in cell.process for o in row.options)]))
    table: list[list[object]] = [
        ["subtask", "task", "after", *map("+".join, teams), "uses", "instruction", "job"]
    ]
    for row in cell.process:
        row_s = {o.agents: seen_s.get((row.name, o.agents), o.duration_s) for o in row.options}
        written = [_distinct_from_cannot(row_s.get(team)) for team in teams]
        after, uses = ";".join(row.after), ";".join(row.uses)
        table.append([row.name, row.task, after, *written, uses, row.instruction, row.job])
    return table


def _as_table_time(duration_s: float) -> float:
    return min(max(round(duration_s, 2), MIN_DURATION_S), MAX_DURATION_S)


def _distinct_from_cannot(duration_s: float | None) -> float | str | None:
    """Keep a time from being read as the paper's mark for an agent who can't."""
    return f"{CANNOT_S} s" if duration_s == CANNOT_S else duration_s
