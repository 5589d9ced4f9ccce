"""Loads a cell file with its process table."""

from pathlib import Path
from typing import Any

from adapters.tables import MistakesError
from adapters.tables.mistakes import refusal
from edge.cell.devices import DeviceReader
from edge.cell.document import Document
from edge.cell.model import MAX_SUBTASKS, Cell, CellSettings
from edge.cell.process import ProcessRow, pinned_options
from edge.cell.process_table import ProcessReader, ProcessSource, open_process_table
from edge.cell.validation import Validator

CELL_FILE_NAME = "cell.toml"
FILE_VERSION = 1

_READ_APART = ("version", "process", "agents", "sensors")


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
        With every mistake in the cell file and the process table.
    """
    validator = Validator(Document(find_cell_file(Path(path))))
    values = validator.document.values
    _check_version(validator)
    plain = {key: value for key, value in values.items() if key not in _READ_APART}
    plain.setdefault("name", _default_name(validator))
    settings = validator.validate(CellSettings, plain, (), _READ_APART)
    devices = DeviceReader(validator, check_adapters)
    rows = _read_process(validator, devices)
    if settings and len(rows) * settings.quantity > MAX_SUBTASKS:
        total = f"{settings.quantity:,} units of {len(rows):,} subtasks"
        validator.report(("quantity",), f"{total} are past the limit of {MAX_SUBTASKS:,} in a run.")
    validator.mistakes.raise_any()
    return Cell(
        **dict(settings or ()),
        folder=validator.folder,
        agents=devices.agents,
        sensors=devices.sensors,
        process=tuple(rows),
    )


def find_cell_file(path: Path) -> Path:
    """Give the cell file that a path on the command line stands for."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        cure = f"To make a cell from it: cellpace init DIR --from {path}"
        raise refusal(path, f"This is a table, not a cell file. {cure}")
    return path / CELL_FILE_NAME if path.is_dir() else path


def _default_name(validator: Validator) -> str:
    path = validator.document.path
    return validator.folder.name or "cell" if path.name == CELL_FILE_NAME else path.stem


def _check_version(validator: Validator) -> None:
    version = validator.document.values.get("version")
    if type(version) is int and version > FILE_VERSION:
        message = f"This Cellpace reads version {FILE_VERSION}, not {version}. Upgrade it."
        raise MistakesError(validator.document.mistake(("version",), message))
    if type(version) is not int or version < 1:
        validator.report(("version",), f"Begin the file with: version = {FILE_VERSION}")


def _read_process(validator: Validator, devices: DeviceReader) -> list[ProcessRow]:
    written = validator.document.values.get("process")
    if not isinstance(written, str | dict):
        message = 'Name the process table above the first [table]: process = "process.csv"'
        validator.report(("process",), message)
        return []
    keys = {"path": written} if isinstance(written, str) else written
    source = validator.validate(ProcessSource, keys, ("process",))
    if source is None or not devices.agent_names:
        return []
    try:
        table = open_process_table(source, validator.document.path.parent, devices.agent_names)
    except MistakesError as error:
        validator.mistakes.add(*error.mistakes)
        return []
    reader = ProcessReader(table, devices.agent_names, source.ignore_columns, validator.mistakes)
    reader.check_jobs(devices.job_checks, _apply_pins(validator, reader))
    return reader.rows


def _apply_pins(validator: Validator, reader: ProcessReader) -> list[ProcessRow]:
    rows = reader.rows
    pins: Any = validator.document.values.get("pins")
    by_name = {row.name: row for row in rows}
    for name, pin in pins.items() if rows and isinstance(pins, dict) else ():
        if name not in by_name:
            validator.report(("pins", name), reader.describe_unknown(name))
        elif isinstance(pin, str) and reader.knows_all_columns and (row := by_name[name]).options:
            if options := pinned_options(row, pin):
                by_name[name] = row.model_copy(update={"options": options})
            else:
                able = ", ".join("+".join(option.agents) for option in row.options)
                message = f"'{pin}' has no time for '{name}'. Pin it to one of: {able}."
                validator.report(("pins", name), message)
    return list(by_name.values())
