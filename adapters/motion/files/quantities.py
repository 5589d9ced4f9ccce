"""Makes a track of a group of columns, or the question that must be answered first."""

import math

import numpy as np

from adapters.motion.arrays import Floats, norms
from adapters.motion.files.groups import Group, Other
from adapters.motion.files.model import ASK_FOR_UNIT, Hints, MotionFile, Track
from adapters.motion.files.plausibility import could_be_metres
from adapters.motion.orientation import quaternions, rotation_rates
from adapters.motion.units import ANGLE_UNITS, UNITS, Unit, find_unit, unit_name
from adapters.sensors import Quantity

_ASSUMED_METRES = "The file gives no unit. Its values fit metres, and were read so."


def add_track(
    file: MotionFile, group: Group, times_s: Floats, values: Floats, hints: Hints
) -> None:
    """Add a group of columns to a file, in the unit that it or the user gives."""
    if group.kind in (Other.ANGLES, Other.QUATERNION):
        file.add(group.name, _turning(group, times_s, values, hints))
        return
    unit = _unit(group, hints)
    is_point = group.kind in (None, Quantity.POSITION) and len(group.indices) in (2, 3)
    may_guess = hints.guess_metres and is_point and not (unit or group.unit or hints.unit)
    if may_guess and could_be_metres(times_s, values, is_position=group.kind is not None):
        unit = UNITS["m"]
        file.note(f"{_ASSUMED_METRES} {ASK_FOR_UNIT}.")

    if unit is None:
        file.add(group.name, _question(group))
    elif unit.quantity is Quantity.FLEXION:
        file.add(group.name, Track(unit.quantity, times_s, values / _full_scale(values)))
    elif unit.quantity is not Quantity.POSITION:
        file.add(group.name, Track(unit.quantity, times_s, values * unit.factor))
    elif len(group.indices) in (2, 3):
        file.add_point(group.name, times_s, values, unit)
    else:
        file.add(group.name, "A position has 2 or 3 columns. Name them as the track, as in 2-4.")


def _unit(group: Group, hints: Hints) -> Unit | None:
    stated, given = find_unit(group.unit), find_unit(hints.unit)
    # Counts along axes are a converter's raw values, and no finger's.
    if stated and stated.quantity is Quantity.FLEXION and group.kind is not Quantity.FLEXION:
        stated = None
    return stated or (given if given and group.kind in (None, given.quantity) else None)


def _question(group: Group) -> str:
    fitting = [name for name, each in UNITS.items() if group.kind in (None, each.quantity)]
    message = f"The file gives no unit for '{group.name}'. {ASK_FOR_UNIT}: {', '.join(fitting)}."
    if group.kind in (None, Quantity.POSITION):
        return f"{message} For pixels or shares of a picture, give the length of one: '0.8 m'."
    return f"{message} For raw counts, give the size of one: '0.001 {fitting[-1]}'."


def _full_scale(counts: Floats) -> float:
    """The range of the smallest converter that could have given these counts."""
    largest = float(np.abs(np.nan_to_num(counts)).max(initial=0))
    return 1.0 if largest <= 1 else 2.0 ** math.ceil(math.log2(largest + 1)) - 1


def _turning(group: Group, times_s: Floats, values: Floats, hints: Hints) -> Track | str:
    if group.kind is Other.ANGLES:
        if len(group.indices) != 3:
            return f"'{group.name}' is not a position, and too few angles for an orientation."
        names = unit_name(group.unit), unit_name(hints.unit)
        radians = next((ANGLE_UNITS[name] for name in names if name in ANGLE_UNITS), None)
        if radians is None and not (np.abs(values) > 2 * math.pi + 0.01).any():
            return f"'{group.name}' may be in degrees or radians. {ASK_FOR_UNIT}: deg, rad."
        values = quaternions(values * (radians or ANGLE_UNITS["deg"]))
    elif len(group.indices) != 4:
        return f"'{group.name}' is not a position, but part of a quaternion."
    values = np.where(norms(values)[:, None] > 0, values, np.nan)
    return Track(Quantity.ROTATION_RATE, times_s, rotation_rates(times_s, values), is_derived=True)
