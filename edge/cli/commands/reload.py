"""`cellpace reload`."""

import json

import typer

from edge.cli.place import AsJson, Place

# Large workbooks take their time.
PATIENCE_S = 60.0


def reload(place: Place, as_json: AsJson = False) -> None:
    """Have a served cell read its products' tables again."""
    from adapters import InputError
    from edge.live.state_dir import find_state_dir
    from edge.live.supervisor.remote_control import RemoteControl

    with RemoteControl(find_state_dir(place), PATIENCE_S) as control:
        receipt = control.act("reload")
    if as_json:
        detail = receipt.detail or receipt.action.text
        typer.echo(json.dumps({"accepted": receipt.accepted, "detail": detail}))
    if not receipt.accepted:
        raise InputError(f"{receipt.detail}\nNothing was reloaded, and the cell goes on as it was.")
    if not as_json:
        typer.echo(receipt.action.text)
