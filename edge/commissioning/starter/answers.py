"""What the user has said about a table's columns, and what is still to be asked."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from adapters import InputError
from adapters.tables import did_you_mean, fold
from adapters.tables.table import heading_key
from edge.cell.columns import ROLES
from edge.cell.headings import usual_role
from edge.cell.sources import unit_to_s

TIME_ROLES = ("time", "human", "robot", "joint")

_ALL_ROLES = (*ROLES, *TIME_ROLES, "ignore")
_OTHER_WORDS = {
    "name": "subtask",
    "description": "instruction",
    "duration": "time",
    "worker": "time",
    "collaborative": "joint",
    "notes": "ignore",
}


@dataclass(frozen=True)
class Question:
    """Why a column's role is unsure, or without a `heading`, the unit of time."""

    doubt: str
    heading: str | None
    guess: str


class UnsureError(Exception):
    """The survey can't go on without an answer."""

    def __init__(self, doubt: str, heading: str | None, guess: str) -> None:
        super().__init__(doubt)
        self.question = Question(doubt, heading, guess)


@dataclass
class Answers:
    """The options of `init` that describe a table."""

    humans: Sequence[str] = ()
    robots: Sequence[str] = ()
    roles: list[tuple[str, str]] = field(default_factory=list)
    """Each a role, an agent or an a+b, and then a heading."""
    time_unit: str | None = None

    def add_column(self, assignment: str) -> None:
        """Take a ``ROLE=HEADING``."""
        role, _, heading = (part.strip() for part in assignment.partition("="))
        if not heading:
            raise InputError(f"Write --column ROLE=HEADING, not '{assignment}'.")
        self.roles.append((self._role(role), heading))

    def add_unit(self, unit: str) -> None:
        if not unit_to_s(unit):
            raise InputError(f"'{unit}' is no unit of time. Write s, min or h, or such as '8 h'.")
        self.time_unit = unit

    def add(self, question: Question, answer: str) -> None:
        if question.heading is None:
            self.add_unit(answer)
        else:
            self.roles.append((self._role(answer.strip()), question.heading))

    def as_options(self) -> str:
        """Write them for a shell."""
        options = [("--human", name) for name in self.humans]
        options += [("--robot", name) for name in self.robots]
        options += [("--column", f"{role}={heading}") for role, heading in self.roles]
        options += [("--time-unit", self.time_unit)] if self.time_unit else []
        return shlex.join(word for option in options for word in option)

    def _role(self, text: str) -> str:
        known = {heading_key(role): role for role in (*_ALL_ROLES, *self.humans, *self.robots)}
        role = known.get(heading_key(text)) or _OTHER_WORDS.get(fold(text)) or usual_role(text)
        if role is None and "+" not in text:
            hint = did_you_mean(text, ("subtask", "after", "id", *TIME_ROLES, "ignore", *ROLES[3:]))
            cure = "An agent's name is one too, once --human or --robot gives it."
            raise InputError(f"'{text}' is not a role. {hint} {cure}")
        return role or text
