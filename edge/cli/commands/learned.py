"""The `learned` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from edge.analysis.learned_rows import LearnedTime
    from edge.cell import Cell, ProcessRow, Product


def learned(
    cell_file: Annotated[
        Path, typer.Argument(metavar="CELL", help="A cell file, or the folder of a cell.toml.")
    ],
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The state directory that the cell runs with."),
    ] = None,
    product: Annotated[str | None, typer.Option(metavar="NAME", help="Only this product.")] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Write the process table with the learned times."),
    ] = None,
    reset: Annotated[
        bool, typer.Option("--reset", help="Forget what was learned. The cell must be stopped.")
    ] = False,
    row: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --reset, forget only this row. May be repeated."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Show how long each row really takes, export that as a table, or forget it."""
    from adapters import InputError
    from adapters.tables import write_csv
    from edge.analysis.learned_rows import corrected_table, forget_rows, learned_times
    from edge.cell import load_cell
    from edge.live.learned import read_work
    from edge.privacy.erasure import state_dirs_of

    if (row and not reset) or (reset and export):
        raise InputError("Give --export, or else --reset and perhaps --row.")
    cell = load_cell(cell_file, check_adapters=False)
    folder, products = state_dirs_of(cell, state_dir)[0], _products(cell, product)
    if reset:
        forget_rows(folder, _rows(products, row or []) if row or product else None)
        typer.echo("Forgotten. Workers keep their pace.", err=True)
    stored = read_work(folder)
    if export:
        if len(products) > 1:
            raise InputError(f"Name one --product to export: {', '.join(cell.all_products)}.")
        if export.exists() or export.suffix.lower() != ".csv":
            raise InputError(f"--export {export}: Name a .csv file that doesn't exist yet.")
        write_csv(export, corrected_table(cell, products[0], stored))
        typer.echo(f"Wrote {export}.", err=True)
    times = [each for each in learned_times(cell, stored) if product in (None, each.product)]
    if as_json:
        print(json.dumps({"rows": [each._asdict() for each in times]}))
    elif times:
        _print(times, with_product=len(products) > 1)
    elif not reset:
        typer.echo(f"No row of this table has been timed in {folder}.")


def _products(cell: "Cell", name: str | None) -> list["Product"]:
    from adapters import InputError
    from adapters.tables import did_you_mean

    if name is not None and name not in cell.all_products:
        raise InputError(f"There is no product '{name}'. {did_you_mean(name, cell.all_products)}")
    return [product for key, product in cell.all_products.items() if name in (None, key)]


def _rows(products: list["Product"], names: list[str]) -> list["ProcessRow"]:
    from adapters import InputError
    from adapters.tables import did_you_mean

    rows = [row for product in products for row in product.process]
    known = dict.fromkeys(row.name for row in rows)
    if unknown := next((name for name in names if name not in known), None):
        raise InputError(f"There is no row '{unknown}'. {did_you_mean(unknown, known)}")
    return [row for row in rows if not names or row.name in names]


def _print(times: list["LearnedTime"], with_product: bool) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("Row", "Agent", box=None, pad_edge=False)
    for heading in ("Timed", "Table (s)", "Learned (s)", "Change"):
        table.add_column(heading, justify="right")
    for product, row, agent, timed, table_s, learned_s in times:
        name = Text(f"{product}: {row}" if with_product else row)
        change = f"{learned_s / table_s - 1:+z.0%}"
        table.add_row(name, Text(agent), str(timed), f"{table_s:g}", f"{learned_s:g}", change)
    Console().print(table)
