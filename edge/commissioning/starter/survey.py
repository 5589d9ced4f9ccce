"""Finds the agents in a process table that has no cell file yet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from adapters.tables import MistakesError, Table, fold
from adapters.tables.table import heading_key, split_unit
from edge.cell.columns import CANNOT, holds_times, named_column
from edge.cell.devices import name_fault

_ROBOT = re.compile(
    r"robo|cobot|робот|机器人|ロボット|로봇|\b(arm|r|ur|kuka|abb|fanuc|panda)(\b|[\d_])"
)
_OTHER_NUMBERS = re.compile(
    r"\b(no|nr|n°|num|number|id|pos|index|row|line|step|rev|revision|qty|quantity|count|cost|price"
    r"|weight|mass|torque|priority|level|total|notes?|comments?|remarks?)\b|^unnamed"
)


@dataclass
class Survey:
    """What the columns of numbers in a table are taken for."""

    humans: list[str] = field(default_factory=list)
    robots: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def survey_table(table: Table, humans: Sequence[str], robots: Sequence[str]) -> Survey:
    """Take the named agents, or else guess from each column of times and its heading."""
    if "subtask" not in map(named_column, table.headings):
        message = "There is no column 'subtask'. Give the column of subtasks' names that heading."
        raise MistakesError(table.mistake(table.header, None, message))
    survey = Survey(list(humans), list(robots))
    guessing = not (humans or robots)
    for index, heading in enumerate(table.headings):
        if not heading or named_column(heading) or not _may_be_times(table, index):
            continue
        names = [name.strip() for name in _without_unit(heading).split("+")]
        if _OTHER_NUMBERS.search(fold(heading)) and not _ROBOT.search(fold(heading)):
            names = names if _all_known(names, survey) else []
        for name in names if guessing else ():
            if not _all_known([name], survey) and not name_fault(name, is_agent=True):
                (survey.robots if _ROBOT.search(fold(name)) else survey.humans).append(name)
        if not names or not _all_known(names, survey):
            survey.ignored.append(heading)
    if not (survey.humans or survey.robots):
        message = "No column holds times. Add one for each worker and robot, headed by its name."
        raise MistakesError(table.mistake(table.header, None, message))
    return survey


def _may_be_times(table: Table, index: int) -> bool:
    dashes = {row.cell(index) for row in table.rows} - {""}
    return holds_times(table, index) or bool(dashes and dashes <= CANNOT)


def _without_unit(heading: str) -> str:
    """Drop the unit, and keep the heading's own letter case."""
    name = split_unit(heading)[0]
    spaced = " ".join(heading.split())
    return spaced[: len(name)] if fold(spaced[: len(name)]) == name else name


def _all_known(names: list[str], survey: Survey) -> bool:
    known = {heading_key(agent) for agent in (*survey.humans, *survey.robots)}
    return all(heading_key(name) in known for name in names)
