"""When units are in fixtures and when parts cure, worked out from a schedule."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from edge.cell import Subtask

CURING = "curing"
MAX_LANES = 12
"""Of one fixture, or of curing parts. A rack of a hundred would crowd out the agents."""


class Timed(NamedTuple):
    """A subtask with its times."""

    subtask: Subtask
    start_s: float
    end_s: float


class Stay(NamedTuple):
    """A stretch of time for which a unit is in a fixture, or a part cures."""

    start_s: float
    end_s: float
    label: str


def fixture_stays(work: Iterable[Timed]) -> dict[str, list[Stay]]:
    """Per fixture, each unit from the start of its first row there to the end of its last."""
    stays: dict[str, dict[str, Stay]] = defaultdict(dict)
    for subtask, start_s, end_s in work:
        unit = subtask.unit_name
        for fixture in subtask.holds:
            so_far = stays[fixture].get(unit, Stay(start_s, end_s, unit))
            stays[fixture][unit] = Stay(
                min(so_far.start_s, start_s), max(so_far.end_s, end_s), unit
            )
    return {fixture: sorted(units.values()) for fixture, units in stays.items()}


def cures(work: Iterable[Timed]) -> list[Stay]:
    """The `wait` after each subtask that has one."""
    return sorted(Stay(end_s, end_s + s.wait_s, s.name) for s, _, end_s in work if s.wait_s)


def lanes(name: str, stays: list[Stay]) -> list[tuple[str, list[Stay]]]:
    """Lay stays out for a chart: a named lane for each place that was ever taken at once."""
    places = _side_by_side(stays)[:MAX_LANES]
    return [(f"{name} {n}" if places[1:] else name, each) for n, each in enumerate(places, 1)]


def _side_by_side(stays: list[Stay]) -> list[list[Stay]]:
    places: list[list[Stay]] = []
    free: list[int] = []
    taken: list[tuple[float, int]] = []
    for stay in stays:
        while taken and taken[0][0] <= stay.start_s + 1e-6:
            heapq.heappush(free, heapq.heappop(taken)[1])
        if not free:
            free.append(len(places))
            places.append([])
        place = heapq.heappop(free)
        places[place].append(stay)
        heapq.heappush(taken, (stay.end_s, place))
    return places
