"""Writes a commented cell file, its process table and its schema."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from string import Template

from adapters import InputError
from adapters.tables import Table
from adapters.tables.table import heading_key, split_unit
from edge.cell.columns import named_column
from edge.cell.loading import CELL_FILE_NAME
from edge.cell.process_table import open_process_table
from edge.cell.schema import format_schema
from edge.cell.sources import ProcessSource
from edge.cell.times import means_cannot
from edge.commissioning.starter.survey import Survey, survey_table

_HERE = Path(__file__).parent
STARTER_TABLE = _HERE / "process.csv"

_HUMAN = """\
[agents.{key}]
kind = "human"
# max_work_ratio = 0.8            # The most of the run that is spent working.
# away = [["2 h", "2 h 15 min"]]  # Breaks, counted from the start of the run.
"""
_ROBOT = """\
[agents.{key}]
kind = "robot"
adapter = "simulated"  # For a real robot: "ur", "modbus" or "opcua", with that adapter's keys.
# on_failure = "ask"   # Or "retry", or "reassign".
"""


def write_starter(
    folder: Path, source: ProcessSource, humans: Sequence[str] = (), robots: Sequence[str] = ()
) -> list[Path]:
    """Make a cell around a process table, which is copied unless it is in the folder already.

    Nothing is overwritten, and nothing is written unless the table's agents can be found.

    Returns
    -------
    list of Path
        The new files.
    """
    table = open_process_table(source, Path(), [*humans, *robots], 1)
    survey = survey_table(table, humans, robots)
    files = {}
    if table.path.resolve().is_relative_to(folder.resolve()):
        table_name = table.path.resolve().relative_to(folder.resolve()).as_posix()
    else:
        table_name = table.path.name
        files[folder / table_name] = table.path.read_bytes()
    options = source.model_dump(exclude_defaults=True) | {"path": table_name}
    cell_file = _cell_file(folder.resolve().name or "cell", options, survey, table)
    files[folder / CELL_FILE_NAME] = cell_file.encode(errors="replace")
    files[folder / "cell.schema.json"] = format_schema().encode()

    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(f"Already there: {', '.join(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{folder} can't be a folder: a file has that name.") from error
    for path, contents in files.items():
        with path.open("xb") as file:
            file.write(contents)
    return list(files)


def _cell_file(name: str, options: dict[str, object], survey: Survey, table: Table) -> str:
    if survey.ignored:
        options = options | {"ignore_columns": survey.ignored}
    process = [f"process.{key} = {_value(value)}" for key, value in options.items()]
    agents = [_HUMAN.format(key=_key(human)) for human in survey.humans]
    agents += [_ROBOT.format(key=_key(robot)) for robot in survey.robots]
    first_agent = [*survey.humans, *survey.robots][0]
    return Template((_HERE / "cell.toml.in").read_text(encoding="utf-8")).substitute(
        name=_value(name),
        process="\n".join(process) if process[1:] else f"process = {_value(options['path'])}",
        agents="\n".join(agents),
        watched=_value(first_agent),
        pin=f"{_key(_first_subtask_of(first_agent, table))} = {_value(first_agent)}",
    )


def _first_subtask_of(agent: str, table: Table) -> str:
    names = [named_column(heading) for heading in table.headings].index("subtask")
    keys = [heading_key(split_unit(heading)[0]) for heading in table.headings]
    times = keys.index(heading_key(agent)) if heading_key(agent) in keys else None
    able = (row for row in table.rows if not means_cannot(row.cell(times)))
    return next((row.cell(names) for row in able), "name")


def _value(value: object) -> str:
    """Write text or a list of texts, for which TOML's syntax is JSON's."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)
