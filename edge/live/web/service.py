"""The process that serves the pages and the HTTP interface."""

import asyncio
import contextlib
import socket

import uvicorn
from starlette.types import ASGIApp

from edge.live.services.service import Service
from edge.live.web import network
from edge.live.web.api import build_api
from edge.live.web.follower import Follower
from edge.live.web.guard import Guard
from edge.live.web.page_data import page_data_routes
from edge.live.web.pages import page_routes
from edge.live.web.tokens import load_tokens

MAX_CONNECTIONS = 256
SHUTDOWN_TIMEOUT_S = 1


class _Server(uvicorn.Server):
    """Leaves signals to the service, so that the pages get their last event first."""

    def capture_signals(self) -> contextlib.nullcontext[None]:  # type: ignore[override]
        return contextlib.nullcontext()


def serve(service: Service) -> None:
    """Serve until the service is stopped."""
    with network.listen(service.cell.web.host, service.options.web_port) as listener:
        asyncio.run(_serve(service, listener))


async def _serve(service: Service, listener: socket.socket) -> None:
    settings = service.cell.web
    follower = Follower(service)
    config = uvicorn.Config(
        _build_app(service, follower, port=listener.getsockname()[1]),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=SHUTDOWN_TIMEOUT_S,
        ssl_certfile=settings.tls_certificate,
        ssl_keyfile=settings.tls_key and str(settings.tls_key),
    )
    server = _Server(config)

    async def follow() -> None:
        await follower.follow()
        server.should_exit = True

    await asyncio.gather(server.serve([listener]), follow())


def _build_app(service: Service, follower: Follower, port: int) -> ASGIApp:
    cell = service.cell
    needs_token = network.needs_token(cell.web)
    tokens = load_tokens(service.options.state_dir, cell.humans) if needs_token else None
    app = build_api(follower)
    app.include_router(page_routes(cell, port, tokens))
    app.include_router(page_data_routes(follower))
    return Guard(app, network.known_hosts(cell.web), tokens)
