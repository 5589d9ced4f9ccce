"""How people get to the pages: the port, the addresses and the links that carry tokens."""

import errno
import io
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from adapters import DeviceError, InputError
from edge.cell import Cell
from edge.live.private_files import write_privately
from edge.live.web import network
from edge.live.web.tokens import Tokens, load_tokens

DEFAULT_PORT = 8470
TRIES_FOR_ANY_PORT = 5
LINKS_FILE = "links.txt"


@contextmanager
def claim_port(cell: Cell, requested: int | None) -> Iterator[int]:
    """Settle the port, check that the pages can be served on it, and keep other cells off it.

    Raises
    ------
    InputError
        If the requested or configured port is taken, or the certificate is unusable.
    DeviceError
        If this PC doesn't have the address, which may only be so while it boots.
    """
    network.check_tls(cell.web)
    wanted = cell.web.port if requested is None else requested
    if wanted is not None and not 0 <= wanted <= 65535:
        raise InputError(f"There is no port {wanted}. Choose one from 1 to 65535, or 0 for any.")
    any_port = [0] * TRIES_FOR_ANY_PORT
    ports = [DEFAULT_PORT, *any_port] if wanted is None else [wanted] if wanted else any_port
    with _claim_first(cell.web.host, ports) as claim:
        yield claim.getsockname()[1]


def describe_pages(cell: Cell, state_dir: Path, port: int) -> list[str]:
    """Tell where the pages are. Tokens go to a private file, since these lines end up in logs."""
    base = network.base_url(cell.web, port)
    lines = [f"Supervisor: {base}/"]
    lines += [f"Worker {name}: {base}{worker_path(name)}" for name in cell.humans]
    if network.needs_token(cell.web):
        links = links_with_tokens(base, load_tokens(state_dir, cell.humans))
        text = "\n".join(f"{who}: {link}\n{_qr_code(link)}" for who, link in links.items())
        write_privately(state_dir / LINKS_FILE, text)
        lines.append(f"The pages need a token. Links and QR codes: {state_dir / LINKS_FILE}")
        if cell.web.host in network.EVERY_ADDRESS and not cell.web.allowed_hosts:
            lines.append("If tablets don't know this name, put the PC's address in allowed_hosts.")
        if not cell.web.tls_certificate:
            lines.append("Tokens cross the network unencrypted. Set tls_certificate under [web].")
    return lines


def worker_path(name: str) -> str:
    """Give the path of a worker's page."""
    return f"/worker/{quote(name, safe='')}"


def worker_links(base: str, tokens: Tokens) -> dict[str, str]:
    """Give each worker the link that signs a tablet in."""
    return {
        name: f"{base}{worker_path(name)}?token={token}" for name, token in tokens.workers.items()
    }


def links_with_tokens(base: str, tokens: Tokens) -> dict[str, str]:
    """Give every link that signs a browser in, under the name of whom it is for."""
    workers = {f"Worker {name}": link for name, link in worker_links(base, tokens).items()}
    return {"Supervisor": f"{base}/?token={tokens.supervisor}"} | workers


def _qr_code(link: str) -> str:
    import segno

    drawing = io.StringIO()
    segno.make_qr(link).terminal(drawing, compact=True)
    return drawing.getvalue()


def _claim_first(host: str, ports: list[int]) -> socket.socket:
    for port in ports:
        try:
            return network.claim(host, port)
        except OSError as error:
            refusal = error
    trouble = f"The pages can't be served on {host}:{ports[0]} ({refusal.strerror})."
    if refusal.errno in (errno.EADDRINUSE, errno.EACCES):
        raise InputError(
            f"{trouble} Choose another port with --port, or under [web] in the cell file."
        ) from refusal
    # No InputError, after which systemd would not try again.
    raise DeviceError(
        f"{trouble} Wait for the network, or set host under [web] to an address of this PC."
    ) from refusal
