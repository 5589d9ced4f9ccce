"""When each order is expected to end: by the plan as far as that goes, then at its rate."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from edge.cell import Subtask
from edge.core.durations import DECILE, Durations
from edge.core.orders.calendar import WorkingTime
from edge.core.orders.sequence import Demand
from edge.messages import Capability, PlannedSubtask
from edge.messages.orders import Finish

# How far an agent's mean time moves later on, in standard deviations of one subtask's.
_WANDER = 0.3
# What scatter costs by making agents wait for each other, likewise.
_DRAG = 0.2
_LEAST_PACE_DOUBT = 0.01


class Doubt(NamedTuple):
    """How a plan's end can be off, for each second of work that is left."""

    scatter_s: float = 0.0
    """The variance that it adds."""
    pace: float = 0.1
    """The standard deviation that it adds."""
    drag: float = 0.0
    """The delay that it adds."""


def doubt_about(
    plan: Sequence[tuple[Subtask, PlannedSubtask]],
    span_s: float,
    durations: Durations,
    capabilities: Mapping[str, Capability],
) -> Doubt:
    """Add up what each agent's times do to the end. Others make up for a part of any delay."""
    by_team = defaultdict(list)
    for subtask, planned in plan:
        by_team[planned.agents].append((subtask, planned.end_s - planned.start_s))
    total_s = sum(_worth_s(subtask) for subtask, _ in plan)
    scatter_s, pace, drag = 0.0, _LEAST_PACE_DOUBT**2, 0.0
    for team, own in by_team.items():
        if not (busy_s := sum(length_s for _, length_s in own)):
            continue
        deviations_s = [durations.deviation_s(subtask, team) for subtask, _ in own]
        others_share = 1 - sum(_worth_s(subtask) for subtask, _ in own) / total_s
        movable = sum(length_s for subtask, length_s in own if len(subtask.options) > 1) / busy_s
        sensitivity = min(1.0, busy_s / span_s) * (1 - movable * others_share)
        relative = sum(deviations_s) / busy_s
        known = (capabilities[agent] for agent in team if agent in capabilities)
        unsure = max(
            (c.uncertainty / max(c.value, c.uncertainty, 1e-9) for c in known), default=0.0
        )
        scatter_s += sum((sensitivity * each_s) ** 2 for each_s in deviations_s) / span_s
        pace += sensitivity**2 * (unsure**2 + (_WANDER * relative) ** 2)
        drag += _DRAG * relative * others_share * busy_s / span_s
    return Doubt(scatter_s, math.sqrt(pace), drag)


def _worth_s(subtask: Subtask) -> float:
    return fmean(option.duration_s for option in subtask.options)


def finishes(
    sequence: Sequence[Demand],
    planned_ends_s: Mapping[str, float],
    unplanned_s: Mapping[str, float],
    releases_s: Mapping[str, float],
    time: WorkingTime,
    doubt: Doubt,
) -> dict[str, Finish]:
    """Lay the work that no plan covers, order by order, after the plan's end."""
    found = {}
    work_s = max((time.until(end_s) for end_s in planned_ends_s.values()), default=0.0)
    for demand in sequence:
        key = demand.key
        if key in unplanned_s or key not in planned_ends_s:
            work_s = max(work_s, time.until(releases_s[key]), 0.0) + unplanned_s.get(key, 0.0)
            end_s = time.moment_after(work_s)
        else:
            end_s = planned_ends_s[key]
        found[key] = around(end_s, time, doubt)
    return found


def around(end_s: float, time: WorkingTime, doubt: Doubt) -> Finish:
    """Give the range about a planned end. Scatter averages out, and doubt about pace doesn't."""
    work_s = max(time.until(end_s), 0.0)
    spread_s = DECILE * math.sqrt(doubt.scatter_s * work_s + (doubt.pace * work_s) ** 2)
    middle_s = work_s * (1 + doubt.drag)
    return Finish(
        low_s=min(time.moment_after(max(middle_s - spread_s, 0.0)), end_s),
        expected_s=end_s,
        high_s=max(time.moment_after(middle_s + spread_s), end_s),
    )
