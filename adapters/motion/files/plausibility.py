"""Whether values can be a hand's, in the unit and at the rate that they were read with."""

import numpy as np

from adapters.motion.arrays import Floats, norms
from adapters.motion.files.model import Track
from adapters.motion.units import STANDARD_GRAVITY
from adapters.sensors import Quantity

_LARGEST_METRES = 10.0  # No reach fits in 10 mm, and few in 10 cm, so smaller values are metres.
_SMALLEST_SCENE_M = 0.01
_FAST_SHARE = 0.9  # A lost marker leaps now and then, so the fastest tenth is left aside.
_FASTEST = {
    Quantity.POSITION: (5.0, "moves at", "m/s"),
    Quantity.ROTATION_RATE: (25.0, "turns at", "rad/s"),
}


def doubt(name: str, track: Track) -> str | None:
    """Give a warning if no working hand moves as this track does, or if it gives no index."""
    if track.quantity is Quantity.ACCELERATION:
        return f"'{name}' is an accelerometer's, which gives no index. A gyroscope's track does."
    if track.quantity not in _FASTEST or not len(valid := track.valid_values):
        return None
    most, verb, unit = _FASTEST[track.quantity]
    is_position = track.quantity is Quantity.POSITION
    fast = _fast_speed(track.times_s, track.values) if is_position else _high(norms(valid))
    if fast > most:
        return (
            f"'{name}' often {verb} {fast:.3g} {unit}, which no hand at work does. "
            "Check the unit, the rate, and that its rows are all of one thing."
        )
    if is_position and 0 < np.abs(valid).max() < _SMALLEST_SCENE_M:
        return f"'{name}' never leaves a centimetre around the origin. Check the unit."
    return None


def could_be_metres(times_s: Floats, values: Floats, is_position: bool) -> bool:
    """Whether values without a unit fit metres, and unless named a position, no IMU's reading."""
    valid = values[np.isfinite(values).all(axis=1) & values.any(axis=1)]
    if not len(valid):
        return True
    if np.abs(valid).max() > _LARGEST_METRES:
        return False
    if _fast_speed(times_s, values) > _FASTEST[Quantity.POSITION][0]:
        return False
    if is_position or len(valid) < 10:
        return True
    sizes, scatter = norms(valid), float(np.linalg.norm(valid.std(axis=0)))
    size = float(np.median(sizes))
    # A gyroscope keeps coming back to zero. An accelerometer turns, but keeps the size of gravity.
    is_turning = np.linalg.norm(np.median(valid, axis=0)) < scatter / 2 or size < _SMALLEST_SCENE_M
    is_steady = sizes.std() < scatter / 4 or scatter < 2 * _high(norms(np.diff(valid, axis=0)))
    is_gravity = (abs(size - 1) < 0.03 and is_steady) or abs(size / STANDARD_GRAVITY - 1) < 0.15
    return not (is_turning or is_gravity)


def _fast_speed(times_s: Floats, positions: Floats) -> float:
    # Over a thirtieth of a second or so, lest a fast camera's noise pass for speed.
    step_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0
    lag = max(1, round(min(0.03 / step_s, 100))) if step_s > 0 else 1
    spans_s = times_s[lag:] - times_s[:-lag]
    return _high(norms(positions[lag:] - positions[:-lag])[spans_s > 0] / spans_s[spans_s > 0])


def _high(sizes: Floats) -> float:
    sizes = sizes[np.isfinite(sizes)]
    return float(np.quantile(sizes, _FAST_SHARE)) if len(sizes) >= 10 else 0.0
