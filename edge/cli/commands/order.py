"""`cellpace order`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.cli.place import AsJson, Place

if TYPE_CHECKING:
    from edge.messages import ActionKind

order = typer.Typer(
    help="Add, list and change the orders of a cell that is up.", no_args_is_help=True
)

Id = Annotated[str, typer.Argument(metavar="ID", help="The order's id.")]
_WHEN = 'A date with a clock time, as "2030-03-25 14:30", or a time from now, as "90 min".'
Due = Annotated[str | None, typer.Option(metavar="WHEN", help=_WHEN)]
Release = Annotated[
    str | None, typer.Option(metavar="WHEN", help="Begin no earlier than this. As --due.")
]
Priority = Annotated[
    float | None, typer.Option(metavar="X", help="The weight of its lateness: 2 counts double.")
]


@order.command()
def add(
    place: Place,
    order_id: Id,
    product: Annotated[str, typer.Argument(help="The product's name.")],
    quantity: Annotated[int, typer.Argument(help="How many units.")],
    due: Due = None,
    release: Release = None,
    priority: Priority = None,
    as_json: AsJson = False,
) -> None:
    """Add an order. To repeat this does no harm."""
    wanted = {"product": product, "quantity": quantity, "priority": priority}
    _act(place, "add_order", order_id, as_json, due=due, release=release, **wanted)


@order.command("list")
def list_orders(
    place: Place,
    finished: Annotated[
        int, typer.Option(min=0, max=100_000, metavar="N", help="How many finished ones to show.")
    ] = 10,
    as_json: AsJson = False,
) -> None:
    """List the open orders in the sequence of work, and the latest finished ones."""
    from edge.cli.order_output import print_orders
    from edge.live.state_dir import find_state_dir
    from edge.live.supervisor.order_desk import list_orders

    rows = list_orders(find_state_dir(place), finished)
    if as_json:
        typer.echo(json.dumps({"orders": rows}))
    else:
        print_orders(rows)


@order.command()
def change(
    place: Place,
    order_id: Id,
    quantity: Annotated[int | None, typer.Option(metavar="N", help="How many units.")] = None,
    due: Annotated[str | None, typer.Option(metavar="WHEN", help=f"{_WHEN} Or: none.")] = None,
    release: Release = None,
    priority: Priority = None,
    as_json: AsJson = False,
) -> None:
    """Change an order's quantity, dates or priority."""
    wanted = {"quantity": quantity, "priority": priority, "due": due, "release": release}
    if all(value is None for value in wanted.values()):
        raise typer.BadParameter("Give --quantity, --due, --release or --priority.")
    _act(place, "change_order", order_id, as_json, **wanted)


@order.command()
def pause(place: Place, order_id: Id, as_json: AsJson = False) -> None:
    """Hold an order back until it is resumed."""
    _act(place, "pause_order", order_id, as_json)


@order.command()
def resume(place: Place, order_id: Id, as_json: AsJson = False) -> None:
    """Let a paused order go on."""
    _act(place, "resume_order", order_id, as_json)


@order.command()
def cancel(place: Place, order_id: Id, as_json: AsJson = False) -> None:
    """Begin no further unit of an order. Those in progress are finished."""
    _act(place, "cancel_order", order_id, as_json)


def _act(place: Path, kind: "ActionKind", order_id: str, as_json: bool, **wanted: Any) -> None:
    from edge.cli.order_output import describe_order
    from edge.live.state_dir import find_state_dir
    from edge.live.supervisor.order_desk import act_on_order

    given = {name: value for name, value in wanted.items() if value is not None}
    row, is_repeat = act_on_order(find_state_dir(place), kind, order_id, given)
    if as_json:
        typer.echo(json.dumps(row | {"is_repeat": is_repeat}))
    else:
        typer.echo(("It had been accepted before. " if is_repeat else "") + describe_order(row))
