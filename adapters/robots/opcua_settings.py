"""The `opcua` adapter's keys in the cell file."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from adapters.robots.handshake import HandshakeSettings
from adapters.robots.registers import HOST_REGISTERS, Status
from adapters.settings import CellPath

REGISTERS = (*HOST_REGISTERS, *Status._fields)

_NODE_ID = re.compile(r"(ns=[0-9]{1,5};|nsu=[^;]+;)?(i=[0-9]{1,10}|[sgb]=.+)")


def _node_id(text: str) -> str:
    if not _NODE_ID.fullmatch(text):
        raise ValueError(f"'{text}' is not a node id like ns=2;s=Name, ns=2;i=7 or nsu=URI;s=Name")
    return text


NodeId = Annotated[str, AfterValidator(_node_id)]


class OpcUaSettings(HandshakeSettings):
    """A PLC or robot controller that is an OPC UA server."""

    url: str
    """The server's endpoint, such as opc.tcp://plc:4840."""

    node_pattern: NodeId = "ns=2;s=Cellpace.{register}"
    """The node id of every register, with {register} in place of its name."""

    nodes: dict[str, NodeId] = Field(default_factory=dict)
    """Node ids, by register name, for those that don't follow node_pattern."""

    certificate: CellPath | None = None
    """This PC's application certificate, PEM or DER. Giving it turns security on."""

    private_key: CellPath | None = None
    """The key of that certificate, PEM or DER, without a passphrase."""

    server_certificate: CellPath | None = None
    """The controller's certificate. No other server is trusted."""

    security_policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = (
        "Basic256Sha256"
    )
    """The ciphers to use with the certificates."""

    security_mode: Literal["SignAndEncrypt", "Sign"] = "SignAndEncrypt"
    """Whether messages are encrypted as well as signed."""

    username: str | None = None
    """Who to log in as. Without it the session is anonymous."""

    password_env: str | None = None
    """The environment variable that holds the password."""

    password_file: CellPath | None = None
    """The file that holds the password."""

    allow_unencrypted_login: bool = False
    """Log in although the link is not encrypted, so that others might learn the password."""

    connect_timeout_s: float = Field(default=60.0, gt=0, le=300.0)
    """How long logging in may take, once the server has answered. Small PLCs are slow at it."""

    @field_validator("url")
    @classmethod
    def _is_endpoint(cls, url: str) -> str:
        parts = urlsplit(url.strip())
        if "@" in parts.netloc:
            raise ValueError("keep the login out of the URL; use username and password_env")
        if parts.scheme != "opc.tcp" or not parts.hostname or not parts.port:
            raise ValueError("must look like opc.tcp://HOST:PORT")
        return url.strip()

    @model_validator(mode="after")
    def _every_register_has_its_own_node(self) -> Self:
        if strangers := sorted(set(self.nodes) - set(REGISTERS)):
            raise ValueError(
                f"nodes has no register '{strangers[0]}'; they are {', '.join(REGISTERS)}"
            )
        owners: dict[str, str] = {}
        for register in REGISTERS:
            if (owner := owners.setdefault(self.node_id(register), register)) != register:
                raise ValueError(
                    f"'{owner}' and '{register}' share a node; "
                    "put {register} in node_pattern, or give each its own under nodes"
                )
        return self

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        files = (self.certificate, self.private_key, self.server_certificate)
        chosen = self.model_fields_set & {"security_policy", "security_mode"}
        if (any(files) or chosen) and not all(files):
            raise ValueError("security needs all of certificate, private_key, server_certificate")
        if (self.password_env is not None) + (self.password_file is not None) != bool(
            self.username
        ):
            raise ValueError("a login needs username, and either password_env or password_file")
        encrypted = self.certificate and self.security_mode == "SignAndEncrypt"
        if self.username and not (encrypted or self.allow_unencrypted_login):
            raise ValueError(
                "the password could be overheard; give certificate, private_key and "
                "server_certificate, or set allow_unencrypted_login = true"
            )
        return self

    def node_id(self, register: str) -> str:
        """Give a register's node id as the cell file spells it."""
        return self.nodes.get(register) or self.node_pattern.replace("{register}", register)
