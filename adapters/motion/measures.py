"""Sums up a set of reaches, in physical units and as indices on fixed reference scales."""

import math
from collections.abc import Collection, Sequence

from pydantic import BaseModel, ConfigDict, NegativeFloat, NonNegativeFloat, PositiveFloat

from adapters.motion.reaches import Reach
from adapters.motion.scales import SCALES
from adapters.motion.smoothness import SMOOTHEST_SPARC
from adapters.sensors import Quantity

Targets = Collection[Sequence[float]]

_AIMED_WITHIN_M = 0.15  # A reach that ends farther from every target was going somewhere else.
_HALF_ACCURACY_ERROR_M = 0.05
_HALF_ACCURACY_CORRECTIONS = 0.5


class Measures(BaseModel):
    """What a set of reaches was like. A measure that the sensor can't give is None."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    quantity: Quantity
    reaches: int
    mean_speed: PositiveFloat | None = None
    speed_variation: NonNegativeFloat | None = None
    endpoint_error_m: NonNegativeFloat | None = None
    corrections: NonNegativeFloat | None = None
    sparc: NegativeFloat | None = None

    def indices(self) -> dict[str, float | None]:
        """The four indices from 0 to 1, on scales that are the same for everyone."""
        speed, variation = self.mean_speed, self.speed_variation
        full_speed = SCALES[self.quantity].full_speed
        return {
            "speed": None if speed is None else min(1.0, speed / full_speed),
            "stability": None if variation is None else 1 / (1 + variation),
            "accuracy": self._accuracy(),
            "smoothness": None if self.sparc is None else min(1.0, SMOOTHEST_SPARC / self.sparc),
        }

    def _accuracy(self) -> float | None:
        if self.endpoint_error_m is not None:
            return 1 / (1 + self.endpoint_error_m / _HALF_ACCURACY_ERROR_M)
        if self.corrections is not None:
            return 1 / (1 + self.corrections / _HALF_ACCURACY_CORRECTIONS)
        return None


def measure(quantity: Quantity, reaches: Sequence[Reach], targets_m: Targets = ()) -> Measures:
    """Average the reaches, weighted so that one which barely counts as a reach barely counts."""
    # An accelerometer can't tell a reach from a tilt, and noise and tremor cut its movements into
    # pieces that look smoother than the whole.
    if not reaches or quantity is Quantity.ACCELERATION:
        return Measures(quantity=quantity, reaches=len(reaches))
    weights = [reach.prominence for reach in reaches]
    speeds = [reach.speed for reach in reaches]
    placed = quantity is Quantity.POSITION
    return Measures(
        quantity=quantity,
        reaches=len(reaches),
        mean_speed=_mean(speeds, weights),
        speed_variation=_variation(speeds, weights),
        endpoint_error_m=_endpoint_error_m(reaches, targets_m) if placed else None,
        corrections=_mean([reach.corrections for reach in reaches], weights) if placed else None,
        sparc=_mean([reach.smoothness for reach in reaches], weights),
    )


def _mean(values: Sequence[float], weights: Sequence[float]) -> float:
    return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)


def _variation(values: Sequence[float], weights: Sequence[float]) -> float | None:
    if len(values) < 2:
        return None
    mean = _mean(values, weights)
    return math.sqrt(_mean([(value - mean) ** 2 for value in values], weights)) / mean


def _endpoint_error_m(reaches: Sequence[Reach], targets_m: Targets) -> float | None:
    errors_m = [
        # A target given on two axes is judged on those two.
        min(math.hypot(*map(float.__sub__, reach.endpoint, target)) for target in targets_m)
        for reach in (reaches if targets_m else ())
    ]
    aimed_m = [error_m for error_m in errors_m if error_m < _AIMED_WITHIN_M]
    return sum(aimed_m) / len(aimed_m) if aimed_m else None
