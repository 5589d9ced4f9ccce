"""`cellpace settle`."""

import hashlib
import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from edge.messages import Notice
    from edge.messages.status import Offer


def settle(
    place: Annotated[
        Path,
        typer.Argument(help="The run's state directory or, if it was given none, its cell file."),
    ],
    subtask: Annotated[
        str | None, typer.Argument(help="Leave it out to list what needs a person.")
    ] = None,
    outcome: Annotated[
        Literal["done", "redo", "skip"] | None,
        typer.Argument(help="The part is good; do it again; or go on without it."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    choose: Annotated[
        str | None, typer.Option(metavar="CODE", help="Give an answer from the list, by its code.")
    ] = None,
) -> None:
    """List what needs a person, and answer it."""
    from adapters import InputError
    from edge.cell import load_cell
    from edge.live.state_dir import default_state_dir
    from edge.live.supervisor.remote_control import RemoteControl

    if subtask is not None and choose is not None:
        raise InputError("Give either a subtask and its outcome, or --choose.")
    if subtask is not None and outcome is None:
        raise InputError(f"Say what becomes of {subtask}: done, redo or skip.")
    if place.is_file():
        place = default_state_dir(load_cell(place, check_adapters=False))

    with RemoteControl(place) as control:
        notices = control.status().notices
        if subtask is not None and outcome is not None:
            receipt = control.settle(subtask, outcome, notices)
            said = f"Settled {subtask}: {outcome}."
        elif choose is not None:
            offers = {_code(offer): offer for notice in notices for offer in notice.offers}
            if (offer := offers.get(choose.lower())) is None:
                raise InputError(f"No answer has the code {choose} now. List them again.")
            receipt = control.act(**offer.model_dump(exclude={"label"}))
            subtask, said = offer.subtask, f"Answered: {offer.label}."
        else:
            typer.echo(_as_json(notices) if as_json else _as_text(notices, place))
            return
    if as_json:
        answer = receipt.model_dump(include={"accepted", "detail"})
        typer.echo(json.dumps({"subtask": subtask, "outcome": outcome or choose} | answer))
    if not receipt.accepted:
        raise InputError(receipt.detail)
    if not as_json:
        typer.echo(said)


def _code(offer: "Offer") -> str:
    """Name an offer by its content, as a place in the list could pass to another meanwhile."""
    return hashlib.sha256(offer.model_dump_json().encode()).hexdigest()[:6]


def _as_text(notices: Sequence["Notice"], state_dir: Path) -> str:
    lines = []
    for notice in notices:
        lines += [notice.text, *(f"  {_code(offer)}  {offer.label}" for offer in notice.offers)]
    if any(notice.offers for notice in notices):
        lines.append(f"Answer with: cellpace settle {shlex.quote(str(state_dir))} --choose CODE")
    return "\n".join(lines) or "Nothing needs a person."


def _as_json(notices: Sequence["Notice"]) -> str:
    listed = [
        notice.model_dump(mode="json")
        | {"offers": [offer.model_dump() | {"code": _code(offer)} for offer in notice.offers]}
        for notice in notices
    ]
    return json.dumps({"notices": listed})
