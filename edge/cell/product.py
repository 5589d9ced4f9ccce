"""A product: one process table, and the subtasks of each unit that is built to it."""

import hashlib
from collections.abc import Mapping
from functools import cached_property

from edge.cell.process import (
    ProcessRow,
    Subtask,
    pinned_options,
    predecessors,
    topological_order,
    unit_name,
)
from edge.cell.section import Section

_RULES_OF_VERSION_2 = {"holds", "same_agent_as", "carries_from", "wait_s", "within_s", "setup"}


class Product(Section):
    """A process table under a name. Make a new one rather than a changed copy."""

    name: str
    process: tuple[ProcessRow, ...]
    """The rows of one unit, in the table's order."""

    @cached_property
    def version(self) -> str:
        """A hash of the name and every row. An order keeps the version that it began with."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:12]

    @cached_property
    def rules(self) -> dict[str, list[object]]:
        """Per row, all that bears on a plan or a robot. Layout and wording don't count."""
        before = predecessors(self.process)
        return {
            row.name: [
                sorted(before[row.name]),
                sorted((sorted(option.agents), float(option.duration_s)) for option in row.options),
                sorted(row.uses),
                row.job,
                *row.model_dump(include=_RULES_OF_VERSION_2, exclude_defaults=True).items(),
            ]
            for row in self.process
        }

    @cached_property
    def is_plain(self) -> bool:
        """Whether nothing but precedence ties a unit's rows together."""
        return not any(
            row.holds
            or row.same_agent_as
            or row.carries_from
            or row.wait_s
            or row.within_s is not None
            for row in self.process
        )

    @cached_property
    def work_s(self) -> dict[str, float]:
        """Per row, the least time that it takes from agents."""
        return {
            row.name: min((way.duration_s * len(way.agents) for way in row.options), default=0.0)
            for row in self.process
        }

    def subtasks_of(
        self, order: str | None, number: int, pins: Mapping[str, str], *, is_alone: bool = False
    ) -> dict[str, Subtask]:
        """Give one unit's subtasks by name, with predecessors first.

        Parameters
        ----------
        order
            The order's id, or None for the implicit one.
        number
            The unit's, from 1.
        pins
            Per row, the agent or the ``a+b`` that must do it.
        is_alone
            Whether the cell builds only this unit, whose subtasks then have their rows' names.
        """
        suffix = "" if is_alone else f"@{unit_name(order, number)}"
        subtasks = {}
        for row, before, definition in self._sorted_rows:
            options = pinned_options(row, pins.get(row.name)) or row.options
            subtasks[row.name + suffix] = Subtask(
                name=row.name + suffix,
                row=row.name,
                unit=number - 1,
                task=None if row.task is None else row.task + suffix,
                after=tuple(name + suffix for name in before),
                options=options,
                uses=row.uses,
                instruction=row.instruction,
                job=row.job,
                unpinned=tuple(option for option in row.options if option not in options),
                order=order,
                definition=definition,
                holds=row.holds,
                same_agent_as=tuple(name + suffix for name in row.same_agent_as),
                carries_from=row.carries_from and row.carries_from + suffix,
                wait_s=row.wait_s,
                within_s=row.within_s,
                setup=row.setup,
                picks=row.picks,
                picture=row.picture,
            )
        return subtasks

    @cached_property
    def _sorted_rows(self) -> list[tuple[ProcessRow, tuple[str, ...], str]]:
        before = predecessors(self.process)
        rows = {row.name: row for row in self.process}
        return [(rows[n], before[n], rows[n].definition) for n in topological_order(before)]
