"""Serves the page on loopback, under an address that other users of the PC can't guess."""

import contextlib
import secrets
import threading
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from adapters import InputError
from edge.cell import SensorEntry
from edge.cell.loading import find_cell_file
from edge.commissioning.regions.cell_file import Layout, read_sensor, review, save_layout
from edge.commissioning.regions.viewer import Viewer
from edge.live.web import network, pages
from edge.live.web.guard import Guard

HOST = "127.0.0.1"

_STATIC = Path(__file__).parent / "static"


def serve(cell: Path, sensor: str | None, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `announce` is given the page's address."""
    path = find_cell_file(cell)
    name, entry = read_sensor(path, sensor)
    viewer = Viewer(name, entry, path.absolute().parent)
    prefix = f"/{secrets.token_urlsafe(12)}"
    handlers: dict[Any, Any] = {RequestValidationError: _refuse, InputError: _refuse}
    app = FastAPI(openapi_url=None, exception_handlers=handlers)
    app.include_router(_routes(path, name, viewer), prefix=prefix)
    guarded = Guard(app, set(network.LOOPBACK_NAMES), tokens=None)
    config = uvicorn.Config(guarded, ws="none", lifespan="off", log_config=None, log_level="error")
    try:
        listener = network.listen(HOST, port)
    except OSError as error:
        raise InputError(
            f"Port {port} can't be used: {error.strerror}. Leave --port out."
        ) from error

    stop = threading.Event()
    reader = threading.Thread(target=viewer.run, args=[stop], daemon=True)
    with listener, contextlib.suppress(KeyboardInterrupt):
        reader.start()
        announce(f"http://{HOST}:{listener.getsockname()[1]}{prefix}/")
        uvicorn.Server(config).run([listener])
    stop.set()
    reader.join(timeout=5)


def _routes(path: Path, name: str, viewer: Viewer) -> APIRouter:
    routes = APIRouter()
    files = {file.name: file for file in _STATIC.iterdir()} | {"": _STATIC / "index.html"}
    files |= {f"common/{file.name}": file for file in (pages.STATIC / "common").iterdir()}
    files["icon.svg"] = pages.STATIC / "icon.svg"

    @routes.get("/layout")
    async def saved_layout() -> dict[str, Any]:
        wanted, mistakes = review(path)
        return {
            "sensor": name,
            "file": str(path),
            "has_picture": viewer.has_picture,
            "layout": _layout_of(read_sensor(path, name)[1], viewer.has_picture),
            "wanted": wanted,
            "mistakes": mistakes,
        }

    @routes.post("/trial")
    async def try_out(layout: Layout) -> dict[str, Any]:
        viewer.try_out(layout)
        return {}

    @routes.post("/layout")
    async def save(layout: Layout) -> dict[str, Any]:
        return {"was_version_1": save_layout(path, name, layout), "mistakes": review(path)[1]}

    @routes.get("/state")
    async def state() -> dict[str, Any]:
        return viewer.state()

    @routes.get("/picture")
    async def picture() -> Response:
        jpeg = viewer.picture() if viewer.has_picture else None
        return (
            Response(jpeg, media_type="image/jpeg")
            if jpeg
            else Response(None, HTTPStatus.NO_CONTENT)
        )

    @routes.get("/{file:path}")
    async def static_file(file: str) -> Response:
        if file not in files:
            raise HTTPException(HTTPStatus.NOT_FOUND)
        return Response(files[file].read_bytes(), media_type=pages.MEDIA_TYPES[files[file].suffix])

    return routes


def _layout_of(entry: SensorEntry, has_picture: bool) -> dict[str, Any]:
    width_m = entry.settings.get("bench_width_m") if has_picture else None
    return entry.model_dump(include={"regions_m", "done_region"}) | {"bench_width_m": width_m}


async def _refuse(_: Request, error: Exception) -> Response:
    detail = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        place = ".".join(part for part in first["loc"][1:] if isinstance(part, str))
        detail = f"{place or 'The body'}: {first['msg'].removeprefix('Value error, ')}."
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, 422)
