"""The routes that change something."""

import secrets
import unicodedata
from http import HTTPStatus
from typing import get_args
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field

from edge.live.web.follower import Follower
from edge.live.web.rights import require_person, require_supervisor, require_worker
from edge.live.web.tokens import Rights
from edge.live.web.views import Json
from edge.messages import Action, ActionKind
from edge.messages.actions import WorkerActionKind

WORKER_KINDS = get_args(WorkerActionKind)


def _new_id() -> str:
    return secrets.token_hex(12)


class ActionRequest(BaseModel):
    """The body of ``POST /api/actions``."""

    model_config = ConfigDict(extra="forbid")

    id: str = Field(default_factory=_new_id, min_length=1, max_length=100)
    kind: ActionKind
    agent: str | None = Field(default=None, max_length=1000)
    subtask: str | None = Field(default=None, max_length=1000)
    attempt: int | None = Field(default=None, ge=0, lt=2**53)


def action_routes(follower: Follower) -> APIRouter:
    """Make the routes."""
    routes = APIRouter()

    @routes.post("/api/actions")
    async def act(body: ActionRequest, request: Request) -> Json:
        if body.kind in WORKER_KINDS:
            require_worker(request, body.agent)
        else:
            require_supervisor(request)
        if body.agent is not None and body.agent not in follower.cell.agents:
            raise HTTPException(HTTPStatus.NOT_FOUND, f"No agent is named '{body.agent}'.")
        if body.subtask is not None:
            body.subtask = _known_subtask(follower, body.subtask)
        await _require_live(follower)
        return await _carry_out(follower, Action(**body.model_dump()))

    @routes.post("/api/subtasks/{name:path}/done")
    async def done(name: str, request: Request) -> Json:
        return await _act_on_current(follower, "done", name, require_person(request))

    @routes.post("/api/subtasks/{name:path}/ready")
    async def ready(name: str, request: Request) -> Json:
        return await _act_on_current(follower, "ready", name, require_person(request))

    return routes


async def _act_on_current(follower: Follower, kind: ActionKind, name: str, rights: Rights) -> Json:
    """Act for the worker whose current subtask this is, on that very attempt."""
    subtask = _known_subtask(follower, name)
    await _require_live(follower)
    latest = follower.history.latest.get(subtask)
    if latest is None or latest.phase == "abandoned":
        raise _not_current(subtask, "it hasn't started")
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
    action = Action(id=_new_id(), kind=kind, agent=worker, subtask=subtask, attempt=attempt.id)
    return await _carry_out(follower, action)


def _not_current(subtask: str, reason: str) -> HTTPException:
    detail = f"'{subtask}' is not a worker's current subtask: {reason}."
    return HTTPException(HTTPStatus.CONFLICT, detail)


def _known_subtask(follower: Follower, name: str) -> str:
    for spelling in (name, unicodedata.normalize("NFC", name)):
        if spelling in follower.cell.subtasks:
            return spelling
    raise HTTPException(HTTPStatus.NOT_FOUND, f"No subtask is named '{name}'.")


async def _require_live(follower: Follower) -> None:
    """Send nothing towards a frozen dispatcher, which would act on it whenever it woke."""
    await follower.catch_up()
    if not follower.is_live:
        raise _unavailable("The dispatcher is not answering. Nothing was changed.")


async def _carry_out(follower: Follower, action: Action) -> Json:
    if follower.phase == "finished":
        raise HTTPException(HTTPStatus.CONFLICT, "The work is finished.")
    receipt = await follower.action_sender.deliver(action)
    if receipt is None:
        raise _unavailable("The dispatcher did not confirm this. It is safe to send it again.")
    if receipt.action != action:
        raise HTTPException(HTTPStatus.CONFLICT, "Another action has had this id.")
    if not receipt.accepted:
        raise HTTPException(HTTPStatus.CONFLICT, receipt.detail)
    return action.model_dump(exclude={"topic"})


def _unavailable(detail: str) -> HTTPException:
    return HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, detail, {"Retry-After": "1"})
