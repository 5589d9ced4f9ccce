"""What the three ways of reading a Vicon system have in common."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from adapters.errors import InputError
from adapters.tables import did_you_mean

NO_FRAMES = "sends no frames. Is it live, or playing a trial?"
POLL_S = 0.05

_MEASURING_S = 1.0
_REORDERED_FRAMES = 10
_RESTART_GAP_S = 1.0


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


class FrameClock:
    """Times frames by their numbers, which the network can't delay. Skipped ones leave a gap."""

    def __init__(self, rate_hz: float | None) -> None:
        self.has_advanced = False
        """Whether the last frames held any that were new."""
        self._given_hz = rate_hz
        self._number: int | None = None
        self._time_s = 0.0
        self._first_arrival: tuple[int, float] | None = None

    def place(self, frames: Sequence[Frame], now_s: float) -> list[tuple[float, Frame]]:
        """Give each new frame its time. Repeated and overtaken frames are dropped.

        So is the first, which may be the one that a paused system is stuck at.
        """
        self.has_advanced = False
        measured_hz = self._measure_rate(frames[-1].number, now_s) if frames else None
        timed = []
        for frame in frames:
            self._number = frame.number if self._number is None else self._number
            step = frame.number - self._number
            if -_REORDERED_FRAMES < step <= 0:
                continue
            self._number, self.has_advanced = frame.number, True
            if rate_hz := frame.rate_hz or self._given_hz or measured_hz:
                self._time_s += min(step / rate_hz, _RESTART_GAP_S) if step > 0 else _RESTART_GAP_S
                timed.append((self._time_s, frame))
        return timed

    def _measure_rate(self, number: int, now_s: float) -> float | None:
        if self._first_arrival is None or number < (self._number or 0) - _REORDERED_FRAMES:
            self._first_arrival = number, now_s
        first_number, first_s = self._first_arrival
        is_known = now_s - first_s >= _MEASURING_S and number > first_number
        return (number - first_number) / (now_s - first_s) if is_known else None
