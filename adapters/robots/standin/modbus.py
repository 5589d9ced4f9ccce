"""Offers a stand-in controller's registers over Modbus TCP, at the adapter's default addresses."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from adapters.errors import import_extra
from adapters.robots.modbus import COMMAND_WORDS, STATUS_WORDS, ModbusSettings, from_words, to_words
from adapters.robots.registers import Command
from adapters.robots.standin.controller import Controller

DEFAULT_PORT = 5020  # Only root may listen on Modbus's own 502.


@asynccontextmanager
async def serve(controller: Controller, host: str, port: int) -> AsyncIterator[dict[str, object]]:
    """Listen, and give the settings that reach this server."""
    servers = import_extra("pymodbus.server", "modbus")
    simulator = import_extra("pymodbus.simulator", "modbus")
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    layout = ModbusSettings(host=host)
    command = slice(layout.command_address, layout.command_address + COMMAND_WORDS)
    status = slice(layout.status_address, layout.status_address + STATUS_WORDS)

    async def exchange(
        _code: int, _first: int, address: int, _count: int, words: list[int], new: list[int] | None
    ) -> None:
        if new:
            words[address : address + len(new)] = new
            controller.command = Command(*from_words(words[command], layout.word_order))
        words[status] = to_words(controller.status, layout.word_order)

    table = simulator.SimData(0, count=256, datatype=simulator.DataType.REGISTERS)
    device = simulator.SimDevice(layout.device_id, table, action=exchange)
    server = servers.ModbusTcpServer(device, address=(host, port))
    if not await server.listen():
        raise OSError("the port is taken")
    try:
        yield {"host": host, "port": server.transport.sockets[0].getsockname()[1]}
    finally:
        await server.shutdown()
