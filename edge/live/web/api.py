"""The routes that programs call, put together."""

from functools import cache
from typing import Any, cast

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from edge.live.web import openapi
from edge.live.web.actions import action_routes
from edge.live.web.follower import Follower
from edge.live.web.orders import order_routes
from edge.live.web.queries import query_routes
from edge.live.web.units import unit_routes


def build_api(follower: Follower) -> FastAPI:
    """Make the application. FastAPI's pages of documentation are off, since they need a CDN."""
    app = FastAPI(
        openapi_url=None,
        exception_handlers={RequestValidationError: _explain},
        generate_unique_id_function=lambda route: route.name,
    )
    for make_routes in (order_routes, unit_routes, action_routes, query_routes):
        app.include_router(make_routes(follower))

    @app.get("/openapi.json", include_in_schema=False)
    def description() -> Response:
        return JSONResponse(describe_api())

    return app


@cache
def describe_api() -> dict[str, Any]:
    """Give the OpenAPI description. Only a request uses the follower, so this needs no cell."""
    return openapi.describe(build_api(cast(Follower, None)))


async def _explain(_: Request, error: RequestValidationError) -> Response:
    """Refuse a malformed request as everything else is refused: with one sentence."""
    first = error.errors()[0]
    place = ".".join(part for part in first["loc"][1:] if isinstance(part, str))
    fault = first["msg"].removeprefix("Value error, ")
    detail = f"{place}: {fault}." if place else f"The body: {fault}. Send it as application/json."
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, 422)
