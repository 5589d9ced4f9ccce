"""All that a report says, worked out once for the page, the spreadsheets and JSON."""

from dataclasses import dataclass
from typing import Any

from edge.analysis.report.idle import idle_by_cause
from edge.analysis.report.shift import UNRECORDED, Shift
from edge.analysis.report.times import RealTime, real_times
from edge.core.summary import WorkSummary, summarise_attempts


@dataclass(frozen=True)
class Findings:
    """A shift with its figures."""

    shift: Shift
    summary: WorkSummary
    idle_s: dict[str, dict[str, float]]
    times: list[RealTime]
    caveats: list[str]

    def as_json(self) -> dict[str, Any]:
        times = [
            {
                "subtask": time.row,
                "agent": "+".join(time.agents),
                "table": time.table_s,
                "median": round(time.median_s, 6),
                "samples": time.samples,
            }
            for time in self.times
        ]
        return {
            **self.summary,
            "finished": self.shift.is_finished,
            "idle": self.idle_s,
            "times": times,
            "caveats": self.caveats,
        }


def examine(shift: Shift) -> Findings:
    """Work out a shift's figures."""
    summary = summarise_attempts(shift.cell, shift.attempts.values(), shift.replan_count)
    summary["agents"] = {agent: summary["agents"][agent] for agent in shift.agents}
    return Findings(shift, summary, idle_by_cause(shift), real_times(shift), _caveats(shift))


def _caveats(shift: Shift) -> list[str]:
    manifest, caveats = shift.manifest, []
    if not shift.is_finished:
        caveats.append("The order was not finished where the recording ends.")
    if manifest.simulated_workers:
        caveats.append("The workers were simulated: their times are synthetic.")
    if manifest.speed != 1:
        caveats.append(f"The run went at {manifest.speed:g} times real speed. Times are cell time.")
    if manifest.erased:
        caveats.append(
            f"The measurements of {' and '.join(manifest.erased)} were erased. Their work, alone "
            "or joint, is missing from every figure, and so are the plans and causes of idle time."
        )
    elif unrecorded_s := sum(span.end_s - span.start_s for span in shift.conditions[UNRECORDED]):
        caveats.append(
            f"For {unrecorded_s:.1f} s of the run the cell was stopped, or the recording is "
            "missing. If this is one file of several, report on their folder."
        )
    return caveats + shift.flaws
