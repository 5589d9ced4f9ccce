"""The `schema` command."""

import typer


def schema() -> None:
    """Print the cell file's JSON Schema, which gives editors completion."""
    from edge.cell.schema import format_schema

    typer.echo(format_schema(), nl=False)
