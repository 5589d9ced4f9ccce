"""Offers a stand-in controller's registers as a Universal Robot does: RTDE, and a dashboard.

A paused controller shows as a protective stop.
"""

import asyncio
import re
import struct
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress

from adapters.errors import DeviceError
from adapters.robots.registers import Command, Status
from adapters.robots.rtde import PROTOCOL_VERSION, TYPE_CODES, Packet, PacketParser
from adapters.robots.standin.controller import Controller
from adapters.robots.ur import SUPERVISION_TYPES

DEFAULT_PORT = 30004

Session = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Coroutine[None, None, None]]

_FIRST_REGISTER = 24
_SOFTWARE_VERSION = (5, 12, 0, 0)
_RUNTIME_STATES = {"stopped": 1, "playing": 2, "paused": 4}
_TYPE_CODES = TYPE_CODES | {"DOUBLE": "d", "UINT8": "B"}
_REGISTER = r"_register_([0-9]|[1-3][0-9]|4[0-7])"

# Other clients claim more than the cell does, and must be told that these exist.
_INPUT_TYPES = {
    f"input_int{_REGISTER}": "INT32",
    f"input_double{_REGISTER}|speed_slider_fraction|standard_analog_output_[01]": "DOUBLE",
    "speed_slider_mask": "UINT32",
    "(standard|configurable|tool)_digital_output(_mask)?": "UINT8",
    "standard_analog_output_(mask|type)": "UINT8",
}
_OUTPUT_TYPES = {f"output_int{_REGISTER}": "INT32", **SUPERVISION_TYPES}


def _type_of(field: str, types: dict[str, str]) -> str:
    return next((kind for name, kind in types.items() if re.fullmatch(name, field)), "NOT_FOUND")


def _layout(fields: list[str], types: dict[str, str]) -> str:
    return ">B" + "".join(_TYPE_CODES[_type_of(field, types)] for field in fields)


class Interfaces:
    """What all of a robot's network clients share."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.inputs: dict[str, int] = {}
        self.owners: dict[str, object] = {}

    def write(self, values: dict[str, int]) -> None:
        self.inputs |= values
        numbers = range(_FIRST_REGISTER, _FIRST_REGISTER + len(Command._fields))
        self.controller.command = Command(
            *(self.inputs.get(f"input_int_register_{number}", 0) for number in numbers)
        )

    def outputs(self) -> dict[str, int]:
        program, status = self.controller.program, self.controller.status
        names = (f"output_int_register_{_FIRST_REGISTER + n}" for n in range(len(Status._fields)))
        return dict(zip(names, status, strict=True)) | {
            "runtime_state": _RUNTIME_STATES[program],
            "safety_mode": 3 if program == "paused" else 1,
            "robot_mode": 7,
        }

    async def rtde(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session, parser = _RtdeSession(self, writer), PacketParser()
        try:
            while data := await reader.read(4096):
                for packet in parser.feed(data):
                    if (reply := session.answer(packet)) is not None:
                        writer.write(Packet(packet.kind, reply).encode())
        finally:
            session.stop_stream()
            self.owners = {name: who for name, who in self.owners.items() if who is not session}

    async def dashboard(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.write(b"Connected: Universal Robots Dashboard Server\n")
        async for line in reader:
            question = line.decode().strip()
            answers = {
                "get loaded program": "Loaded program: /programs/cellpace.urp",
                "is in remote control": "false",
                "programState": f"{self.controller.program.upper()} cellpace.urp",
            }
            writer.write(f"{answers.get(question, f'Not supported: {question}')}\n".encode())


class _RtdeSession:
    def __init__(self, robot: Interfaces, writer: asyncio.StreamWriter) -> None:
        self._robot = robot
        self._writer = writer
        self._input_recipes: list[list[str]] = []
        self._outputs: list[str] = []
        self._rate_hz = 1.0
        self._stream: asyncio.Task[None] | None = None

    def answer(self, packet: Packet) -> bytes | None:
        kind, payload = packet
        if kind == "V":
            return bytes([payload == struct.pack(">H", PROTOCOL_VERSION)])
        if kind == "v":
            return struct.pack(">4I", *_SOFTWARE_VERSION)
        if kind == "I":
            return self._claim(payload.decode().strip(",").split(","))
        if kind == "O":
            return self._subscribe(payload)
        if kind in "SP":
            self.stop_stream()
            if kind == "S" and self._outputs:
                self._stream = asyncio.create_task(self._send_samples())
            return b"\x01"
        if kind == "U":
            fields = self._input_recipes[payload[0] - 1]
            values = struct.unpack(_layout(fields, _INPUT_TYPES), payload)[1:]
            self._robot.write(dict(zip(fields, values, strict=True)))
        return None

    def stop_stream(self) -> None:
        if self._stream:
            self._stream.cancel()

    def _claim(self, fields: list[str]) -> bytes:
        owners = self._robot.owners
        types = [
            _type_of(field, _INPUT_TYPES) if owners.get(field, self) is self else "IN_USE"
            for field in fields
        ]
        granted = set(types) <= _TYPE_CODES.keys()
        if granted:
            owners.update(dict.fromkeys(fields, self))
            self._input_recipes.append(fields)
        return bytes([len(self._input_recipes) if granted else 0]) + ",".join(types).encode()

    def _subscribe(self, payload: bytes) -> bytes:
        fields = payload[8:].decode().strip(",").split(",")
        types = [_type_of(field, _OUTPUT_TYPES) for field in fields]
        self._rate_hz = min(max(struct.unpack_from(">d", payload)[0], 1.0), 500.0)
        self._outputs = [] if "NOT_FOUND" in types else fields
        return b"\x01" + ",".join(types).encode()

    async def _send_samples(self) -> None:
        fields, layout = self._outputs, _layout(self._outputs, _OUTPUT_TYPES)
        with suppress(OSError):
            while True:
                outputs = self._robot.outputs()
                sample = struct.pack(layout, 1, *(outputs.get(field, 0) for field in fields))
                self._writer.write(Packet("U", sample).encode())
                await self._writer.drain()
                await asyncio.sleep(1 / self._rate_hz)


@asynccontextmanager
async def _listen(session: Session, host: str, port: int) -> AsyncIterator[int]:
    writers = set()

    async def welcome(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writers.add(writer)
        # A client that talks nonsense is dropped.
        nonsense = (DeviceError, ValueError, IndexError, struct.error)
        with suppress(OSError, asyncio.CancelledError, *nonsense):
            await session(reader, writer)
        writers.discard(writer)
        writer.close()

    server = await asyncio.start_server(welcome, host, port)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for writer in writers:
            writer.transport.abort()


@asynccontextmanager
async def serve(controller: Controller, host: str, port: int) -> AsyncIterator[dict[str, object]]:
    """Listen, and give the settings that reach this server. The dashboard takes any free port."""
    robot = Interfaces(controller)
    async with (
        _listen(robot.rtde, host, port) as rtde_port,
        _listen(robot.dashboard, host, 0) as dashboard_port,
    ):
        yield {"host": host, "rtde_port": rtde_port, "dashboard_port": dashboard_port}
