"""What the three ways of reading a Vicon system have in common."""

import logging
from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from adapters.errors import InputError
from adapters.tables import did_you_mean

logger = logging.getLogger(__name__)

NO_FRAMES = "sends no frames. Is it live, or playing a trial?"
POLL_S = 0.05

_MEASURING_S = 1.0
_REORDERED_FRAMES = 10
_RESTART_GAP_S = 1.0
_LEAP_FRAMES = 50
_SETTLED_S = 5.0


class Item(NamedTuple):
    """What to follow: a subject's marker, one of its segments, or else its root segment."""

    subject: str
    marker: str | None = None
    segment: str | None = None


class Frame(NamedTuple):
    """One frame's view of the item. The position is None while it is occluded."""

    number: int
    position_mm: Sequence[float] | None
    rate_hz: float | None = None


class Stream(Protocol):
    """A connection that delivers frames, and raises `OSError` when it breaks."""

    def frames(self) -> list[Frame]:
        """Wait briefly, and give the frames that have come."""

    def explain_silence(self) -> str:
        """Complete a sentence that begins with the system's address."""

    def close(self) -> None:
        """Disconnect."""


def require_name(kind: str, name: str, known: Collection[str]) -> None:
    """Tell a misspelt name from an occluded item, which look alike in a frame."""
    if name not in known:
        raise InputError(f"Vicon has no {kind} named '{name}'. {did_you_mean(name, known)}")


def name_the_root(subject: str, root: str, segments: Collection[str]) -> None:
    """Say which of several segments is followed by default: a whole body's root is its pelvis."""
    if others := [name for name in segments if name != root]:
        hands = [name for name in others if "hand" in name.lower() or "wrist" in name.lower()]
        logger.warning(
            "Following '%s', the root segment of Vicon's subject '%s'. Set segment to that if it "
            "is the hand, or else to one such as: %s.",
            root,
            subject,
            ", ".join((hands or others)[:6]),
        )


class FrameClock:
    """Times frames by their numbers, which the network can't delay. Skipped ones leave a gap."""

    def __init__(self, rate_hz: float | None) -> None:
        self.has_advanced = False
        """Whether the last frames held any that were new."""
        self._given_hz = rate_hz
        self._number: int | None = None
        self._time_s = 0.0
        self._first_arrival: tuple[int, float] | None = None
        self._measured_hz: float | None = None
        self._measured_over_s = _MEASURING_S

    def place(self, frames: Sequence[Frame], now_s: float) -> list[tuple[float, Frame]]:
        """Give each new frame its time. Repeated and overtaken frames are dropped.

        So is the first, which may be the one that a paused system is stuck at.
        """
        self.has_advanced = False
        timed = []
        for frame in frames:
            self._number = frame.number if self._number is None else self._number
            step = frame.number - self._number
            self._measure_rate(frame.number, step, now_s)
            if -_REORDERED_FRAMES < step <= 0:
                continue
            self._number, self.has_advanced = frame.number, True
            if rate_hz := frame.rate_hz or self._given_hz or self._measured_hz:
                self._time_s += min(step / rate_hz, _RESTART_GAP_S) if step > 0 else _RESTART_GAP_S
                timed.append((self._time_s, frame))
        return timed

    def _measure_rate(self, number: int, step: int, now_s: float) -> None:
        # Numbers that leap, either way, say nothing of the rate. The old one holds meanwhile.
        if self._first_arrival is None or not -_REORDERED_FRAMES <= step <= self._longest_step:
            self._first_arrival = number, now_s
        first_number, first_s = self._first_arrival
        if now_s - first_s >= self._measured_over_s and number > first_number:
            self._measured_hz = (number - first_number) / (now_s - first_s)
            self._measured_over_s = min(now_s - first_s, _SETTLED_S)

    @property
    def _longest_step(self) -> float:
        return max(_LEAP_FRAMES, (self._measured_hz or 0) / 4)
