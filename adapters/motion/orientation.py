"""Turns successive orientations into what a gyroscope would have measured."""

import math
from collections.abc import Sequence

_Quaternion = tuple[float, float, float, float]


def rotation_rate(
    before_deg: Sequence[float], after_deg: Sequence[float], step_s: float
) -> tuple[float, ...]:
    """The angular velocity, in rad/s, between two attitudes given as roll, pitch and yaw.

    Differences of the angles themselves would leap where one wraps, and near vertical.
    """
    (w0, x0, y0, z0), (w1, x1, y1, z1) = _quaternion(before_deg), _quaternion(after_deg)
    w = w0 * w1 + x0 * x1 + y0 * y1 + z0 * z1
    axis = (
        w0 * x1 - x0 * w1 - y0 * z1 + z0 * y1,
        w0 * y1 + x0 * z1 - y0 * w1 - z0 * x1,
        w0 * z1 - x0 * y1 + y0 * x1 - z0 * w1,
    )
    sine = math.hypot(*axis)
    angle = math.copysign(2 * math.atan2(sine, abs(w)), w)
    return tuple(angle * part / (sine or 1.0) / step_s for part in axis)


def _quaternion(angles_deg: Sequence[float]) -> _Quaternion:
    cr, cp, cy = (math.cos(math.radians(angle) / 2) for angle in angles_deg)
    sr, sp, sy = (math.sin(math.radians(angle) / 2) for angle in angles_deg)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )
