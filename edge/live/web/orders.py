"""The routes for orders. What they tell comes from the journal, so it outlives any restart."""

import asyncio
import unicodedata
from http import HTTPStatus
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from adapters.tables import did_you_mean
from edge.cell import Order
from edge.cell.order import MAX_OPEN_ORDERS
from edge.live.journal.records import OrderRecord
from edge.live.web.commands import carry_out, new_id, require_live, submit
from edge.live.web.follower import Follower
from edge.live.web.journal_access import reading
from edge.live.web.openapi import refusals
from edge.live.web.order_models import NewOrder, OrderChange, OrderPage, OrderReport
from edge.live.web.rights import require_office
from edge.messages import Action, ActionKind

MAX_PAGE = 500
RETRY_WHEN_FULL_S = 60


def order_routes(follower: Follower) -> APIRouter:
    """Make the routes. An id may contain slashes."""
    routes = APIRouter(
        tags=["Orders"], dependencies=[Depends(require_office)], responses=refusals(404, 422, 503)
    )
    one_change_at_a_time = asyncio.Lock()
    repeat = {"model": OrderReport, "description": "The same order was accepted before."}

    @routes.post("/api/orders", status_code=201, responses=refusals(409, 429) | {200: repeat})
    async def add_order(body: NewOrder, response: Response) -> OrderReport:
        """Accept an order. The answer comes once it is in the journal."""
        terms = body.terms(follower.cell.time_zone)
        await follower.catch_up()
        is_new = _find(follower, body.id) is None and await _add(follower, terms)
        record = _known(follower, body.id)
        if record.order.asked != terms:
            detail = f"There is another order with the id {body.id}. Change that, or use a new id."
            raise HTTPException(HTTPStatus.CONFLICT, detail)
        response.status_code = HTTPStatus.CREATED if is_new else HTTPStatus.OK
        response.headers["Location"] = f"/api/orders/{quote(body.id, safe='')}"
        return OrderReport.of(record, follower)

    @routes.get("/api/orders")
    async def list_orders(
        only: Literal["open", "finished"] | None = None,
        limit: Annotated[int, Query(ge=1, le=MAX_PAGE, description="Of finished orders.")] = 50,
        before: Annotated[int | None, Query(ge=0, description="As `next` gives it.")] = None,
    ) -> OrderPage:
        """List all open orders, and a page of finished ones."""
        with reading(follower) as journal:
            still_open = journal.open_orders() if only != "finished" and before is None else []
            finished, after = (
                ([], None) if only == "open" else journal.finished_orders(limit, before)
            )
        places = {key: place for place, key in enumerate(follower.forecast.sequence)}
        still_open.sort(key=lambda record: places.get(record.order.id or "", len(places)))
        # One that ended between the two queries is in both.
        records = {record.order.id: record for record in (*still_open, *finished)}
        return OrderPage(
            orders=[OrderReport.of(record, follower) for record in records.values()],
            next=None if after is None else f"/api/orders?limit={limit}&before={after}",
        )

    @routes.get("/api/orders/{id:path}")
    async def get_order(id: str) -> OrderReport:
        """Describe an order, open or finished."""
        return OrderReport.of(_known(follower, id), follower)

    @routes.patch("/api/orders/{id:path}", responses=refusals(409))
    async def change_order(id: str, body: OrderChange) -> OrderReport:
        """Change an open order's quantity, dates or priority."""
        async with one_change_at_a_time:
            terms = body.applied_to(_known(follower, id).order.terms, follower.cell.time_zone)
            await carry_out(follower, Action(id=new_id(), kind="change_order", terms=terms))
        return OrderReport.of(_known(follower, id), follower)

    @routes.post("/api/orders/{id:path}/cancel", responses=refusals(409))
    async def cancel_order(id: str) -> OrderReport:
        """Begin no further unit. Those in progress are finished, unless they are scrapped."""
        return await _set_state(follower, id, "cancel_order")

    @routes.post("/api/orders/{id:path}/pause", responses=refusals(409))
    async def pause_order(id: str) -> OrderReport:
        """Set an order aside until it is resumed. Started subtasks go on."""
        return await _set_state(follower, id, "pause_order")

    @routes.post("/api/orders/{id:path}/resume", responses=refusals(409))
    async def resume_order(id: str) -> OrderReport:
        """Let a paused order go on."""
        return await _set_state(follower, id, "resume_order")

    return routes


async def _add(follower: Follower, terms: Order) -> bool:
    """Tell whether this request is the one that added the order: others may race it."""
    await require_live(follower)
    if len(follower.mirror.book.open_orders()) >= MAX_OPEN_ORDERS:
        raise _full()
    receipt = await submit(follower, Action(id=new_id(), kind="add_order", terms=terms))
    if receipt.accepted or _find(follower, terms.id or ""):
        return receipt.accepted and not receipt.is_repeat
    if terms.product in (products := follower.forecast.products):
        raise _full()
    detail = f"No product is named '{terms.product}'. {did_you_mean(terms.product, products)}"
    raise HTTPException(HTTPStatus.NOT_FOUND, detail.strip())


async def _set_state(follower: Follower, order_id: str, kind: ActionKind) -> OrderReport:
    order = _known(follower, order_id).order
    if (kind, order.state) != ("cancel_order", "cancelled"):
        if order.state in ("done", "cancelled"):
            raise HTTPException(HTTPStatus.CONFLICT, f"Order {order.id} is {order.state} already.")
        await carry_out(follower, Action(id=new_id(), kind=kind, order=order.id))
    return OrderReport.of(_known(follower, order_id), follower)


def _find(follower: Follower, order_id: str) -> OrderRecord | None:
    with reading(follower) as journal:
        return journal.order(unicodedata.normalize("NFC", order_id)) if order_id else None


def _known(follower: Follower, order_id: str) -> OrderRecord:
    if record := _find(follower, order_id):
        return record
    raise HTTPException(HTTPStatus.NOT_FOUND, f"No order has the id '{order_id}'.")


def _full() -> HTTPException:
    detail = f"The cell has its limit of {MAX_OPEN_ORDERS:,} open orders. Send this one later."
    retry = {"Retry-After": str(RETRY_WHEN_FULL_S)}
    return HTTPException(HTTPStatus.TOO_MANY_REQUESTS, detail, retry)
