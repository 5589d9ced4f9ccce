"""Turns successive orientations into what a gyroscope would have measured.

Differences of the angles themselves would leap where one wraps, and near vertical.
"""

from collections.abc import Sequence

import numpy as np

from adapters.motion.arrays import Floats, norms


def rotation_rate(
    before_deg: Sequence[float], after_deg: Sequence[float], step_s: float
) -> tuple[float, ...]:
    """The angular velocity, in rad/s, between two attitudes given as roll, pitch and yaw."""
    attitudes = quaternions(np.radians([before_deg, after_deg]))
    return tuple(rotation_rates(np.array([0, step_s]), attitudes)[1].tolist())


def rotation_rates(times_s: Floats, attitudes: Floats) -> Floats:
    """The angular velocity, in rad/s, up to each quaternion (w, x, y, z). The first is NaN."""
    before, after = attitudes[:-1], attitudes[1:]
    w = (before * after).sum(axis=1)
    axes = before[:, :1] * after[:, 1:] - after[:, :1] * before[:, 1:]
    axes -= np.cross(before[:, 1:], after[:, 1:])
    sines, steps_s = norms(axes), np.diff(times_s)
    angles = np.copysign(2 * np.arctan2(sines, np.abs(w)), w)
    scales = angles / np.where(sines > 0, sines, 1) / np.where(steps_s > 0, steps_s, np.nan)
    return np.concatenate([np.full((1, 3), np.nan), axes * scales[:, None]])


def quaternions(angles_rad: Floats) -> Floats:
    """Turn rows of roll, pitch and yaw into quaternions."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles_rad.T / 2), np.sin(angles_rad.T / 2)
    return np.column_stack(
        [
            cr * cp * cy + sr * sp * sy,
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
        ]
    )
