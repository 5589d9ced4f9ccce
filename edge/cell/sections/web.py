"""The cell file's ``[web]`` section."""

from pydantic import Field

from edge.cell.section import Section


class WebSettings(Section):
    """Where the pages are served."""

    host: str = "127.0.0.1"
    """The address to listen on."""
    port: int = Field(default=0, ge=0, le=65535)
    """The port to listen on; 0 takes a free one."""
