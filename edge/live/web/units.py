"""The routes for units' records."""

from collections.abc import Iterator
from contextlib import ExitStack
from http import HTTPStatus
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from edge.live.journal.export import as_csv, as_json
from edge.live.journal.records import UnitRecord
from edge.live.web.follower import Follower
from edge.live.web.journal_access import reading
from edge.live.web.openapi import refusals
from edge.live.web.rights import require_office

PIECES_PER_CHUNK = 200

_Serial = Annotated[str | None, Query(max_length=1000, description="Only units that have it.")]
_Order = Annotated[str | None, Query(max_length=1000, description="Only this order's units.")]


class UnitList(BaseModel):
    """Records of units, as `cellpace units --json` gives them."""

    units: list[UnitRecord]


def unit_routes(follower: Follower) -> APIRouter:
    """Make the routes. The lists are streamed, so one may hold years of units."""
    routes = APIRouter(
        tags=["Units"], dependencies=[Depends(require_office)], responses=refusals(422, 503)
    )

    def export(serial: str | None, order: str | None, is_csv: bool) -> Iterator[str]:
        with ExitStack() as stack:
            records = stack.enter_context(reading(follower)).units(serial, order)
            pieces = as_csv(records) if is_csv else as_json(records)
            return _in_chunks(pieces, stack.pop_all())

    @routes.get("/api/units", response_model=UnitList)
    async def list_units(serial: _Serial = None, order: _Order = None) -> Response:
        """Give the records of the units that have begun, oldest first."""
        return StreamingResponse(export(serial, order, False), media_type="application/json")

    @routes.get("/api/units.csv", response_class=Response, responses=_CSV)
    async def export_units(serial: _Serial = None, order: _Order = None) -> Response:
        """Give the same as a table, with a line for each step."""
        saved = {"Content-Disposition": 'attachment; filename="units.csv"'}
        return StreamingResponse(export(serial, order, True), 200, saved, "text/csv")

    @routes.get("/api/units/{name:path}", responses=refusals(404))
    async def get_unit(name: str) -> UnitRecord:
        """Give the record of a unit by its name, such as `PO-7/3`."""
        with reading(follower) as journal:
            if record := journal.unit(name):
                return record
        raise HTTPException(HTTPStatus.NOT_FOUND, f"No unit named '{name}' has begun.")

    return routes


_CSV: dict[int | str, dict[str, object]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def _in_chunks(pieces: Iterator[str], journal: ExitStack) -> Iterator[str]:
    """Join small pieces, since the server goes to a thread for each."""
    with journal:
        while chunk := list(islice(pieces, PIECES_PER_CHUNK)):
            yield "".join(chunk)
