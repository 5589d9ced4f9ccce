"""Times the samples of a device that has no clock."""

_MEMORY_S = 5.0
_CORRECTION = 0.05
_OUT_OF_STEP_S = 0.15


class ArrivalClock:
    """Spaces samples evenly, at the rate that they come on average.

    A port hands them over in bursts. Taking those times as they are would make any hand jerky.
    """

    def __init__(self) -> None:
        self._arrived_s: float | None = None
        self._time_s = 0.0
        self._span_s = self._count = 0.0

    def place(self, count: int, now_s: float) -> list[float]:
        """Give the times of the samples that came just now; none for the first, of unknown age."""
        arrived_s, self._arrived_s = self._arrived_s, now_s
        if arrived_s is None or now_s <= arrived_s:
            self._time_s = now_s if arrived_s is None else self._time_s
            return []
        waited_s = now_s - arrived_s
        period_s = self._span_s / self._count if self._count else waited_s / count
        duration_s = count * period_s
        # A silence is no sign of a lower rate.
        waited_s = min(waited_s, 2 * duration_s + _OUT_OF_STEP_S)
        kept = max(0.0, 1 - waited_s / _MEMORY_S)
        self._span_s, self._count = self._span_s * kept + waited_s, self._count * kept + count

        start_s, behind_s = self._time_s, now_s - self._time_s - duration_s
        if behind_s > _OUT_OF_STEP_S + period_s:
            start_s += behind_s
        else:
            duration_s = max(duration_s + _CORRECTION * behind_s, duration_s / 2)
        self._time_s = start_s + duration_s
        return [start_s + duration_s * (index + 1) / count for index in range(count)]
