"""Copies of a real track, each altered in one way. They share no code with the indices."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from adapters.motion.files.model import Track


def slowed(track: Track, pace: float = 0.75) -> Track:
    """Play the same samples at a share of their pace."""
    return replace(track, times_s=track.times_s / pace)


def resampled(track: Track, rate_hz: float = 30.0, phase: float = 0.0) -> Track:
    """Sample the track anew, with no filter against aliasing."""
    times_s = np.arange(phase / rate_hz, track.times_s[-1], 1 / rate_hz)
    return replace(track, times_s=times_s, values=_at(track, times_s))


def thinned(track: Track, seed: int, share: float = 0.1) -> Track:
    """Lose frames at random."""
    lost = np.random.default_rng(seed).random(len(track.times_s)) < share
    return replace(track, values=np.where(lost[:, None], np.nan, track.values))


def trembling(track: Track, frequency_hz: float = 6.0, amplitude_m: float = 0.004) -> Track:
    """Add a tremor on every axis."""
    phases = 2 * np.pi * frequency_hz * track.times_s[:, None] + np.arange(track.values.shape[1])
    return replace(track, values=track.values + amplitude_m * np.sin(phases))


def hesitant(track: Track, duration_s: float = 0.3) -> Track:
    """Bring the hand to a brief halt at each peak of its speed."""
    step_s, speeds = _speeds(track)
    peaks, _ = find_peaks(speeds, prominence=0.2 * speeds.max())
    own_times_s = [0.0]
    dip = np.cos(np.linspace(0, np.pi, round(2 * duration_s / step_s))) ** 2
    waiting = list(track.times_s[peaks] - duration_s / 2)
    while own_times_s[-1] < track.times_s[-1]:
        is_due = waiting and own_times_s[-1] >= waiting[0] and waiting.pop(0) is not None
        own_times_s += list(own_times_s[-1] + step_s * np.cumsum(dip if is_due else [1.0]))
    return _retimed(track, own_times_s, step_s)


def paused(track: Track, duration_s: float = 2.0) -> Track:
    """Hold the hand still wherever it all but stops between two movements."""
    step_s, speeds = _speeds(track)
    dips, _ = find_peaks(-speeds, prominence=0.1 * speeds.max())
    repeats = np.ones(len(speeds), dtype=int)
    repeats[dips[speeds[dips] < 0.1 * speeds.max()]] = round(duration_s / step_s)
    repeats[[0, -1]] += (speeds[[0, -1]] < 0.1 * speeds.max()) * round(duration_s / step_s)
    values = np.repeat(track.values, repeats, axis=0)
    return replace(track, times_s=step_s * np.arange(len(values)), values=values)


def _at(track: Track, times_s: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(times_s, track.times_s, axis) for axis in track.values.T])


def _retimed(track: Track, own_times_s: list[float], step_s: float) -> Track:
    times_s = step_s * np.arange(len(own_times_s))
    return replace(track, times_s=times_s, values=_at(track, np.array(own_times_s)))


def _speeds(track: Track) -> tuple[float, np.ndarray]:
    step_s = float(np.median(np.diff(track.times_s)))
    seen = np.isfinite(track.values).all(axis=1)
    filled = _at(Track(track.quantity, track.times_s[seen], track.values[seen]), track.times_s)
    velocities = gaussian_filter1d(filled, 0.06 / step_s, axis=0, order=1, mode="nearest") / step_s
    return step_s, np.linalg.norm(velocities, axis=1)
