"""All that a report says, worked out once for the page, the spreadsheets and JSON."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from edge.analysis.report.idle import idle_by_cause
from edge.analysis.report.output import Incident, OrderResult, incidents, order_results
from edge.analysis.report.shift import UNRECORDED, Shift
from edge.analysis.report.times import RealTime, real_times
from edge.core.summary import WorkSummary, summarise_attempts


@dataclass(frozen=True)
class Findings:
    """A shift with its figures."""

    shift: Shift
    summary: WorkSummary
    orders: list[OrderResult]
    incidents: list[Incident]
    idle_s: dict[str, dict[str, float]]
    times: list[RealTime]
    caveats: list[str]

    @property
    def units(self) -> dict[str, int]:
        """How many ended in each state."""
        states = ("good", "incomplete", "scrapped")
        return {state: sum(getattr(one, state) for one in self.orders) for state in states}

    @property
    def named_orders(self) -> list[OrderResult]:
        return [one for one in self.orders if one.order.id is not None]

    def as_json(self) -> dict[str, Any]:
        times = [
            {
                "subtask": time.row,
                "agent": "+".join(time.agents),
                "table": time.table_s,
                "median": round(time.median_s, 6),
                "samples": time.samples,
            }
            | ({"product": time.product} if self.shift.cell.products else {})
            for time in self.times
        ]
        mishaps = [
            {"time": one.now_s, "what": one.what, "agent": "+".join(one.agents)}
            | {"detail": one.text, "outcome": one.outcome}
            for one in self.incidents
        ]
        return {
            **self.summary,
            "finished": self.shift.is_finished,
            "from": self.shift.start_s,
            "until": self.shift.end_s,
            **{f"units_{state}": count for state, count in self.units.items()},
            "incidents": mishaps,
            "idle": self.idle_s,
            "times": times,
            "caveats": self.caveats,
        }


def examine(shift: Shift, remarks: list[str]) -> Findings:
    """Work out a shift's figures."""
    orders = order_results(shift)
    counted = [
        one.order.model_copy(
            update={"units_good": one.good, "units_scrapped": one.scrapped}
            | {"units_incomplete": one.incomplete, "lateness_s": one.lateness_s}
        )
        for one in orders
    ]
    summary = summarise_attempts(shift.cell, shift.reported(), shift.replan_count, counted)
    summary["agents"] = {agent: summary["agents"][agent] for agent in shift.agents}
    if shift.is_part:
        _count_ratios_over_span(shift, summary)
    caveats = [*_caveats(shift), *remarks, *shift.flaws]
    return Findings(
        shift, summary, orders, incidents(shift), idle_by_cause(shift), real_times(shift), caveats
    )


def _count_ratios_over_span(shift: Shift, summary: WorkSummary) -> None:
    worked_s: dict[str, float] = defaultdict(float)
    for row in summary["schedule"]:
        for agent in row["agent"].split("+"):
            worked_s[agent] += row["end"] - max(row["start"], shift.start_s)
    for agent, metrics in summary["agents"].items():
        metrics["work_ratio"] = round(worked_s[agent] / shift.length_s, 4) if shift.length_s else 0


def _caveats(shift: Shift) -> list[str]:
    manifest, caveats = shift.manifest, []
    is_one_order = shift.order or (list(shift.book.orders) == [""] and not shift.is_part)
    order = shift.book.order(shift.order)
    if is_one_order and order and order.is_open and not shift.is_finished:
        caveats.append("The order was not finished where the recording ends.")
    if manifest.simulated_workers:
        caveats.append("The workers were simulated: their times are synthetic.")
    if manifest.speed != 1:
        caveats.append(f"The run went at {manifest.speed:g} times real speed. Times are cell time.")
    unrecorded = map(shift.clipped, shift.conditions[UNRECORDED])
    if manifest.erased:
        caveats.append(
            f"The measurements of {' and '.join(manifest.erased)} were erased. Their work, alone "
            "or joint, is missing from every figure, and so are the plans and causes of idle time."
        )
    elif (unrecorded_s := sum(span.end_s - span.start_s for span in unrecorded)) >= 0.05:
        caveats.append(
            f"For {unrecorded_s:.1f} s of the run the cell was stopped, or nothing was recorded."
        )
    return caveats
