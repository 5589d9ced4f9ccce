"""The units that motion is given in, and their factors to those of each `Quantity`."""

import math
import re
from typing import NamedTuple

from adapters.sensors import Quantity

STANDARD_GRAVITY = 9.80665


class Unit(NamedTuple):
    """What a unit measures, and the factor to the quantity's own unit."""

    quantity: Quantity
    factor: float


UNITS = {
    "m": Unit(Quantity.POSITION, 1.0),
    "cm": Unit(Quantity.POSITION, 0.01),
    "mm": Unit(Quantity.POSITION, 0.001),
    "in": Unit(Quantity.POSITION, 0.0254),
    "rad/s": Unit(Quantity.ROTATION_RATE, 1.0),
    "deg/s": Unit(Quantity.ROTATION_RATE, math.pi / 180),
    "m/s2": Unit(Quantity.ACCELERATION, 1.0),
    "g": Unit(Quantity.ACCELERATION, STANDARD_GRAVITY),
    "counts": Unit(Quantity.FLEXION, 1.0),
}

ANGLE_UNITS = {"deg": math.pi / 180, "rad": 1.0}
"""Radians in each unit of an orientation."""

_SPELLINGS = {
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("centimeter", "centimeters", "centimetre", "centimetres"), "cm"),
    **dict.fromkeys(("millimeter", "millimeters", "millimetre", "millimetres"), "mm"),
    **dict.fromkeys(("inch", "inches"), "in"),
    **dict.fromkeys(("°", "º", "degree", "degrees", "degs"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    **dict.fromkeys(("sec", "second"), "s"),
    **dict.fromkeys(("s²", "s^2", "ss", "sec2", "sec^2"), "s2"),
    **dict.fromkeys(("m/s/s", "m/s/2", "mps2", "mss", "ms2", "ms-2", "ms^-2", "m/s-2"), "m/s2"),
    "m/s^-2": "m/s2",
    **dict.fromkeys(("rads", "radps", "rad/s-1", "rad/s^-1"), "rad/s"),
    "dps": "deg/s",
    "mg": "0.001 g",
    "mdps": "0.001 deg/s",
}
_MULTIPLE = re.compile(r"(\d{0,9}\.?\d{1,12}(?:e-?\d)?) ?(\D.*)")


def unit_name(text: str | None) -> str:
    """Spell a unit in one way: ``[Degrees per second]`` and ``deg_s`` are ``deg/s``."""
    parts = re.split(r"[ _]per[ _]|[ _/]+", (text or "").strip("\0 _()[]").lower())
    name = "/".join(_SPELLINGS.get(part, part) for part in parts)
    return _SPELLINGS.get(name, name)


def find_unit(text: str | None) -> Unit | None:
    """Look a unit up, however it is spelt or padded. It may be a multiple, as ``0.8 mm`` is."""
    text = (text or "").strip()
    if multiple := _MULTIPLE.fullmatch(text) or _MULTIPLE.fullmatch(unit_name(text)):
        unit, times = find_unit(multiple[2]), float(multiple[1])
        return Unit(unit.quantity, unit.factor * times) if unit and times else None
    return UNITS.get(unit_name(text))


def why_no_unit(text: str) -> str | None:
    """Say what is wrong with a unit that a user gave, if anything is."""
    if find_unit(text) or unit_name(text) in ANGLE_UNITS:
        return None
    return f"No unit is named '{text}'. Known: {', '.join([*UNITS, *ANGLE_UNITS])}."
