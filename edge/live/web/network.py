"""The listening socket, and the names that it goes by."""

import ipaddress
import os
import socket
import ssl

from adapters import InputError
from edge.cell.sections.web import WebSettings

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
EVERY_ADDRESS = ("0.0.0.0", "::")


def is_loopback(host: str) -> bool:
    """Tell whether only this PC can reach a name or address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def needs_token(settings: WebSettings) -> bool:
    """Tell whether other PCs can get in. Then local requests need one too: a proxy's are local."""
    return not all(map(is_loopback, (settings.host, *settings.allowed_hosts)))


def known_hosts(settings: WebSettings) -> set[str]:
    """Name what a Host header may say, beside the address that the request came in on."""
    hosts = {*LOOPBACK_NAMES, settings.host, *settings.allowed_hosts}
    if needs_token(settings):
        own_name = socket.gethostname().lower()
        hosts |= {own_name, f"{own_name}.local"}
    return hosts


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket, or raise `OSError`."""
    is_ipv6 = ":" in host
    listener = socket.socket(socket.AF_INET6 if is_ipv6 else socket.AF_INET)
    try:
        # This takes over a port in TIME_WAIT. On Windows it would take over one in use.
        if os.name != "nt":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind((host, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def claim(host: str, port: int) -> socket.socket:
    """Bind the UDP port of the same number as a free TCP port, or raise `OSError`.

    It carries nothing. It is a lock between cells, which holds while the server is starting or
    restarting, works across users and is let go by a crash.
    """
    with listen(host, port) as listener:
        lock = socket.socket(listener.family, socket.SOCK_DGRAM)
        try:
            lock.bind(listener.getsockname())
        except OSError:
            lock.close()
            raise
    return lock


def base_url(settings: WebSettings, port: int) -> str:
    """Give the address to type into a browser, without the closing slash."""
    host = settings.host
    if host in EVERY_ADDRESS:
        host = next(iter(settings.allowed_hosts), socket.gethostname().lower())
    scheme = "https" if settings.tls_certificate else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def check_tls(settings: WebSettings) -> None:
    """Raise `InputError` unless the certificate and key, if any, can be served."""
    if settings.tls_certificate is None:
        return
    for path in (settings.tls_certificate, settings.tls_key):
        if path and not path.is_file():
            raise InputError(f"There is no file {path}. Check the TLS paths under [web].")
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(settings.tls_certificate, settings.tls_key, password="")
    except OSError as error:
        raise InputError(
            f"Can't serve HTTPS with {settings.tls_certificate} ({error}). Under [web], "
            "tls_certificate and tls_key must be a matching PEM pair without a password."
        ) from error
