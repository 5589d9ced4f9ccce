"""The job handshake over Modbus TCP."""

import logging
import struct
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from adapters.errors import DeviceError, import_extra
from adapters.robots.handshake import HandshakeRobot, HandshakeSettings, Reading
from adapters.robots.interface import RobotContext
from adapters.robots.network import Host, Port, describe, open_socket
from adapters.robots.registers import HOST_REGISTERS, VERSION, Command, Status

WordOrder = Literal["high_first", "low_first"]

COMMAND_WORDS = 2 * len(Command._fields)
HOST_WORDS = 2 * len(HOST_REGISTERS)
STATUS_WORDS = 2 * len(Status._fields)

_BYTE_ORDERS = {"high_first": ">", "low_first": "<"}
_REFUSALS = {
    1: "It doesn't offer that function. Check status_table.",
    2: "It has no such registers. Check command_address, status_address and status_table.",
    10: "The gateway has no path to the device. Check device_id.",
    11: "The device behind the gateway doesn't answer. Check device_id.",
}


class ModbusSettings(HandshakeSettings):
    """A PLC or robot controller that is a Modbus TCP server."""

    host: Host
    """The controller's name or IP address."""

    port: Port = 502
    """Its TCP port."""

    device_id: int = Field(default=1, ge=0, le=255)
    """Its unit identifier."""

    command_address: int = Field(default=128, ge=0, le=65536 - HOST_WORDS)
    """The first of the 14 holding registers that the cell writes, counted from 0."""

    status_address: int = Field(default=144, ge=0, le=65536 - STATUS_WORDS)
    """The first of the 18 registers that the controller writes, counted from 0."""

    status_table: Literal["holding", "input"] = "holding"
    """The kind of register that holds the status."""

    word_order: WordOrder = "high_first"
    """Which half of a 32-bit value has the lower address."""

    @model_validator(mode="after")
    def _blocks_are_apart(self) -> Self:
        offset = self.status_address - self.command_address
        if self.status_table == "holding" and -STATUS_WORDS < offset < HOST_WORDS:
            raise ValueError(
                f"the {HOST_WORDS} registers from command_address overlap "
                f"the {STATUS_WORDS} from status_address; move one of them"
            )
        return self


def to_words(values: Sequence[int], word_order: WordOrder) -> list[int]:
    """Split 32-bit values into 16-bit registers."""
    prefix, count = _BYTE_ORDERS[word_order], len(values)
    return list(struct.unpack(f"{prefix}{2 * count}H", struct.pack(f"{prefix}{count}i", *values)))


def from_words(words: Sequence[int], word_order: WordOrder) -> list[int]:
    """Join pairs of 16-bit registers."""
    prefix, count = _BYTE_ORDERS[word_order], len(words)
    return list(struct.unpack(f"{prefix}{count // 2}i", struct.pack(f"{prefix}{count}H", *words)))


class ModbusRobot(HandshakeRobot):
    """Runs taught jobs through a block of Modbus registers."""

    Settings = ModbusSettings
    settings: ModbusSettings

    def __init__(self, settings: ModbusSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        # The cell reports a lost link once; pymodbus would do so at every try.
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
        self._client = import_extra("pymodbus.client", "modbus").ModbusTcpClient(
            settings.host, port=settings.port, timeout=settings.timeout_s, retries=0
        )
        self._place = f"{settings.host}:{settings.port}"

    def close(self) -> None:
        self._client.close()

    def _open(self, read_only: bool) -> None:
        # pymodbus's own connect() doesn't say why it failed.
        settings = self.settings
        cure = "Check host and port, and that the controller's Modbus server is on."
        self._client.socket = open_socket(settings.host, settings.port, settings.timeout_s, cure)

    def _read(self) -> Reading:
        settings = self.settings
        read = getattr(self._client, f"read_{settings.status_table}_registers")
        words = self._request(read, settings.status_address, count=STATUS_WORDS).registers
        if len(words) != STATUS_WORDS:
            raise DeviceError(f"{self._place} sent {len(words)} registers, not {STATUS_WORDS}.")
        return Reading(Status(*from_words(words, settings.word_order)))

    def _write_command(self, command: Command) -> None:
        self._write(self.settings.command_address, command)

    def _write_heartbeat(self, count: int) -> None:
        self._write(self.settings.command_address + COMMAND_WORDS, [count])

    def _write(self, address: int, values: Sequence[int]) -> None:
        words = to_words(values, self.settings.word_order)
        self._request(self._client.write_registers, address, values=words)

    def _request(self, send: Callable[..., Any], address: int, **arguments: Any) -> Any:
        from pymodbus.exceptions import ConnectionException, ModbusException

        if not self._client.connected:
            raise DeviceError(f"The link to {self._place} is closed.")
        try:
            reply = send(address, device_id=self.settings.device_id, **arguments)
        except (ModbusException, OSError, struct.error) as error:
            # A late reply must not be taken for the answer to a later request.
            self.close()
            if isinstance(error, ConnectionException):
                cause = "the controller closed the link"
            else:
                cause = describe(error) if isinstance(error, OSError) else "no valid reply in time"
            raise DeviceError(
                f"Lost {self._place} ({cause}). Check the network, port and device_id."
            ) from error
        if reply.isError():
            code = reply.exception_code
            raise DeviceError(
                f"{self._place} refused register {address} with Modbus exception {code}. "
                + _REFUSALS.get(code, "See the controller's diagnostics.")
            )
        return reply

    def _explain_version(self, version: int) -> str:
        if version != VERSION << 16:
            return super()._explain_version(version)
        other = "low_first" if self.settings.word_order == "high_first" else "high_first"
        return (
            f'The halves of each value arrive swapped. Set word_order = "{other}", '
            "or check that status_address is not off by one."
        )
