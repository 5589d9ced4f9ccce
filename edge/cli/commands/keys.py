"""`cellpace keys`."""

from pathlib import Path
from typing import Annotated

import typer


def keys(
    folder: Annotated[
        Path, typer.Argument(help="The folder that bus.keys in the cell file names.")
    ],
    devices: Annotated[
        list[str], typer.Argument(help="The robots and sensors that run on other PCs.")
    ],
) -> None:
    """Make the keys that let other PCs onto the bus."""
    from edge.live.bus.keys import HUB_NAME, create_key_pair, public_key_path, secret_key_path

    for name in (HUB_NAME, *devices):
        verb = "Made" if create_key_pair(folder, name) else "Kept"
        typer.echo(f"{verb} {public_key_path(folder, name)}")
    typer.echo("\nInto the same folder on each device's PC:")
    for name in devices:
        secret, hub = secret_key_path(folder, name), public_key_path(folder, HUB_NAME)
        typer.echo(f"  {name}: move {secret.name}, and copy {hub.name}")
    typer.echo("To shut a device out, delete its .key file here and restart the cell.")
