"""The keys of a `glove` in the cell file."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from adapters.settings import AdapterSettings

_UNITS_BY_PROTOCOL = {
    "witmotion": ("deg/s", "g", "deg"),
    "lucidgloves": ("counts",),
    "cyberglove": ("counts",),
    "cyberglove3": ("counts",),
}


class GloveSettings(AdapterSettings):
    """Settings of the `glove` sensor."""

    port: str = Field(min_length=1)
    """The serial port, as `cellpace devices` lists it, or a pyserial URL."""
    protocol: Literal["witmotion", "lucidgloves", "cyberglove", "cyberglove3", "csv", "json"]
    """What the glove sends."""
    baud: PositiveInt = 115_200
    """The port's speed."""
    unit: Literal["counts", "deg/s", "rad/s", "deg", "g", "m/s2"] | None = None
    """What the values are: flexion, a gyroscope's, roll, pitch and yaw, or an accelerometer's."""
    full_scale: PositiveFloat | None = None
    """The count of a fully bent finger."""
    fields: tuple[PositiveInt | str, ...] = Field(default=(), max_length=64)
    """The values to use: CSV columns by number or heading, or JSON keys such as "gyro.x"."""
    time_field: PositiveInt | str | None = None
    """The field with the glove's own clock. Without it, samples are timed as they arrive."""
    time_unit: Literal["s", "ms", "us"] = "ms"
    """The unit of that clock."""
    bend_sensors: Literal[18, 22] = 22
    """How many a CyberGlove II has."""
    timeout_s: PositiveFloat = 3.0
    """After this long without a sample, the link counts as dead."""

    @property
    def signal_unit(self) -> str:
        """The unit that was set, or else the protocol's usual one."""
        return self.unit or _UNITS_BY_PROTOCOL[self.protocol][0]

    @model_validator(mode="after")
    def _fit_the_protocol(self) -> Self:
        if units := _UNITS_BY_PROTOCOL.get(self.protocol):
            if self.fields or self.time_field:
                raise ValueError("fields and time_field are for the protocols csv and json")
            if self.signal_unit not in units:
                raise ValueError(f"With {self.protocol}, unit may be: {', '.join(units)}")
        elif not (self.fields and self.unit):
            raise ValueError(f"With {self.protocol}, name the fields to use, and their unit")
        elif self.unit == "deg" and len(self.fields) != 3:
            raise ValueError("Angles need three fields: roll, pitch and yaw")
        needs_scale = self.signal_unit == "counts" and not self.protocol.startswith("cyberglove")
        if needs_scale and self.full_scale is None:
            raise ValueError("Set full_scale: usually 1023 on an Arduino, and 4095 on an ESP32")
        return self
