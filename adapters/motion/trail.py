"""The last moments of one hand's path, from which it shows whether the hand has stopped.

It is plain Python: a camera delivers one sample at a time, and numpy costs by the call.
"""

import math
from collections import deque
from collections.abc import Sequence

Point = Sequence[float]

LONGEST_GAP_S = 0.35
"""Across a longer one, nothing is known of where the hand went."""

_SHORTEST_STEP_S = 0.018  # A faster sensor is thinned, to bound the work.
_SLACK_S = 0.005  # Six frames at 30 Hz must count as 0.2 s, however their times are rounded.
_REST_DRIFT_M = 0.012
_REST_SPREAD_M = 0.015
_MOVE_M = 0.02


class Trail:
    """Holds the median of every three samples, which a single wild one doesn't move."""

    def __init__(self, length_s: float) -> None:
        self.time_s = -math.inf
        self.moved_s = -math.inf
        """When the hand last came into view, or went some way from where it was before."""
        self._anchor: Point = ()
        self._length_s = length_s
        self._raw: deque[Point] = deque(maxlen=3)
        self._points: deque[tuple[float, Point]] = deque()

    @property
    def point(self) -> Point:
        return self._points[-1][1]

    def is_broken_at(self, time_s: float) -> bool:
        """Tell whether a sample at this time would begin a new trail."""
        return not 0 <= time_s - self.time_s <= LONGEST_GAP_S

    def add(self, time_s: float, point: Point) -> bool:
        """Take a sample, and tell whether it gave a new point."""
        if self.is_broken_at(time_s):
            self._raw.clear()
            self._points.clear()
            self._anchor, self.moved_s = point, time_s
        elif time_s - self.time_s < _SHORTEST_STEP_S:
            return False
        self.time_s = time_s
        self._raw.append(point)
        if len(self._raw) < 3:
            return False
        self._points.append((time_s, [sorted(axis)[1] for axis in zip(*self._raw, strict=True)]))
        if math.dist(self.point, self._anchor) > _MOVE_M:
            self._anchor, self.moved_s = self.point, time_s
        while len(self._points) > 1 and self._points[1][0] < time_s - self._length_s:
            self._points.popleft()
        return True

    def has_lasted(self, since_s: float, duration_s: float) -> bool:
        return self.time_s - since_s >= duration_s - _SLACK_S

    def last(self, duration_s: float) -> list[tuple[float, Point]]:
        """Give the latest points that span this long, or none if the trail is shorter."""
        points = list(self._points)
        for first in reversed(range(len(points))):
            if self.has_lasted(points[first][0], duration_s):
                return points[first:]
        return []

    def resting_place(self, duration_s: float) -> Point | None:
        """Give where the hand has been for this long, unless it has crept or waved."""
        points = [point for _, point in self.last(duration_s)]
        if len(points) < 3:
            return None
        third, place = len(points) // 3, centre(points)
        drift_m = math.dist(centre(points[:third]), centre(points[-third:]))
        spread_m = math.sqrt(sum(math.dist(point, place) ** 2 for point in points) / len(points))
        return place if drift_m < _REST_DRIFT_M and spread_m < _REST_SPREAD_M else None


def centre(points: Sequence[Point]) -> Point:
    """Give the mean of some points."""
    return [sum(axis) / len(points) for axis in zip(*points, strict=True)]
