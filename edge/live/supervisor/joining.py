"""Runs one device's process away from the cell's PC."""

import logging
import secrets
import signal
from pathlib import Path

from adapters import InputError
from edge.cell import Cell
from edge.live.bus import BusAddress
from edge.live.bus.keys import HUB_NAME, public_key_path, secret_key_path
from edge.live.services.launch import Launch, RunOptions
from edge.live.services.roles import device_processes, run_role
from edge.live.services.service import Service
from edge.live.state_dir import default_state_dir, hold

logger = logging.getLogger(__name__)


def join_cell(cell: Cell, device: str, hub_host: str | None, state_dir: Path | None) -> None:
    """Serve a remote device until Ctrl-C or SIGTERM, through any restart of the cell."""
    process = _process_name(cell, device)
    address = _hub_address(cell, device, hub_host or cell.bus.host)
    options = RunOptions(state_dir=state_dir or default_state_dir(cell))
    logging.basicConfig(format="%(message)s")
    # Two processes for one robot would undo each other's handshake.
    with hold(options.state_dir / "devices" / device):
        service = Service(process, Launch(cell=cell, options=options, bus=address))
        service.bus.wait_until_joined()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: service.stop())
        logger.warning("%s has joined the cell at %s.", device, address.publish)
        run_role(service)


def _process_name(cell: Cell, device: str) -> str:
    remote = {name.partition(":")[2]: name for name in device_processes(cell, remote=True)}
    if device not in remote:
        raise InputError(
            f"'{device}' is not a robot or sensor with remote = true in the cell file. "
            f"Those that are: {', '.join(remote) or 'none'}."
        )
    return remote[device]


def _hub_address(cell: Cell, device: str, host: str) -> BusAddress:
    if cell.bus.keys is None:
        raise InputError("The cell file needs keys under [bus] for another PC to join.")
    if host == "0.0.0.0":
        raise InputError("bus.host is 0.0.0.0, so name the cell's PC with --hub HOST.")
    return BusAddress(
        publish=f"tcp://{host}:{cell.bus.port}",
        subscribe=f"tcp://{host}:{cell.bus.port + 1}",
        clock=secrets.token_hex(6),
        hub_key=public_key_path(cell.bus.keys, HUB_NAME),
        own_key=secret_key_path(cell.bus.keys, device),
    )
