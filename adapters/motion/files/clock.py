"""Turns a column of stamps into the times of the samples, and finds their rate."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.headings import Heading
from adapters.motion.resampling import MAX_DROPOUT_S

_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_TICK_S = 1e-7
_CAMERA_RATES_HZ = (30, 60, 90, 120)
_UNIX_ERA_S = (1e9, 2.5e9)
_TICK_ERAS = ((1.26e17, 1.42e17), (6.3e17, 6.5e17))  # Windows counts from 1601, and .NET from 1.
_PLAUSIBLE_STEPS_S = (2e-4, 2.0)
_RESTART_GAP_S = 1.0
_LONGEST_STEP_IN_BURST_S = 0.004
_LONGEST_BURST_S = 2.0
_EVEN_OVER_S = 1.0


@dataclass(frozen=True)
class Clock:
    """A column of stamps, with NaN where one is missing."""

    heading: Heading
    stamps: Floats
    is_text: bool = False
    """Whether they were written as dates or times of day, and so are seconds by now."""

    @property
    def stated_unit_s(self) -> float | None:
        return 1.0 if self.is_text else self.heading.seconds_per_unit

    @property
    def counts_frames(self) -> bool:
        if self.heading.is_frame and not self.is_text:
            return True
        steps = _steps(self.stamps)
        is_unnamed = self.stated_unit_s is None and _era_unit_s(self.stamps, 1.0) is None
        return is_unnamed and len(steps) > 0 and float(np.median(steps)) == 1

    @property
    def merit(self) -> tuple[bool, bool, float, bool]:
        """Of several, the best runs forward, tells the time, is finest and has a unit."""
        steps = _steps(self.stamps)
        forward, back = int((steps > 0).sum()), int((steps < 0).sum())
        is_sound = forward > 1.5 * back and 2 * len(steps) >= len(self.stamps) - 1
        fineness = round(float(np.log2(1 + forward / (1 + back))))
        return is_sound, not self.counts_frames, fineness, self.stated_unit_s is not None

    @property
    def usual_step(self) -> float:
        return _usual_step(_steps(self.stamps))

    def of(self, rows: np.typing.NDArray[np.intp]) -> "Clock":
        return Clock(self.heading, self.stamps[rows], self.is_text)


def find_unit_s(clock: Clock, rate_hz: float | None) -> tuple[float | None, str]:
    """Give the seconds in one unit of a clock, or None if unsure, and its name if it was assumed.

    `rate_hz` is what the user or the preamble says.
    """
    if clock.stated_unit_s:
        return clock.stated_unit_s, ""
    step = clock.usual_step
    if era_unit_s := _era_unit_s(clock.stamps, step):
        return era_unit_s, ""
    for unit_s in (*_UNITS.values(), _TICK_S) if rate_hz else ():
        if abs(step * unit_s * (rate_hz or 0) - 1) < 0.25:
            return unit_s, ""
    if any(abs(step * _TICK_S * usual_hz - 1) < 0.01 for usual_hz in _CAMERA_RATES_HZ):
        return _TICK_S, "ticks of 100 ns"
    name = next((name for name, unit_s in _UNITS.items() if step * unit_s < 1), None)
    # Too few microseconds a second may as well be ticks.
    if name is None or (name == "microseconds" and step * _UNITS[name] > MAX_DROPOUT_S):
        return None, ""
    return _UNITS[name], name


def sample_times(stamps: Floats, unit_s: float) -> tuple[Floats, float | None]:
    """Give times from 0 that keep the gaps, and the rate between gaps if the stamps advance."""
    known = np.flatnonzero(np.isfinite(stamps))
    steps_s = np.diff(stamps[known]) * unit_s
    steps_s /= np.diff(known)
    if not (steps_s > 0).any():
        return np.zeros(len(stamps)), None
    unstamped_ends = known[0], len(stamps) - 1 - known[-1]
    steps_s = np.repeat(steps_s, np.diff(known))
    steps_s = np.pad(steps_s, unstamped_ends, constant_values=_usual_step(steps_s))
    # Rows that overtook each other on their way are no restart.
    steps_s[steps_s < -MAX_DROPOUT_S] = _RESTART_GAP_S
    times_s = np.maximum.accumulate(np.concatenate([[0], np.cumsum(steps_s)]))

    steps_s = np.diff(times_s)
    starts = _burst_starts(steps_s)
    if starts is not None and _are_deliveries(times_s, starts):
        times_s = _spread(times_s, starts)
    else:
        fresh = np.flatnonzero(np.diff(times_s, prepend=-1))
        times_s = np.interp(np.arange(len(times_s)), fresh, times_s[fresh])
    return times_s, _rate_hz(np.diff(times_s))


def _steps(stamps: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(stamps))
    steps: Floats = np.diff(stamps[known]) / np.diff(known)
    return steps


def _era_unit_s(stamps: Floats, step: float) -> float | None:
    """Stamps that are dates of our own time in just one unit are in that unit."""
    first = next(iter(stamps[np.isfinite(stamps)]), 0.0)
    units_s = [each for each in _UNITS.values() if _UNIX_ERA_S[0] < first * each < _UNIX_ERA_S[1]]
    units_s += [_TICK_S for low, high in _TICK_ERAS if low < first < high]
    least_s, most_s = _PLAUSIBLE_STEPS_S
    return next((each for each in units_s if least_s <= step * each <= most_s), None)


def _usual_step(steps: Floats) -> float:
    """The time from one sample to the next, in the stamps' unit, gaps and bursts aside."""
    steps = steps[steps >= 0]
    if (starts := _burst_starts(steps)) is not None:
        return _step_of_bursts(np.concatenate([[0], np.cumsum(steps)]), starts)
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _burst_starts(steps: Floats) -> np.typing.NDArray[np.intp] | None:
    """Find the rows that begin a burst, if much of the time passes in steps between bursts."""
    if len(steps) < 2:
        return None
    least, short, usual = np.quantile(steps, [0.05, 0.3, 0.5], method="lower")
    # Most steps lie within bursts, or else the bursts are mostly of one row.
    for longest_within in (3 * short, usual / 4 if 8 * least < usual else np.inf):
        is_long = steps > longest_within
        starts = np.concatenate([[0], np.flatnonzero(is_long) + 1])
        if len(starts) >= (4 if usual else 2) and not is_long.all():
            within = np.median(steps[~is_long]) * len(steps) / len(starts)
            if np.median(steps[is_long]) > within:
                return starts
    return None


def _are_deliveries(times_s: Floats, starts: np.typing.NDArray[np.intp]) -> bool:
    """Whether bursts come from the link or a coarse clock, and not from a hand often lost."""
    within_s = np.median(np.delete(np.diff(times_s), starts[1:] - 1))
    is_prompt = np.median(np.diff(times_s[starts])) <= _LONGEST_BURST_S
    return bool(within_s == 0 or (within_s < _LONGEST_STEP_IN_BURST_S and is_prompt))


def _step_of_bursts(times: Floats, starts: np.typing.NDArray[np.intp]) -> float:
    starts = starts[1:] if len(starts) > 2 else starts  # The first burst may be part of one.
    spans, sizes = np.diff(times[starts]), np.diff(starts)
    unbroken = spans <= 3 * np.quantile(spans, 0.75, method="lower")
    unbroken &= sizes <= 3 * np.quantile(sizes[unbroken], 0.75, method="lower")
    return float(spans[unbroken].sum() / sizes[unbroken].sum())


def _spread(times_s: Floats, starts: np.typing.NDArray[np.intp]) -> Floats:
    """Space the samples as the device took them: evenly, from one gap to the next."""
    step_s = _step_of_bursts(times_s, starts)
    sizes, spans_s = np.diff(starts, append=len(times_s)), np.diff(times_s[starts])
    # After a stall the link catches up with a larger burst, and then nothing was lost.
    unfilled_s = spans_s - np.maximum(sizes[:-1], sizes[1:]) * step_s
    gaps = np.flatnonzero(unfilled_s > max(MAX_DROPOUT_S, np.median(spans_s) / 2)) + 1
    every = max(1, round(min(_EVEN_OVER_S / np.median(spans_s), len(starts))))
    delays_s = times_s - np.arange(len(times_s)) * step_s
    spread = np.empty(len(times_s))
    for first, stop in pairwise([0, *gaps, len(starts)]):
        rows = np.arange(starts[first], starts[stop - 1] + sizes[stop - 1])
        whole = starts[first + (first == 0 and stop > 1) : stop]
        # In each second or so, the burst that was least delayed tells the time.
        parts = np.split(whole, range(every, len(whole), every))
        knots = np.array([part[np.argmin(delays_s[part])] for part in parts])
        spread[rows] = rows * step_s + np.interp(rows, knots, delays_s[knots])
    return np.maximum.accumulate(spread - spread[0])


def _rate_hz(steps_s: Floats) -> float | None:
    if not len(steps_s := steps_s[steps_s > 0]):
        return None
    usual_s = np.median(steps_s)
    regular_s = steps_s[steps_s < 1.5 * usual_s]
    # Where stamps are coarse or jittery, the longer steps are not lost samples.
    scatter_s = np.ptp(np.quantile(regular_s, [0.1, 0.9]))
    if scatter_s > usual_s / 4 or len(regular_s) < 0.8 * len(steps_s):
        regular_s = steps_s[steps_s < 2.5 * usual_s]
    return float(f"{len(regular_s) / regular_s.sum():.5g}")
