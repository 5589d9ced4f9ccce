"""The check of a request's rights, for the routes."""

from collections.abc import Callable
from http import HTTPStatus

from fastapi import HTTPException, Request

from edge.live.web.tokens import Rights


def require(request: Request, suffice: Callable[[Rights], bool]) -> Rights:
    """Return the rights that the guard found, or refuse the request."""
    rights: Rights = request.state.rights
    if rights.are_none:
        detail = "This needs a token. Ask a supervisor for the link or its QR code."
        raise HTTPException(HTTPStatus.UNAUTHORIZED, detail, {"WWW-Authenticate": "Bearer"})
    if not suffice(rights):
        raise HTTPException(HTTPStatus.FORBIDDEN, "This token doesn't allow that.")
    return rights


def require_supervisor(request: Request) -> Rights:
    """Refuse everyone else."""
    return require(request, lambda rights: rights.is_supervisor)


def require_person(request: Request) -> Rights:
    """Refuse all but supervisors and workers."""
    return require(request, lambda rights: rights.is_supervisor or bool(rights.workers))


async def require_office(request: Request) -> Rights:
    """Refuse all but supervisors and the MES. As a coroutine, it is a dependency with no thread."""
    return require(request, lambda rights: rights.is_supervisor or rights.is_mes)


def require_worker(request: Request, name: str | None) -> Rights:
    """Refuse all but this worker and supervisors."""
    return require(request, lambda rights: rights.cover(name))
