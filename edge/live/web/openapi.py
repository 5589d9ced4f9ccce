"""The OpenAPI description of the routes."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

_DESCRIPTION = (
    "Orders, unit records and the live state of one assembly cell. A cell that listens only on "
    "loopback needs no token. No route stops a robot: Cellpace is not a safety function."
)
_REFUSALS = {
    401: "There is no token.",
    403: "The token doesn't allow this.",
    404: "Nothing has that name.",
    409: "It is not possible now, or the id is taken.",
    422: "What was sent has a mistake.",
    429: "The cell has its limit of open orders.",
    503: "The cell didn't answer. It is safe to send the request again.",
}


class Refusal(BaseModel):
    """Why a request was refused, in a sentence."""

    detail: str


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describe how a route can refuse, beside for its token."""
    return {s: {"model": Refusal, "description": _REFUSALS[s]} for s in (401, 403, *statuses)}


def describe(app: FastAPI) -> dict[str, Any]:
    """Give the description. It holds nothing of any one cell."""
    found = get_openapi(
        title="Cellpace", version=version("cellpace"), description=_DESCRIPTION, routes=app.routes
    )
    found["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return found | {"security": [{"token": []}, {}]}
