"""Has the dispatcher carry out a request's action, or refuses the request with the reason."""

import secrets
from http import HTTPStatus

from fastapi import HTTPException

from edge.live.web.action_sender import RECEIPT_TIMEOUT_S
from edge.live.web.follower import Follower
from edge.messages import Action, Receipt


def new_id() -> str:
    """Make an id for an action that came without one."""
    return secrets.token_hex(12)


async def require_live(follower: Follower) -> None:
    """Send nothing towards a frozen dispatcher, which would act on it whenever it woke."""
    await follower.catch_up()
    if not follower.is_live:
        raise unavailable("The dispatcher is not answering. Nothing was changed.")


async def submit(
    follower: Follower, action: Action, timeout_s: float = RECEIPT_TIMEOUT_S
) -> Receipt:
    """Give the action's receipt, be it accepted or not."""
    await require_live(follower)
    if follower.phase == "finished":
        raise HTTPException(HTTPStatus.CONFLICT, "The work is finished.")
    receipt = await follower.action_sender.deliver(action, timeout_s)
    if receipt is None:
        raise unavailable("The dispatcher did not confirm this. It is safe to send it again.")
    return receipt


async def carry_out(follower: Follower, action: Action) -> None:
    """Return once the action is in the journal."""
    receipt = await submit(follower, action)
    if receipt.action != action:
        raise HTTPException(HTTPStatus.CONFLICT, "Another action has had this id.")
    if not receipt.accepted:
        raise HTTPException(HTTPStatus.CONFLICT, receipt.detail)


def unavailable(detail: str) -> HTTPException:
    """Make the refusal that asks for the request to be sent again."""
    return HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, detail, {"Retry-After": "1"})
