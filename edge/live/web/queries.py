"""The routes that tell how things stand."""

from contextlib import suppress
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse

from edge.live.web import metrics
from edge.live.web.follower import Follower
from edge.live.web.journal_access import reading
from edge.live.web.openapi import refusals
from edge.live.web.rights import require, require_office, require_person
from edge.live.web.state import CellReport, cell_state


def query_routes(follower: Follower) -> APIRouter:
    """Make the routes."""
    routes = APIRouter()

    @routes.get("/api/state", tags=["Work"], responses=refusals())
    async def state(request: Request) -> CellReport:
        """Describe the cell. A worker's token shows only that worker under `agents`."""
        rights = require_person(request)
        whole = cell_state(follower)
        agents = {name: agent for name, agent in whole.agents.items() if rights.cover(name)}
        return whole.model_copy(update={"agents": agents})

    @routes.get("/api/products", tags=["Orders"], responses=refusals())
    async def list_products(request: Request) -> list[str]:
        """Name what can be ordered now."""
        await require_office(request)
        return list(follower.forecast.products)

    @routes.head("/healthz", include_in_schema=False)
    @routes.get("/healthz", tags=["Monitoring"], responses={503: {"description": "It is down."}})
    async def health(request: Request) -> Response:
        """Give the `status`: `ok`, `degraded` or `down`. This needs no token.

        `sensors` says why any gives nothing useful. Where there are tokens, that takes the
        monitor's or the supervisor's, since a reason may name a device or a file.
        """
        if not follower.is_live:
            return JSONResponse({"status": "down"}, HTTPStatus.SERVICE_UNAVAILABLE)
        is_sound = all(health.ok for health in follower.processes.now())
        answer: dict[str, object] = {"status": "ok" if is_sound else "degraded"}
        rights, troubles = request.state.rights, follower.processes.sensor_troubles()
        if troubles and (rights.is_monitor or rights.is_supervisor):
            answer["sensors"] = troubles
        return JSONResponse(answer)

    @routes.get("/metrics", tags=["Monitoring"], response_class=PlainTextResponse)
    async def prometheus_metrics(request: Request) -> Response:
        """Give the figures that Prometheus scrapes."""
        require(request, lambda rights: rights.is_monitor or rights.is_supervisor)
        status = follower.mirror.status if follower.is_live else None
        events = {}
        with suppress(HTTPException), reading(follower) as journal:
            events = journal.event_counts()
        text = metrics.format_metrics(
            follower.timings,
            follower.processes.now(),
            status,
            follower.mirror.book.open_orders(),
            events,
        )
        return Response(text, media_type=metrics.CONTENT_TYPE)

    return routes
