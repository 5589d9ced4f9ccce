"""Measures how well a camera is really doing, since what its driver reports can't be trusted."""

import logging

logger = logging.getLogger(__name__)

RATE_SPAN_S = 5.0
COVERAGE_SPAN_S = 60.0
MIN_COVERAGE = 0.2

_RECOVERY = 1.1  # A rate just at the limit must not be reported over and over.


class Coverage:
    """Tells of too few frames while that lasts, and warns once of too few with a hand in them."""

    def __init__(self, name: str, min_rate_hz: float) -> None:
        self.trouble = ""
        self._name = name
        self._min_rate_hz = min_rate_hz
        self._rate = _Tally(RATE_SPAN_S)
        self._hands = _Tally(COVERAGE_SPAN_S)

    def count(self, time_s: float, has_hand: bool) -> None:
        """Count a frame that was measured."""
        if span := self._rate.add(time_s, has_hand):
            rate_hz, _ = span
            if rate_hz >= self._min_rate_hz * (_RECOVERY if self.trouble else 1):
                self.trouble = ""
            elif not self.trouble:
                self.trouble = (
                    f"It measures only {rate_hz:.1f} frames a second. Add light (cameras slow "
                    "down in the dark), lower resolution_px, or free a processor core."
                )
        if span := self._hands.add(time_s, has_hand):
            _, share = span
            if share < MIN_COVERAGE:
                self._hands.stop()
                logger.warning(
                    "Sensor '%s' found a hand in only %.0f%% of a minute's frames. Gloves and "
                    "held parts hide hands. This says nothing about the worker.",
                    self._name,
                    100 * share,
                )


class _Tally:
    def __init__(self, span_s: float) -> None:
        self._span_s = span_s
        self._start_s: float | None = None
        self._frames = self._with_hand = 0

    def add(self, time_s: float, has_hand: bool) -> tuple[float, float] | None:
        """At the end of each span, give its frame rate and the share of frames with a hand."""
        if self._start_s is None:
            self._start_s = time_s
            return None
        self._frames += 1
        self._with_hand += has_hand
        if time_s - self._start_s < self._span_s:
            return None
        span = self._frames / (time_s - self._start_s), self._with_hand / self._frames
        self._start_s, self._frames, self._with_hand = time_s, 0, 0
        return span

    def stop(self) -> None:
        self._span_s = float("inf")
