"""Tells a cell file from a benchmark instance, and reads either."""

import re
import time
from pathlib import Path

from adapters.tables import read_text
from adapters.tables.mistakes import refusal
from edge.analysis.solving.fjsp_json import operations_of_json
from edge.analysis.solving.fjsp_text import operations_of_text
from edge.analysis.solving.instance import Instance, job_shop
from scheduler import SchedulerError

_CELL_SUFFIXES = (".toml", ".csv", ".tsv", ".xlsx")
_TOML_TABLE = re.compile(r"^\s*(\[agents\b|version\s*=)", re.MULTILINE)
_MAX_BYTES = 64_000_000


def read_instance(path: Path) -> Instance:
    """Read a cell file or its folder, or a flexible job shop as FJSPLib's JSON or as text.

    Raises
    ------
    InputError
        With the place and the cure.
    """
    try:
        if path.is_dir() or path.suffix.lower() in _CELL_SUFFIXES:
            return _cell(path)
        text = read_text(path, max_bytes=_MAX_BYTES, max_line_characters=_MAX_BYTES)
        if _TOML_TABLE.search(text):
            return _cell(path)
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        read = operations_of_json if is_json else operations_of_text
        return job_shop(path, read(text, path))
    except SchedulerError as error:
        raise refusal(path, str(error)) from error


def _cell(path: Path) -> Instance:
    from edge.cell.loading import find_cell_file, read_cell
    from edge.core.orders.calendar import Anchor, Calendar
    from edge.core.planning import TICKS_PER_S
    from edge.core.planning.problems import initial_situation

    loaded = read_cell(path, check_adapters=False)
    cell, sources = loaded.cell, tuple(loaded.files)
    if not cell.all_orders:
        raise refusal(
            find_cell_file(path),
            "The cell has no orders to plan. List some in a table, as `orders`.",
        )
    # Shifts, and orders with dates, are planned from now.
    now_utc_s = time.time()
    calendar = Calendar(cell, Anchor(0.0, now_utc_s))
    orders = (
        order.model_copy(update={"due_s": calendar.due_s(order)}) for order in cell.orders or ()
    )
    situation = initial_situation(cell, now_utc_s)
    return Instance(
        cell.name,
        situation.problem(()),
        TICKS_PER_S,
        sources,
        cell.subtasks,
        tuple(orders),
        situation.in_turn,
    )
