"""The cell file's ``[bus]`` section."""

from ipaddress import IPv4Address
from typing import Self

from pydantic import Field, field_validator, model_validator

from adapters import CellPath
from edge.cell.section import Section


class BusSettings(Section):
    """How devices on other PCs reach the cell. Its own processes need none of this."""

    host: str = "127.0.0.1"
    """The IPv4 address of this PC to listen on; 0.0.0.0 is all of them."""
    port: int = Field(default=8471, ge=1, le=65534)
    """The first of the two ports to listen on."""
    keys: CellPath | None = None
    """The folder that `cellpace keys` made. Without it, no other PC can join."""

    @field_validator("host")
    @classmethod
    def _is_address(cls, host: str) -> str:
        try:
            return str(IPv4Address("127.0.0.1" if host == "localhost" else host))
        except ValueError:
            raise ValueError("Write an IPv4 address of this PC, or 0.0.0.0") from None

    @model_validator(mode="after")
    def _has_keys_off_loopback(self) -> Self:
        if self.keys is None and not IPv4Address(self.host).is_loopback:
            raise ValueError("Off loopback the bus needs 'keys'. Make them with: cellpace keys")
        return self
