"""The cell file's ``[bus]`` section."""

from pydantic import Field

from adapters import CellPath
from edge.cell.section import Section


class BusSettings(Section):
    """Where the cell's processes meet."""

    host: str = "127.0.0.1"
    """The address to listen on."""
    port: int = Field(default=0, ge=0, le=65535)
    """The port to listen on; 0 takes a free one."""
    keys: CellPath | None = None
    """The folder of CURVE keys, required off loopback."""
