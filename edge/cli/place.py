"""How the commands that talk to a cell are told which one."""

from pathlib import Path
from typing import Annotated

import typer

Place = Annotated[
    Path, typer.Argument(help="The cell's state directory or, if it was given none, its cell file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
