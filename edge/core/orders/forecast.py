"""When each order is expected to end: by the plan as far as that goes, then at its rate."""

import math
from collections.abc import Mapping, Sequence

from edge.core.orders.calendar import WorkingTime
from edge.core.orders.sequence import Demand
from edge.messages.orders import Finish

# 1.28 standard deviations of people's scatter, and of the doubt about their pace.
_SCATTER, _DOUBT = 0.38, 0.1


def finishes(
    sequence: Sequence[Demand],
    planned_ends_s: Mapping[str, float],
    unplanned_s: Mapping[str, float],
    releases_s: Mapping[str, float],
    time: WorkingTime,
    typical_subtask_s: float,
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
        found[key] = around(end_s, time, typical_subtask_s)
    return found


def around(end_s: float, time: WorkingTime, typical_subtask_s: float) -> Finish:
    """Give the range about an expected end. Scatter averages out, and doubt doesn't."""
    work_s = max(time.until(end_s), 0.0)
    spread_s = math.hypot(_SCATTER * math.sqrt(work_s * typical_subtask_s), _DOUBT * work_s)
    return Finish(
        low_s=min(time.moment_after(max(work_s - spread_s, 0.0)), end_s),
        expected_s=end_s,
        high_s=max(time.moment_after(work_s + spread_s), end_s),
    )
