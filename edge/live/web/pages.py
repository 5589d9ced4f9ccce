"""The routes that browsers open. The files are fixed: every name reaches them later, as data."""

from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from edge.cell import Cell
from edge.live.web.access import worker_links
from edge.live.web.network import base_url, is_loopback
from edge.live.web.rights import require_supervisor
from edge.live.web.tokens import Rights, Tokens
from edge.live.web.views import Json

STATIC = Path(__file__).parent / "static"

# Not left to `mimetypes`, which on Windows trusts a registry that often gets scripts wrong.
MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def page_routes(cell: Cell, port: int, tokens: Tokens | None) -> APIRouter:
    """Make the routes."""
    routes = APIRouter(include_in_schema=False)
    files = {
        path.relative_to(STATIC).as_posix(): path
        for path in STATIC.rglob("*")
        if path.suffix in MEDIA_TYPES
    }

    @routes.api_route("/", methods=["GET", "HEAD"])
    async def supervisor_page(request: Request) -> Response:
        rights: Rights = request.state.rights
        return _file(STATIC / "supervisor.html") if rights.is_supervisor else _sign_in(rights)

    @routes.api_route("/worker/{name:path}", methods=["GET", "HEAD"])
    async def worker_page(name: str, request: Request) -> Response:
        rights: Rights = request.state.rights
        if not rights.cover(name):
            return _sign_in(rights)
        if name not in cell.humans:
            text = (
                f"No worker is named '{name}'. This cell has: {', '.join(cell.humans) or 'none'}."
            )
            return Response(text, HTTPStatus.NOT_FOUND, media_type="text/plain")
        return _file(STATIC / "worker.html")

    @routes.get("/static/{name:path}")
    async def static_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(HTTPStatus.NOT_FOUND)
        return _file(files[name])

    @routes.get("/page/pairing")
    async def pairing(request: Request, origin: Annotated[str, Query(max_length=300)] = "") -> Json:
        import segno

        require_supervisor(request)
        # The address that works for the supervisor's browser works for a tablet, proxy and all.
        is_local = is_loopback(request.url.hostname or "")
        base = origin if origin and not is_local else base_url(cell.web, port)
        links = worker_links(base, tokens) if tokens else {}
        return {
            name: {"link": link, "qr_code": segno.make_qr(link).svg_data_uri(light="white")}
            for name, link in links.items()
        }

    return routes


def _file(path: Path, status: int = HTTPStatus.OK) -> Response:
    return Response(path.read_bytes(), status, media_type=MEDIA_TYPES[path.suffix])


def _sign_in(rights: Rights) -> Response:
    status = HTTPStatus.UNAUTHORIZED if rights.are_none else HTTPStatus.FORBIDDEN
    answer = _file(STATIC / "sign-in.html", status)
    answer.headers["WWW-Authenticate"] = "Bearer"
    return answer
