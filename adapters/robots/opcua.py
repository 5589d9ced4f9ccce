"""The job handshake over OPC UA."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Coroutine, Mapping
from pathlib import Path
from typing import Any, TypeVar

from adapters.errors import DeviceError, InputError, import_extra
from adapters.passwords import read_password
from adapters.robots.handshake import HandshakeRobot, Reading
from adapters.robots.interface import RobotContext
from adapters.robots.network import describe
from adapters.robots.opcua_settings import REGISTERS, OpcUaSettings
from adapters.robots.registers import HOST_HEARTBEAT, Command, Status

Result = TypeVar("Result")

# PLCs allow few sessions, so one that we abandon must soon expire.
_SESSION_TIMEOUT_MS = 10_000
_LOG_OUT_TIMEOUT_S = 0.3
_GREETING_TIMEOUT_S = 3.0
# Its watchdog can't be turned off, and would drop a link that is slow but within timeout_s.
_ASYNCUA_WATCHDOG_S = 1e9

_CURES = {
    "BadNodeIdUnknown": "Check node_pattern and nodes, and that the controller publishes it.",
    "BadTypeMismatch": "Declare it as DINT (Int32).",
    "BadNotWritable": "Let OPC UA clients write to it.",
    "BadUserAccessDenied": "Check username and the password, and that user's rights.",
    "BadIdentityToken": "Check username and the password.",
    "BadSecurityChecksFailed": "Make the controller trust this PC's certificate.",
    "BadCertificateUseNotAllowed": "Make this PC's certificate again as the manual does, as no CA.",
    "BadCertificate": "Check the certificates' dates, and that the controller trusts this PC's.",
    "BadSecurity": "Check security_policy and security_mode against what the controller offers.",
    "No matching endpoints": "The controller wants other security. Check the certificate keys.",
}


class OpcUaRobot(HandshakeRobot):
    """Runs taught jobs through Int32 variables on an OPC UA server.

    It polls, because a subscription can fall silent unnoticed, and makes a new client for each
    connection, because a used one can hang or send an old request late.
    """

    Settings = OpcUaSettings
    settings: OpcUaSettings

    def __init__(self, settings: OpcUaSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._asyncua = import_extra("asyncua", "opcua")
        # The cell reports a lost link once; asyncua would do so at every try.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._client: Any = None
        self._nodes: dict[str, Any] = {}
        self._is_logging_in = False

    @property
    def connect_timeout_s(self) -> float:
        return self.settings.connect_timeout_s

    def close(self) -> None:
        loop, self._loop = self._loop, None
        if loop is not None:
            loop.run_until_complete(self._log_out())
            loop.close()

    def _open(self, read_only: bool) -> None:
        self._client = self._asyncua.Client(
            self.settings.url, self.connect_timeout_s, watchdog_intervall=_ASYNCUA_WATCHDOG_S
        )
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)
        self._is_logging_in = False
        self._call(self._log_in, self.connect_timeout_s)
        self._is_logging_in = False

    def _read(self) -> Reading:
        return Reading(Status(*self._call(lambda: self._read_values(Status._fields))))

    def _write_command(self, command: Command) -> None:
        self._call(lambda: self._write_values(command._asdict()))

    def _write_heartbeat(self, count: int) -> None:
        self._call(lambda: self._write_values({HOST_HEARTBEAT: count}))

    def _call(
        self, request: Callable[[], Coroutine[Any, Any, Result]], timeout_s: float | None = None
    ) -> Result:
        if self._loop is None:
            raise DeviceError(f"The link to {self.settings.url} is closed.")
        bounded = asyncio.wait_for(request(), timeout_s or self.settings.timeout_s)
        try:
            return self._loop.run_until_complete(bounded)
        except (DeviceError, InputError):
            raise
        # asyncua lets bare exceptions and cancellations out when a link breaks.
        except (Exception, asyncio.CancelledError) as error:
            self.close()
            cause = describe(error)
            raise DeviceError(f"{self.settings.url}: {cause}. {self._cure(error)}") from error

    def _cure(self, error: BaseException) -> str:
        cause = describe(error)
        if self._is_logging_in and TimeoutError in (type(error), type(error.__cause__)):
            return f"Logging in took over {self.connect_timeout_s:g} s. Raise connect_timeout_s."
        cure = "Check url, the network, and that the controller's OPC UA server is on."
        if self.settings.certificate:
            cure += " Check server_certificate, and that the controller trusts this PC's."
        return next((cure for sign, cure in _CURES.items() if sign in cause), cure)

    async def _log_in(self) -> None:
        client, settings = self._client, self.settings
        client.name = client.description = "Cellpace"
        # It runs from the middle of the login, and must outlast the rest.
        slowest_step_ms = 1000 * self.connect_timeout_s / 2 if settings.certificate else 0
        client.session_timeout = max(_SESSION_TIMEOUT_MS, int(slowest_step_ms))
        if settings.username:
            client.set_user(settings.username)
            whose = f"OPC UA password of '{settings.username}'"
            client.set_password(read_password(settings.password_env, settings.password_file, whose))
        await _secure(client, settings)
        await self._connect()
        namespaces = await client.get_namespace_array()
        self._nodes = {name: self._resolve(name, namespaces) for name in REGISTERS}
        await self._read_values(REGISTERS)

    async def _connect(self) -> None:
        """Give the login its time only once the server has answered, which takes it no work."""
        client, send_hello = self._client, self._client.send_hello

        async def greet() -> None:
            await send_hello()
            self._is_logging_in = True

        client.send_hello = greet
        login = asyncio.ensure_future(client.connect())
        await asyncio.wait([login], timeout=_GREETING_TIMEOUT_S)
        if not (login.done() or self._is_logging_in):
            raise TimeoutError
        await login

    async def _log_out(self) -> None:
        with contextlib.suppress(Exception, asyncio.CancelledError):
            await asyncio.wait_for(self._client.disconnect(), _LOG_OUT_TIMEOUT_S)
        with contextlib.suppress(Exception):
            self._client.disconnect_socket()
        if leftovers := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in leftovers:
                task.cancel()
            await asyncio.wait(leftovers, timeout=_LOG_OUT_TIMEOUT_S)
        await asyncio.sleep(0)  # Lets the transport close its socket.

    def _resolve(self, register: str, namespaces: list[str]) -> Any:
        text = self.settings.node_id(register)
        if text.startswith("nsu="):
            uri, identifier = text.removeprefix("nsu=").split(";", 1)
            if uri not in namespaces:
                raise DeviceError(
                    f"{self.settings.url} has no namespace '{uri}'. "
                    f"It has: {', '.join(namespaces)}."
                )
            text = f"ns={namespaces.index(uri)};{identifier}"
        return self._asyncua.ua.NodeId.from_string(text)

    async def _read_values(self, registers: tuple[str, ...]) -> list[int]:
        ua = self._asyncua.ua
        nodes = [self._nodes[register] for register in registers]
        replies = await self._client.uaclient.read_attributes(nodes, ua.AttributeIds.Value)
        for register, reply in zip(registers, replies, strict=True):
            if not reply.StatusCode.is_good():
                raise self._refusal(register, reply.StatusCode.name)
            if reply.Value.VariantType != ua.VariantType.Int32 or reply.Value.is_array:
                raise self._refusal(register, "BadTypeMismatch")
        return [reply.Value.Value for reply in replies]

    async def _write_values(self, values: Mapping[str, int]) -> None:
        ua = self._asyncua.ua
        nodes = [self._nodes[register] for register in values]
        # Typed, and without the timestamps that some servers refuse.
        typed = [ua.DataValue(ua.Variant(value, ua.VariantType.Int32)) for value in values.values()]
        results = await self._client.uaclient.write_attributes(nodes, typed, ua.AttributeIds.Value)
        for register, result in zip(values, results, strict=True):
            if not result.is_good():
                raise self._refusal(register, result.name)

    def _refusal(self, register: str, code: str) -> DeviceError:
        node = self.settings.node_id(register)
        cure = _CURES.get(code, "See the controller's diagnostics.")
        return DeviceError(f"{self.settings.url}: node {node} gives {code}. {cure}")


async def _secure(client: Any, settings: OpcUaSettings) -> None:
    if not (settings.certificate and settings.private_key and settings.server_certificate):
        return
    from asyncua import ua
    from asyncua.crypto import security_policies, uacrypto
    from cryptography import x509

    async def load(path: Path, loader: Any, kind: str) -> tuple[Any, Any]:
        try:
            content = path.read_bytes()
            # By content, because .crt, .cer and .key files come in both encodings.
            extension = "pem" if b"-----BEGIN" in content else "der"
            parsed = await loader(content, extension=extension)
        except OSError as error:
            raise InputError(f"Can't read {path}: {error.strerror}.") from error
        except (ValueError, TypeError) as error:
            raise InputError(f"{path} is not {kind}, in PEM or DER format.") from error
        return parsed, uacrypto.CertProperties(content, extension)

    certificate, own = await load(settings.certificate, uacrypto.load_certificate, "a certificate")
    _, server = await load(settings.server_certificate, uacrypto.load_certificate, "a certificate")
    private_key, key = await load(
        settings.private_key, uacrypto.load_private_key, "a private key without a passphrase"
    )
    if private_key.public_key() != certificate.public_key():
        raise InputError(f"{settings.private_key} is not the key of {settings.certificate}.")
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
        client.application_uri = names.value.get_values_for_type(x509.UniformResourceIdentifier)[0]
    except (x509.ExtensionNotFound, IndexError):
        raise InputError(
            f"{settings.certificate} has no URI in its subjectAltName, and OPC UA needs one. "
            "Make it again with one."
        ) from None
    await client.set_security(
        getattr(security_policies, f"SecurityPolicy{settings.security_policy}"),
        own,
        key,
        server_certificate=server,
        mode=ua.MessageSecurityMode[settings.security_mode],
    )
