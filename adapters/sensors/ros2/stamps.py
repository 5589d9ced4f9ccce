"""Turns the stamps of a publisher, whose clock may be anything, into times that only increase."""

# A stamp that is this much older than the last is from a clock that was set, or a bag's new start.
# A leap forward is left as a gap: samples may have been lost, and a gap gives no index.
_LEAP_S = 0.5
_SHORTEST_STEP_S = 1e-6


class StampClock:
    """Keeps the publisher's spacing of samples, which the network's jitter doesn't blur.

    Attributes
    ----------
    repeats
        How many messages in a row have had no newer stamp.
    """

    def __init__(self) -> None:
        self.repeats = 0
        self._stamp_ns = 0
        self._arrival_s = 0.0
        self._time_s: float | None = None

    def place(self, stamp_ns: int, arrival_s: float) -> float | None:
        """Give a sample's time, or None for a repeat. One with no stamp counts from its arrival."""
        step_s, waited_s = (stamp_ns - self._stamp_ns) / 1e9, arrival_s - self._arrival_s
        if self._time_s is None:
            time_s = arrival_s
        elif not (stamp_ns and self._stamp_ns) or step_s < -_LEAP_S:
            time_s = self._time_s + max(waited_s, _SHORTEST_STEP_S)
        elif step_s < _SHORTEST_STEP_S:
            self.repeats += 1
            return None
        else:
            time_s = self._time_s + step_s
        self.repeats = 0
        self._stamp_ns, self._time_s, self._arrival_s = stamp_ns, time_s, arrival_s
        return time_s
