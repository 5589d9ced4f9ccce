"""Tells when a hand visits a region: it comes in, and stops, turns back or stays there.

A region has one visit at a time, whichever hands take part, since a camera may swap their names.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from adapters.errors import InputError
from adapters.motion.hands import as_arrays
from adapters.motion.trail import Point, Trail, centre
from adapters.sensors import Motion, Quantity

STOP_S = 0.2
STOP_SPEED_M_S = 0.12
STAY_S = 1.0
REST_S = 0.5
ENTRY_DEPTH_M = 0.008
EXIT_DISTANCE_M = 0.015
EXIT_S = 0.1
LOST_S = 1.0
STILL_S = 5.0

Box = tuple[Sequence[float], Sequence[float]]
"""The low corner, then the high one."""
Change = Literal["entered", "rested", "left", "lost", "found"]


class RegionEvent(NamedTuple):
    """A change in a region's visit, at the time of the sample that decided it.

    Only a hand that was seen to come from outside has ever `rested`. One that is `lost` may be
    `found` in the region again, which carries its visit on.
    """

    time_s: float
    region: str
    change: Change


@dataclass
class _Standing:
    """How one hand stands to one region."""

    inside_since_s: float | None = None
    outside_since_s: float | None = None
    has_been_outside: bool = False
    has_come_in_view: bool = False
    """It has been outside since it was last lost."""


@dataclass
class _Region:
    name: str
    box: Box
    standings: dict[str, _Standing] = field(default_factory=dict)
    visitors: set[str] = field(default_factory=set)
    is_lost: bool = False
    may_rest: bool = False

    def depth_m(self, point: Point) -> float:
        """How far inside a point is, on the axes that the box has. Negative outside."""
        depth_m = math.inf
        for value, low, high in zip(point, *self.box, strict=False):
            depth_m = min(depth_m, value - low, high - value)
        return depth_m

    @property
    def entry_depth_m(self) -> float:
        return min(ENTRY_DEPTH_M, *((high - low) / 4 for low, high in zip(*self.box, strict=True)))


class VisitFinder:
    """Follows all of one sensor's hands through its regions, in constant memory."""

    def __init__(self, regions_m: Mapping[str, Box]) -> None:
        self.in_view_since_s = self._seen_s = -math.inf
        """Since when some hand has been seen without a break."""
        self._regions = [_Region(name, box) for name, box in regions_m.items()]
        self._widest = max(self._regions, key=lambda region: len(region.box[0]), default=None)
        self._trails: dict[str, Trail] = {}

    def push(self, motion: Motion) -> list[RegionEvent]:
        """Take samples, and return what they decide.

        Raises
        ------
        InputError
            If the regions don't fit what the sensor measures.
        """
        times_s, values = as_arrays(motion)
        if self._widest is None or not len(times_s):
            return []
        if motion.quantity != Quantity.POSITION:
            measured = motion.quantity.replace("_", " ")
            raise InputError(f"It measures {measured}, and regions_m needs a sensor of position.")
        if len(self._widest.box[0]) > values.shape[1]:
            raise InputError(f"Region '{self._widest.name}' has three axes, but the sensor two.")

        events: list[RegionEvent] = []
        for time_s, point in zip(times_s.tolist(), values.tolist(), strict=True):
            if math.isfinite(time_s):
                events += self.advance(time_s)
                if math.isfinite(sum(point)):
                    events += self._follow(motion.track, time_s, point)
        return events

    def advance(self, time_s: float) -> list[RegionEvent]:
        """Let the sensor's time pass, which it also does while no samples come."""
        events = []
        for region in self._regions:
            if not region.visitors or region.is_lost:
                continue
            if not self._in_view(region.visitors, time_s):
                region.is_lost = True
                events.append(RegionEvent(time_s, region.name, "lost"))
        return events

    def activity(self, time_s: float) -> Literal["moving", "still", "unseen"]:
        """Tell what the hands are doing. They are still if none in view has moved for a while."""
        trails = [self._trails[hand] for hand in self._in_view(self._trails, time_s)]
        if not trails:
            return "unseen"
        return (
            "still" if all(each.has_lasted(each.moved_s, STILL_S) for each in trails) else "moving"
        )

    def _follow(self, hand: str, time_s: float, point: Point) -> Iterator[RegionEvent]:
        if abs(time_s - self._seen_s) > LOST_S:
            self.in_view_since_s = time_s
        self._seen_s = time_s
        trail = self._trails.get(hand) or self._trails.setdefault(hand, Trail(REST_S))
        if trail.is_broken_at(time_s):
            for region in self._regions:
                before = region.standings.get(hand, _Standing())
                region.standings[hand] = _Standing(has_been_outside=before.has_been_outside)
        if trail.add(time_s, point):
            for region in self._regions:
                if change := self._judge(region, hand, trail):
                    yield RegionEvent(time_s, region.name, change)

    def _judge(self, region: _Region, hand: str, trail: Trail) -> Change | None:
        standing, depth_m = region.standings[hand], region.depth_m(trail.point)
        if depth_m < -EXIT_DISTANCE_M:
            standing.inside_since_s = None
            if standing.outside_since_s is None:
                standing.outside_since_s = trail.time_s
            if not trail.has_lasted(standing.outside_since_s, EXIT_S):
                return None
            standing.has_been_outside = standing.has_come_in_view = True
            return self._leave(region, hand, trail.time_s) if hand in region.visitors else None

        standing.outside_since_s = None
        if depth_m < 0:
            standing.inside_since_s = None
            return None
        if standing.inside_since_s is None:
            standing.inside_since_s = trail.time_s
        if hand not in region.visitors:
            has_arrived = _has_arrived(region, trail, standing.inside_since_s)
            return self._enter(region, hand, trail.time_s) if has_arrived else None
        if region.is_lost:
            region.is_lost = False
            return "found"
        is_due = region.may_rest and trail.has_lasted(standing.inside_since_s, REST_S)
        if is_due and trail.resting_place(REST_S):
            region.may_rest = False
            return "rested"
        return None

    def _enter(self, region: _Region, hand: str, time_s: float) -> Change | None:
        standing, was_lost = region.standings[hand], region.is_lost
        # A hand that turns up where one was lost is that hand, under another name.
        is_new = not region.visitors or (was_lost and standing.has_come_in_view)
        region.visitors = {hand} | self._in_view(region.visitors, time_s)
        region.is_lost = False
        if is_new:
            region.may_rest = standing.has_been_outside
            return "entered"
        return "found" if was_lost else None

    def _leave(self, region: _Region, hand: str, time_s: float) -> Change | None:
        inside = {
            name for name, each in region.standings.items() if each.inside_since_s is not None
        }
        region.visitors = self._in_view((region.visitors | inside) - {hand}, time_s)
        if region.visitors:
            return None
        region.is_lost = False
        return "left"

    def _in_view(self, hands: Iterable[str], time_s: float) -> set[str]:
        return {hand for hand in hands if abs(time_s - self._trails[hand].time_s) <= LOST_S}


def _has_arrived(region: _Region, trail: Trail, inside_since_s: float) -> bool:
    if not trail.has_lasted(inside_since_s, STOP_S) or not (recent := trail.last(STOP_S)):
        return False
    if region.depth_m(centre([point for _, point in recent])) < region.entry_depth_m:
        return False
    # From end to end, a hand that turns back has gone as little way as one that stops.
    (first_s, first), (last_s, last) = recent[0], recent[-1]
    has_stopped = math.dist(first, last) < STOP_SPEED_M_S * (last_s - first_s)
    return has_stopped or trail.has_lasted(inside_since_s, STAY_S)
