"""What a sensor is given, what it does and what it delivers.

Every process of a cell imports its sensors' modules to check their settings. So neither this
module nor a built-in sensor's imports numpy, or anything heavier, before the device is opened.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

from adapters.plugins import SENSOR_GROUP, load_adapter
from adapters.settings import AdapterSettings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

INDEX_NAMES = ("speed", "stability", "accuracy", "smoothness")

_Point = Annotated[tuple[float, ...], Field(min_length=2, max_length=3)]


class Quantity(StrEnum):
    """What the values of a `Motion` measure."""

    POSITION = "position"
    """Where the hand is, in metres, on two or three axes."""
    ROTATION_RATE = "rotation_rate"
    """A gyroscope's axes, in radians per second."""
    ACCELERATION = "acceleration"
    """An accelerometer's axes, in metres per second squared, gravity included."""
    FLEXION = "flexion"
    """One value per finger or joint, as a fraction of the device's full scale."""


@dataclass(frozen=True)
class Motion:
    """Consecutive samples of one hand, as lists or arrays.

    Parameters
    ----------
    quantity
        What is measured, which also fixes the unit.
    times_s
        When each sample was taken, increasing, on any steady clock.
    values
        One row per sample. Where the hand was lost, leave the sample out or give NaN.
    track
        Tells the hands apart, if the sensor follows more than one.
    """

    quantity: Quantity
    times_s: ArrayLike
    values: ArrayLike
    track: str = "hand"


class Score(NamedTuple):
    """An index, where 1 is as at the worker's baseline, and a confidence from 0 to 1."""

    value: float
    confidence: float


@dataclass(frozen=True)
class Scores:
    """Finished indices by name. Only a source that has no raw motion delivers these itself."""

    indices: Mapping[str, Score]
    baseline: Literal["provisional", "learned", "calibrated"] = "calibrated"


def _stopwatch() -> Callable[[], float]:
    start_s = time.monotonic()
    return lambda: time.monotonic() - start_s


@dataclass(frozen=True)
class SensorContext:
    """What a sensor may know of the cell that it is part of.

    Parameters
    ----------
    name
        The sensor's name in the cell file.
    speed
        Seconds of cell time per real second. Always 1 unless the sensor is `simulated`.
    cell_time_s
        The cell's clock. By default, the time since the context was made.
    sleep
        Waits for a number of real seconds.
    """

    name: str
    speed: float = 1.0
    cell_time_s: Callable[[], float] = field(default_factory=_stopwatch)
    sleep: Callable[[float], object] = time.sleep


class PositionSettings(AdapterSettings):
    """The base for the settings of a sensor that measures position."""

    targets_m: dict[str, _Point] = {}
    """Named places that the hand reaches for, on the sensor's axes. Accuracy is judged by them."""


class Sensor(ABC):
    """A source of hand motion. It runs in a process of its own.

    Raise `adapters.DeviceError` from `open` or `read` when the device is out of reach: the
    sensor is then closed, and opened again with back-off. Raise `adapters.InputError` for what
    only a change of settings can cure.
    """

    Settings: ClassVar[type[AdapterSettings]] = AdapterSettings
    """The sensor's own keys in the cell file."""

    simulated: ClassVar[bool] = False
    """True if the sensor follows the cell's clock, so that a cell may run faster than real time."""

    synthetic: bool = False
    """True if the motion is generated. Every reading made from it then says so."""

    def __init__(self, settings: AdapterSettings, context: SensorContext) -> None:
        self.settings = settings
        self.context = context

    @abstractmethod
    def open(self) -> None:
        """Connect to the device. It may be called again after `close`."""

    @abstractmethod
    def read(self) -> Sequence[Motion | Scores]:
        """Wait a fraction of a second at most, and return what is new since the last call.

        Never repeat a sample. Raise `EOFError` when a finite source has ended.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the device. It must be safe at any time, even if `open` failed."""

    def __enter__(self) -> Self:
        try:
            self.open()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def load_sensor(name: str) -> type[Sensor]:
    """Import the sensor adapter of this name, or raise `adapters.InputError`."""
    return load_adapter(SENSOR_GROUP, name, Sensor)  # type: ignore[type-abstract]
