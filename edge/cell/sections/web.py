"""The cell file's ``[web]`` section."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from adapters import CellPath
from edge.cell.section import Section

_HOST = re.compile(r"[a-z0-9_.-]+|[0-9a-f.]*(:[0-9a-f.]*){2,7}")


def _bare_host(text: str) -> str:
    host = text.strip().strip("[]").lower()
    if not _HOST.fullmatch(host):
        raise ValueError('Write a name or address alone, such as "cell7.plant" or "10.0.0.7"')
    return host


_Host = Annotated[str, AfterValidator(_bare_host)]


class WebSettings(Section):
    """Where the pages are served."""

    host: _Host = "127.0.0.1"
    """The address to listen on; "0.0.0.0" for all. Off loopback, everyone needs a token."""
    port: int | None = Field(default=None, ge=0, le=65535)
    """The port to listen on; 0 takes any. By default 8470 or, if that is taken, another."""
    allowed_hosts: tuple[_Host, ...] = ()
    """Further names that browsers reach this PC by, such as a proxy's. Everyone needs a token."""
    tls_certificate: CellPath | None = None
    """The PEM certificate chain, to serve HTTPS."""
    tls_key: CellPath | None = None
    """The certificate's unencrypted PEM key, unless the same file holds it."""

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.tls_key and not self.tls_certificate:
            raise ValueError("tls_key needs a tls_certificate")
        return self
