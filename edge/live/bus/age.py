"""How old a message is, even when its sender's clock is hours off."""

from edge.live.bus.wire import Header

MAX_DRIFT_S_PER_S = 0.001
MAX_SENDERS = 1000


class AgeGauge:
    """Takes a foreign sender's quickest delivery so far as instant, and ages the rest from it."""

    def __init__(self, clock: str) -> None:
        self._clock = clock
        self._offsets_s: dict[str, tuple[float, float]] = {}

    def age_s(self, header: Header, received_s: float) -> float:
        lag_s = received_s - header.sent_s
        if header.clock == self._clock:
            return max(lag_s, 0.0)

        offset_s, seen_s = self._offsets_s.pop(header.run, (lag_s, received_s))
        # Two quartz clocks drift apart, so the best lag is slowly forgotten.
        offset_s = min(lag_s, offset_s + MAX_DRIFT_S_PER_S * (received_s - seen_s))
        self._offsets_s[header.run] = (offset_s, received_s)
        if len(self._offsets_s) > MAX_SENDERS:
            del self._offsets_s[next(iter(self._offsets_s))]
        return lag_s - offset_s
