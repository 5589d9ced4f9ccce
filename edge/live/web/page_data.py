"""The routes under /page/, which serve our own pages and may change."""

import asyncio
from collections.abc import Callable
from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from adapters import InputError
from edge.cell.pictures import read_picture
from edge.live.web.feeds import SupervisorFeed, WorkerFeed, events
from edge.live.web.follower import Follower
from edge.live.web.journal_access import reading
from edge.live.web.order_models import OrderReport
from edge.live.web.rights import require_person, require_supervisor, require_worker
from edge.live.web.views import Json, find_unstarted, orders_in_sequence

ORDERS_PER_PAGE = 8


def page_data_routes(follower: Follower) -> APIRouter:
    """Make the routes."""
    routes = APIRouter(include_in_schema=False)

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

    @routes.get("/page/orders")
    async def orders(
        request: Request,
        tab: Literal["open", "late", "finished"] = "open",
        search: str = "",
        start: Annotated[int | None, Query(ge=0)] = None,
    ) -> Json:
        require_supervisor(request)
        return _orders(follower, tab, search.strip(), start)

    @routes.get("/page/finished-steps")
    async def finished_steps(request: Request, unit: str) -> list[Json]:
        """List the steps of a unit in progress that could be sent back, the latest first."""
        require_person(request)
        with reading(follower) as journal:
            latest = {dated.attempt.subtask: dated.attempt for dated in journal.attempts(unit)}
        finished = [attempt for attempt in latest.values() if attempt.is_complete]
        finished.sort(key=lambda attempt: -attempt.id)
        return [{"subtask": attempt.subtask, "title": attempt.row} for attempt in finished]

    @routes.get("/page/pictures/{version}")
    async def picture(request: Request, version: str, row: str) -> Response:
        """Serve what a table names. A request never names a file."""
        require_person(request)
        product = follower.mirror.book.entries.products.get(version)
        rows = product.process if product else ()
        if not (name := next((each.picture for each in rows if each.name == row), None)):
            raise HTTPException(HTTPStatus.NOT_FOUND, "That row has no picture.")
        try:
            found = await asyncio.to_thread(read_picture, follower.cell.folder, name)
        except InputError as error:
            raise HTTPException(HTTPStatus.NOT_FOUND, str(error)) from error
        return Response(found.data, media_type=found.media_type)

    return routes


def _stream(follower: Follower, changes: Callable[[], Json]) -> Response:
    unbuffered = {"X-Accel-Buffering": "no"}
    return StreamingResponse(events(follower, changes), 200, unbuffered, "text/event-stream")


def _orders(follower: Follower, tab: str, search: str, start: int | None) -> Json:
    """Give one page, and the `start` of the next. A finished order is found by its whole id."""
    with reading(follower) as journal:
        if tab != "finished":
            ids = [
                order.id or ""
                for order in orders_in_sequence(follower)
                if (tab == "open" or order.will_be_late)
                and search.casefold() in f"{order.id or ''}\n{order.terms.product}".casefold()
            ]
            end = (start or 0) + ORDERS_PER_PAGE
            records = list(filter(None, map(journal.order, ids[start or 0 : end])))
            following = end if end < len(ids) else None
        elif search:
            record, following = journal.order(search), None
            records = [record] if record and not record.order.is_open else []
        else:
            records, following = journal.finished_orders(ORDERS_PER_PAGE, start)
    reports = [OrderReport.of(record, follower).model_dump(mode="json") for record in records]
    return {"orders": reports, "next": following}
