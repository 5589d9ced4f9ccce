"""The routes by which people act on the work."""

import unicodedata
from http import HTTPStatus
from typing import Literal, get_args
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field

from edge.live.web.commands import carry_out, new_id, require_live, submit
from edge.live.web.follower import Follower
from edge.live.web.openapi import refusals
from edge.live.web.rights import require_person, require_supervisor, require_worker
from edge.live.web.tokens import Rights
from edge.messages import Action
from edge.messages.actions import WorkerActionKind

WORKER_KINDS = get_args(WorkerActionKind)
RELOAD_TIMEOUT_S = 20.0

# Orders and reloading have routes of their own.
_Kind = Literal[
    WorkerActionKind,
    "pause_dispatch",
    "resume_dispatch",
    "take_out",
    "bring_back",
    "pin",
    "unpin",
    "settle_done",
    "settle_redo",
    "settle_skip",
]


class ActionRequest(BaseModel):
    """What a person does. One of a notice's `offers` can be sent as it is."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    id: str = Field(default_factory=new_id, min_length=1, max_length=100)
    """A retry with the same one gets the first answer."""
    kind: _Kind
    agent: str | None = Field(default=None, max_length=1000)
    subtask: str | None = Field(default=None, max_length=1000)
    attempt: int | None = Field(default=None, ge=0, lt=2**53)
    """Keeps a late request from touching a later try at the subtask."""
    unit: str | None = Field(default=None, max_length=1000)
    text: str | None = Field(default=None, max_length=1000)
    """A reason, a serial number, a set-up, or what is clear."""
    label: str | None = Field(default=None, exclude=True)
    """Ignored."""


class Reloaded(BaseModel):
    """What a reload changed, and what needs a restart."""

    detail: str


def action_routes(follower: Follower) -> APIRouter:
    """Make the routes."""
    routes = APIRouter(tags=["Work"], responses=refusals(409, 422, 503))

    @routes.post("/api/actions", responses=refusals(404))
    async def act(body: ActionRequest, request: Request) -> ActionRequest:
        """Do what a button on the pages does. The answer comes once it is in the journal."""
        if body.kind in WORKER_KINDS:
            require_worker(request, body.agent)
        else:
            require_supervisor(request)
        if body.agent is not None and body.agent not in follower.cell.agents:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"No agent is named '{body.agent}'.")
        if body.subtask is not None:
            body.subtask = await _known_subtask(follower, body.subtask)
        await carry_out(follower, Action(**body.model_dump()))
        return body

    @routes.post("/api/subtasks/{name:path}/done", responses=refusals(404))
    async def done(name: str, request: Request) -> ActionRequest:
        """Finish a worker's current subtask."""
        return await _act_on_current(follower, "done", name, require_person(request))

    @routes.post("/api/subtasks/{name:path}/ready", responses=refusals(404))
    async def ready(name: str, request: Request) -> ActionRequest:
        """Confirm joint work. The robot starts once each of its workers has."""
        return await _act_on_current(follower, "ready", name, require_person(request))

    @routes.post("/api/reload")
    async def reload_tables(request: Request) -> Reloaded:
        """Read the products' tables again. With a mistake in any, nothing changes."""
        require_supervisor(request)
        receipt = await submit(follower, Action(id=new_id(), kind="reload"), RELOAD_TIMEOUT_S)
        if not receipt.accepted:
            raise HTTPException(422, receipt.detail)
        return Reloaded(detail=receipt.action.text or "The tables were read.")

    return routes


async def _act_on_current(
    follower: Follower, kind: Literal["done", "ready"], name: str, rights: Rights
) -> ActionRequest:
    """Act for the worker whose current subtask this is, on that very attempt."""
    subtask = await _known_subtask(follower, name)
    await require_live(follower)
    latest = follower.history.latest.get(subtask)
    if latest is None or latest.phase == "abandoned":
        is_over = latest is None and not follower.mirror.book.is_wanted(
            follower.mirror.book.subtask(subtask)
        )
        raise _not_current(subtask, "its unit is finished" if is_over else "it hasn't started")
    if (attempt := follower.mirror.attempts.get(latest.id)) is None:
        raise _not_current(subtask, f"it is {latest.phase} already")
    workers = [agent for agent in attempt.agents if agent in follower.cell.humans]
    if not workers:
        raise _not_current(subtask, f"it went to {' and '.join(attempt.agents)}")
    if not (allowed := [worker for worker in workers if rights.cover(worker)]):
        raise HTTPException(HTTPStatus.FORBIDDEN, f"'{subtask}' is another worker's subtask.")

    if kind == "done" and attempt.phase == "awaiting_ready":
        # Taking this for "ready" would let a stray press set a robot moving.
        route = f"/api/subtasks/{quote(subtask, safe='')}/ready"
        detail = f"'{subtask}' is joint work, and begins when its workers are ready: POST {route}"
        raise HTTPException(HTTPStatus.CONFLICT, detail)

    have_acted = attempt.results if kind == "done" else attempt.begun
    worker = min(allowed, key=lambda worker: worker in have_acted)
    body = ActionRequest(kind=kind, agent=worker, subtask=subtask, attempt=attempt.id)
    await carry_out(follower, Action(**body.model_dump()))
    return body


def _not_current(subtask: str, reason: str) -> HTTPException:
    detail = f"'{subtask}' is not a worker's current subtask: {reason}."
    return HTTPException(HTTPStatus.CONFLICT, detail)


async def _known_subtask(follower: Follower, name: str) -> str:
    await follower.catch_up()
    spellings = (name, unicodedata.normalize("NFC", name))
    for spelling in spellings:
        if spelling in follower.history.latest or follower.mirror.book.find(spelling):
            return spelling
    # Until the dispatcher has spoken, only a name that no table has is known to be wrong.
    rows = {row.name for row in follower.cell.rows}
    if not follower.is_live and any({s, s.rpartition("@")[0]} & rows for s in spellings):
        await require_live(follower)
        return await _known_subtask(follower, name)
    raise HTTPException(HTTPStatus.NOT_FOUND, f"No subtask is named '{name}'.")
