"""What counts as still, as a reach and as fast, for each quantity that a sensor may measure."""

import math
from dataclasses import dataclass

from adapters.sensors import Quantity


@dataclass(frozen=True)
class Scale:
    """Sizes in the quantity's own unit, or in that unit per second.

    Parameters
    ----------
    unit
        The unit of a reach's length.
    still_speed
        The noise floor: a slower hand is at rest.
    least_extent
        A shorter movement is not a reach.
    full_speed
        Where the fixed reference scale of the speed index reaches 1.
    jump
        A sample that strays this far from the course of its neighbours is a tracking fault.
    """

    unit: str
    still_speed: float
    least_extent: float
    full_speed: float
    jump: float = math.inf


SCALES = {
    Quantity.POSITION: Scale("m", 0.04, least_extent=0.04, full_speed=4.0, jump=0.04),
    Quantity.ROTATION_RATE: Scale("rad", 0.2, least_extent=0.2, full_speed=10.0),
    Quantity.FLEXION: Scale("full scale", 0.1, least_extent=0.1, full_speed=10.0, jump=0.25),
    # Here the "speed" that marks a movement is jerk, which gives no speed index.
    Quantity.ACCELERATION: Scale("m/s²", 2.0, least_extent=0.5, full_speed=math.inf),
}
