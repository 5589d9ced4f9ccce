"""Offers a stand-in controller's registers over OPC UA, under the adapter's default node ids."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from adapters.errors import import_extra
from adapters.robots.opcua_settings import REGISTERS, OpcUaSettings
from adapters.robots.registers import Command, Status
from adapters.robots.standin.controller import Controller

DEFAULT_PORT = 4840


@asynccontextmanager
async def serve(controller: Controller, host: str, port: int) -> AsyncIterator[dict[str, object]]:
    """Listen without security, and give the settings that reach this server."""
    asyncua = import_extra("asyncua", "opcua")
    ua = asyncua.ua
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    server = asyncua.Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://{host}:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace("urn:cellpace:standin")
    folder = await server.nodes.objects.add_object(namespace, "Cellpace")

    def read_status(register: str, *_: Any) -> Any:
        return ua.DataValue(ua.Variant(getattr(controller.status, register), ua.VariantType.Int32))

    async def take_command(*_: Any) -> None:
        values = (server.read_attribute_value(nodes[name]) for name in Command._fields)
        controller.command = Command(*(value.Value.Value for value in values))

    layout = OpcUaSettings(url=f"opc.tcp://{host}:{DEFAULT_PORT}")
    nodes = {name: ua.NodeId.from_string(layout.node_id(name)) for name in REGISTERS}
    for name, node in nodes.items():
        variable = await folder.add_variable(node, f"{namespace}:{name}", 0, ua.VariantType.Int32)
        if name in Status._fields:
            server.set_attribute_value_callback(node, partial(read_status, name))
        else:
            await variable.set_writable()
    server.subscribe_server_callback(asyncua.common.callback.CallbackType.PostWrite, take_command)
    async with server:
        yield {"url": f"opc.tcp://{host}:{server.bserver.port}"}
