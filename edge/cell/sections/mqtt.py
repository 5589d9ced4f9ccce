"""The cell file's ``[mqtt]`` section."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from adapters import CellPath
from edge.cell.section import Section

PLAIN_PORT = 1883
TLS_PORT = 8883


class MqttSettings(Section):
    """What the plant's broker is told."""

    host: str | None = None
    """The broker's name or address. Without it, nothing is published."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """The broker's port: by default 1883, or 8883 with TLS."""
    topic: str | None = Field(default=None, min_length=1, max_length=500)
    """What this cell's topics begin with: by default `cellpace/` and the cell's name."""
    protocol: Literal["5", "3.1.1"] = "5"
    """The MQTT version. Only in 5 can a broker say that it refused a message."""
    status_interval_s: float = Field(default=5.0, ge=0.1)
    """Real seconds between status messages. A change of phase or a new notice goes at once."""
    keepalive_s: int = Field(default=20, ge=1, le=3600)
    """The broker publishes the last will after one and a half times this much silence."""
    share_worker_data: bool = False
    """Also publish workers' names, states, capabilities and times."""
    tls: bool = False
    """Encrypt the link, and check the broker's certificate."""
    ca_certificate: CellPath | None = None
    """The PEM file of the authority that signed the broker's certificate, if not a public one."""
    certificate: CellPath | None = None
    """This cell's own certificate as PEM, if the broker asks for one."""
    private_key: CellPath | None = None
    """That certificate's key as PEM, unless it is in the same file."""
    username: str | None = None
    """Who to log in as."""
    password_env: str | None = None
    """The environment variable that holds the password."""
    password_file: CellPath | None = None
    """The file that holds the password."""
    allow_unencrypted_login: bool = False
    """Send the password although the link is not encrypted."""

    @property
    def broker_port(self) -> int:
        return self.port or (TLS_PORT if self.tls else PLAIN_PORT)

    @field_validator("host")
    @classmethod
    def _is_bare_host(cls, host: str | None) -> str | None:
        if host is not None and (not host or host.count(":") == 1 or set(host) & set("/@ ")):
            raise ValueError("Write only a name or an address; port and tls have their own keys")
        return host

    @field_validator("topic")
    @classmethod
    def _can_be_published_to(cls, topic: str | None) -> str | None:
        if topic is None:
            return None
        if set(topic) & set("+#") or topic[0] in "$/" or not topic.isprintable():
            raise ValueError("A topic can't begin with $ or /, or hold +, # or control characters")
        return topic.rstrip("/")

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        passwords = (self.password_env is not None) + (self.password_file is not None)
        if self.host is None and any(
            value != type(self).model_fields[key].default for key, value in self
        ):
            raise ValueError("Name the broker with the key 'host'")
        if (self.ca_certificate or self.certificate) and not self.tls:
            raise ValueError("Certificates are used only with tls = true")
        if self.private_key and not self.certificate:
            raise ValueError("A private_key needs its certificate")
        if passwords > bool(self.username):
            raise ValueError("A password needs a username, and either password_env or _file")
        if passwords and not (self.tls or self.allow_unencrypted_login):
            raise ValueError(
                "The password could be overheard. Set tls = true, or allow_unencrypted_login = true"
            )
        return self
