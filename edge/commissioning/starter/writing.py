"""Writes a commented cell file, its process table and its schema."""

import json
import re
import shlex
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from string import Template

from adapters import InputError
from adapters.tables import Table
from edge.cell.columns import find_heading
from edge.cell.loading import CELL_FILE_NAME
from edge.cell.pictures import picture_name, read_picture
from edge.cell.schema import format_schema
from edge.cell.sources import ProcessSource
from edge.cell.times import means_cannot
from edge.commissioning.starter.answers import Answers, Question, UnsureError
from edge.commissioning.starter.survey import Survey, open_unknown_table, survey_table

Asker = Callable[[Question, Table, Answers], None]
"""Puts a question to the user, and adds the answer."""

_HERE = Path(__file__).parent
STARTER_TABLE = _HERE / "process.csv"

_CHANGEOVERS = "# How long an agent takes from one `setup` of the table to another.\n"
_FIXTURES = "# How many units fit at once in a fixture that the table `holds`.\n"
_STARTER_KEYS = {
    "changeovers": f'{_CHANGEOVERS}changeovers = "changeovers.csv"',
    "fixtures": f"{_FIXTURES}[fixtures.nest]\ncount = 2",
    "quantity": "2",
}
_OWN_KEYS = {
    "changeovers": f'{_CHANGEOVERS}# changeovers = "changeovers.csv"',
    "fixtures": f"{_FIXTURES}# [fixtures.nest]\n# count = 2",
    "quantity": "1",
}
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
    folder: Path, source: ProcessSource, answers: Answers | None = None, ask: Asker | None = None
) -> tuple[list[Path], list[str]]:
    """Make a cell around a process table, which is copied unless it is in the folder already.

    Nothing is overwritten, and nothing is written until every column's role is settled.

    Returns
    -------
    tuple
        The new files, and warnings.
    """
    answers = answers or Answers()
    table = open_unknown_table(source, answers)
    survey = _settle(folder, source, table, answers, ask)
    files = {}
    if table.path.resolve().is_relative_to(folder.resolve()):
        table_name = table.path.resolve().relative_to(folder.resolve()).as_posix()
    else:
        table_name = table.path.name
        files[folder / table_name] = table.path.read_bytes()
        files |= _pictures(survey, table.path.parent, folder)
    is_starter = source.path == STARTER_TABLE
    if is_starter:
        files[folder / "changeovers.csv"] = (_HERE / "changeovers.csv").read_bytes()
    keys = _STARTER_KEYS if is_starter else _OWN_KEYS
    options = source.model_dump(exclude_defaults=True) | {"path": table_name}
    cell_file = _cell_file(folder.resolve().name or "cell", options, survey, keys)
    files[folder / CELL_FILE_NAME] = cell_file.encode(errors="replace")
    files[folder / "cell.schema.json"] = format_schema().encode()

    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(f"Already there: {', '.join(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{folder} can't be a folder: a file has that name.") from error
    for path, contents in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(contents)
    return list(files), survey.remarks


def _settle(
    folder: Path, source: ProcessSource, table: Table, answers: Answers, ask: Asker | None
) -> Survey:
    """Ask until nothing is unsure. With nobody to ask, refuse, and show the likeliest answers."""
    doubts: list[str] = []
    while True:
        try:
            survey = survey_table(table, answers)
            break
        except UnsureError as error:
            question = error.question
        except InputError as error:
            raise InputError("\n".join([*doubts, str(error)])) from error
        if ask:
            ask(question, table, answers)
        else:
            index = find_heading(table, question.heading) if question.heading else None
            doubts.append(str(table.mistake(table.header, index, question.doubt)))
            answers.add(question, question.guess)
    if not doubts:
        return survey
    given = source.model_dump(include={"sheet", "encoding"}, exclude_none=True)
    options = [word for key, value in given.items() for word in (f"--{key}", value)]
    command = shlex.join(["cellpace", "init", str(folder), "--from", str(source.path), *options])
    raise InputError(
        "\n".join(doubts) + "\nNothing was written. Correct these guesses if need be, and run:\n"
        f"  {command} {answers.as_options()}\n"
        "Roles: subtask, id, after, instruction, time (of the one worker), human, robot, joint, "
        "ignore."
    )


def _pictures(survey: Survey, origin: Path, folder: Path) -> dict[Path, bytes]:
    """Copy those beside the table. `check` then reports the others."""
    pictures = {}
    for text in {text for column in survey.roles.get("picture", ()) for text in column.values}:
        name = picture_name(origin, text)
        with suppress(InputError):
            if (folder / name).resolve().is_relative_to(folder.resolve()):
                pictures[folder / name] = read_picture(origin, name).data
    return pictures


def _cell_file(name: str, options: dict[str, object], survey: Survey, keys: dict[str, str]) -> str:
    found = {
        "time_unit": survey.time_unit,
        "cannot": survey.cannot,
        "ignore_columns": survey.ignored,
    }
    options = options | {key: value for key, value in found.items() if value}
    process = [f"process.{key} = {_value(value)}" for key, value in options.items()]
    process += [
        f"process.columns.{_key(role)} = {_value(heading)}"
        for role, heading in survey.headings_to_keep.items()
    ]
    agents = [_HUMAN.format(key=_key(human)) for human in survey.humans]
    agents += [_ROBOT.format(key=_key(robot)) for robot in survey.robots]
    first_agent = [*survey.humans, *survey.robots][0]
    return Template((_HERE / "cell.toml.in").read_text(encoding="utf-8")).substitute(
        keys,
        name=_value(name),
        process="\n".join(process) if process[1:] else f"process = {_value(options['path'])}",
        agents="\n".join(agents),
        watched=_value(first_agent),
        pin=f"{_key(_first_subtask_of(first_agent, survey))} = {_value(first_agent)}",
    )


def _first_subtask_of(agent: str, survey: Survey) -> str:
    names = survey.roles["subtask"][0].cells
    times = survey.roles[agent][0].cells if agent in survey.roles else []
    able = (
        name
        for name, time in zip(names, times, strict=False)
        if not means_cannot(time, own_marks=survey.cannot)
    )
    return next(able, "name")[:200]


def _value(value: object) -> str:
    """Write text or a list of texts, for which TOML's syntax is JSON's."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)
