"""Loads a cell file with its tables."""

from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from adapters.tables import MistakesError, did_you_mean
from adapters.tables.mistakes import refusal
from edge.cell.devices import DeviceReader
from edge.cell.document import Document
from edge.cell.equipment import Changeover, find_changeover
from edge.cell.model import MAX_SUBTASKS, Cell, CellSettings
from edge.cell.obstacles import Unit, find_obstacles
from edge.cell.order import Order
from edge.cell.order_table import read_orders
from edge.cell.picks import check_picks
from edge.cell.process_table import Context, ProcessReader
from edge.cell.product import Product
from edge.cell.product_tables import ProductReader, read_source
from edge.cell.setups import declare_setups, read_changeovers
from edge.cell.sources import TableSource
from edge.cell.validation import Validator
from edge.cell.versions import FILE_VERSION, NEW_CELL_KEYS

CELL_FILE_NAME = "cell.toml"

_READ_APART = ("version", "process", "products", "orders", "changeovers", "agents", "sensors")


class Reading(NamedTuple):
    """A cell, with the tables that it was read from."""

    cell: Cell
    tables: dict[str, ProcessReader]
    """By product."""
    files: tuple[Path, ...]
    """The cell file, and every table's."""


def load_cell(path: Path | str, *, check_adapters: bool = True) -> Cell:
    """Read and check a cell file, or the ``cell.toml`` in a folder.

    Parameters
    ----------
    check_adapters
        Whether to import each adapter and have it check its settings and jobs. Planning and
        simulating touch no device, and can do without.

    Raises
    ------
    InputError
        With every mistake in the cell file and its tables.
    """
    return read_cell(path, check_adapters=check_adapters).cell


def read_cell(path: Path | str, *, check_adapters: bool = True) -> Reading:
    """Do as `load_cell`, and also tell where everything stood."""
    validator = Validator(Document(find_cell_file(Path(path))))
    values, name, settings = _read_settings(validator)
    devices = DeviceReader(validator, check_adapters)
    context = _shared_by_tables(validator, settings, devices)
    products = ProductReader(validator, values, name, context)
    for product, table in products.tables.items():
        table.check_jobs(devices.job_checks, products.pinned_rows[product])
        check_picks(table, devices, validator.mistakes)
    tables: dict[str, Any] = {}
    if "changeovers" in values:
        tables["changeovers"] = read_changeovers(
            validator, values["changeovers"], devices, products, context.spellings
        )
    if "orders" in values:
        time_zone = settings.time_zone if settings else None
        tables["orders"] = _read_orders(validator, products, time_zone)
    if settings:
        _check_quantity(validator, settings, products)
        _check_shifts(validator, settings, devices)
    validator.mistakes.raise_any()
    _report_obstacles(validator, products, tables.get("changeovers", ()))
    validator.mistakes.raise_any()
    rows = {product: tuple(table.rows) for product, table in products.tables.items()}
    cell = Cell(
        **dict(settings or ()),
        **tables,
        version=values["version"],
        folder=validator.folder,
        agents=devices.agents,
        sensors=devices.sensors,
        process=rows.pop(name) if "process" in values else (),
        products={product: Product(name=product, process=rows[product]) for product in rows},
    )
    return Reading(cell, products.tables, (validator.document.path, *validator.table_files))


def load_without_tables(path: Path, *, check_adapters: bool = True) -> Cell:
    """Read and check the cell file alone. The cell has no product, order or changeover."""
    validator = Validator(Document(find_cell_file(path)))
    values, _, settings = _read_settings(validator)
    devices = DeviceReader(validator, check_adapters)
    validator.mistakes.raise_any()
    return Cell(
        **dict(settings or ()),
        version=values["version"],
        folder=validator.folder,
        agents=devices.agents,
        sensors=devices.sensors,
    )


def find_cell_file(path: Path) -> Path:
    """Give the cell file that a path on the command line stands for."""
    if path.is_dir():
        return path / CELL_FILE_NAME
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".alb", ".in2"):
        cure = f"To make a cell from it: cellpace init DIR --from {path}"
        raise refusal(path, f"This is a table, not a cell file. {cure}")
    return path


def _read_settings(validator: Validator) -> tuple[dict[str, Any], str, CellSettings | None]:
    _check_version(validator)
    values = validator.without_new_keys(validator.document.values, (), NEW_CELL_KEYS)
    plain = {key: value for key, value in values.items() if key not in _READ_APART}
    name = str(plain.setdefault("name", _default_name(validator)))
    return values, name, validator.validate(CellSettings, plain, (), _READ_APART)


def _default_name(validator: Validator) -> str:
    path = validator.document.path
    return validator.folder.name or "cell" if path.name == CELL_FILE_NAME else path.stem


def _check_version(validator: Validator) -> None:
    version = validator.document.values.get("version")
    if type(version) is int and version > FILE_VERSION:
        message = f"This Cellpace reads up to version {FILE_VERSION}, not {version}. Upgrade it."
        raise MistakesError(validator.document.mistake(("version",), message))
    if type(version) is not int or version < 1:
        validator.report(("version",), f"Begin the file with: version = {FILE_VERSION}")


def _shared_by_tables(
    validator: Validator, settings: CellSettings | None, devices: DeviceReader
) -> Context:
    context = Context(validator.version, validator.folder, devices.agent_names, validator.mistakes)
    declare_setups(validator, devices, context.spellings)
    for name in settings.fixtures if settings else ():
        if (twin := context.spellings.declare("fixture", name)) != name:
            validator.report(("fixtures", name), f"The name is too like '{twin}'. Rename one.")
    for sensor in devices.sensors.values():
        for name in sensor.regions_m:
            context.spellings.declare("region", name)
    return context


def _read_orders(
    validator: Validator, products: ProductReader, time_zone: str | None
) -> tuple[Order, ...]:
    source = read_source(validator, TableSource, validator.document.values["orders"], ("orders",))
    try:
        folder = validator.document.path.parent
        return read_orders(source, products.names, time_zone, folder) if source else ()
    except MistakesError as error:
        validator.mistakes.add(*error.mistakes)
        return ()


def _report_obstacles(
    validator: Validator, products: ProductReader, changeovers: tuple[Changeover, ...]
) -> None:
    changeover = cache(partial(find_changeover, changeovers))
    all_rows = [row for rows in products.pinned_rows.values() for row in rows]
    for product, table in products.tables.items():
        rows = products.pinned_rows[product]
        if any(row.same_agent_as or row.carries_from or row.within_s is not None for row in rows):
            obstacles = find_obstacles(Unit(rows, table.row_number, changeover, all_rows))
            validator.mistakes.add(*(table.mistake(*obstacle) for obstacle in obstacles))


def _check_quantity(validator: Validator, settings: CellSettings, products: ProductReader) -> None:
    values = validator.document.values
    num_rows = len(products.pinned_rows.get(settings.name, ()))
    if validator.version > 1 and (
        "orders" in values or ("products" in values and "process" not in values)
    ):
        if settings.quantity != 1:
            message = "With products or orders, quantities go in the table of orders. Remove this."
            validator.report(("quantity",), message)
    elif num_rows * settings.quantity > MAX_SUBTASKS:
        total = f"{settings.quantity:,} units of {num_rows:,} subtasks"
        validator.report(("quantity",), f"{total} are past the limit of {MAX_SUBTASKS:,} in a run.")


def _check_shifts(validator: Validator, settings: CellSettings, devices: DeviceReader) -> None:
    if settings.shifts and settings.time_zone is None:
        message = 'Shifts need a zone. Above the first [table], write: time_zone = "Europe/Berlin"'
        validator.report(("shifts",), message)
    for name, shift in settings.shifts.items():
        for agent in shift.agents or ():
            if agent not in devices.agent_names:
                message = f"No agent is named '{agent}'. {did_you_mean(agent, devices.agent_names)}"
                validator.report(("shifts", name, "agents"), message)
