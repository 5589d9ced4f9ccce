"""`cellpace settle`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer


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
) -> None:
    """Decide what becomes of a failed or unknown job."""
    from adapters import InputError
    from edge.cell import load_cell
    from edge.live.state_dir import default_state_dir
    from edge.live.supervisor.remote_control import RemoteControl

    if subtask is not None and outcome is None:
        raise InputError(f"Say what becomes of {subtask}: done, redo or skip.")
    if place.is_file():
        place = default_state_dir(load_cell(place, check_adapters=False))

    with RemoteControl(place) as control:
        notices = control.status().notices
        if subtask is None or outcome is None:
            listed = {"notices": [notice.model_dump(mode="json") for notice in notices]}
            lines = "\n".join(notice.text for notice in notices) or "Nothing needs a person."
            typer.echo(json.dumps(listed) if as_json else lines)
            return
        receipt = control.settle(subtask, outcome, notices)
    if as_json:
        answer = receipt.model_dump(include={"accepted", "detail"})
        typer.echo(json.dumps({"subtask": subtask, "outcome": outcome} | answer))
    if not receipt.accepted:
        raise InputError(receipt.detail)
    if not as_json:
        typer.echo(f"Settled {subtask}: {outcome}.")
