"""The routes that tell how things stand."""

from collections.abc import Callable
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from edge.live.web import metrics
from edge.live.web.feeds import SupervisorFeed, WorkerFeed, events
from edge.live.web.follower import Follower
from edge.live.web.rights import require, require_person, require_supervisor, require_worker
from edge.live.web.views import Json, cell_state, find_unstarted


def query_routes(follower: Follower) -> APIRouter:
    """Make the routes. Those under /page/ serve our own pages, and may change."""
    routes = APIRouter()

    @routes.get("/api/state")
    async def state(request: Request) -> Json:
        rights = require_person(request)
        whole = cell_state(follower)
        agents = {name: agent for name, agent in whole["agents"].items() if rights.cover(name)}
        return whole | {"agents": agents}

    @routes.api_route("/healthz", methods=["GET", "HEAD"])
    async def healthz() -> Response:
        if not follower.is_live:
            return JSONResponse({"status": "down"}, HTTPStatus.SERVICE_UNAVAILABLE)
        is_sound = all(health.ok for health in follower.processes.now())
        return JSONResponse({"status": "ok" if is_sound else "degraded"})

    @routes.get("/metrics")
    async def prometheus(request: Request) -> Response:
        require(request, lambda rights: rights.is_monitor or rights.is_supervisor)
        status = follower.mirror.status if follower.is_live else None
        text = metrics.format_metrics(follower.timings, follower.processes.now(), status)
        return Response(text, media_type=metrics.CONTENT_TYPE)

    @routes.get("/page/events")
    async def supervisor_events(request: Request) -> Response:
        require_supervisor(request)
        return _stream(follower, SupervisorFeed(follower).changes)

    @routes.get("/page/events/{name:path}")
    async def worker_events(name: str, request: Request) -> Response:
        require_worker(request, name)
        if name not in follower.cell.humans:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"No worker is named '{name}'.")
        return _stream(follower, WorkerFeed(follower, name).changes)

    @routes.get("/page/unstarted")
    async def unstarted(request: Request, search: str = "") -> list[Json]:
        require_supervisor(request)
        return find_unstarted(follower, search)

    return routes


def _stream(follower: Follower, changes: Callable[[], Json]) -> Response:
    unbuffered = {"X-Accel-Buffering": "no"}
    return StreamingResponse(events(follower, changes), 200, unbuffered, "text/event-stream")
