"""Asks at a terminal what `init` can't tell from a table."""

from itertools import islice

import typer

from adapters import InputError
from adapters.tables import Table
from edge.cell.columns import find_heading
from edge.commissioning.starter.answers import Answers, Question

_ROLES = "subtask, id, after, instruction, time, human, robot, joint or ignore"


def ask_at_terminal(question: Question, table: Table, answers: Answers) -> None:
    """Ask until the answer is a possible one."""
    if question.heading is None:
        typer.echo(question.doubt)
        prompt = "Unit (s, min, h, or such as '8 h')"
    else:
        index = find_heading(table, question.heading)
        values = islice(filter(None, (row.cell(index) for row in table.rows)), 4)
        sample = ", ".join(repr(value[:30]) for value in values) or "nothing"
        typer.echo(f"The column {question.heading!r} holds {sample}. {question.doubt}")
        prompt = f"Its role ({_ROLES})"
    while True:
        try:
            return answers.add(question, typer.prompt(prompt, default=question.guess))
        except InputError as error:
            typer.echo(error)
