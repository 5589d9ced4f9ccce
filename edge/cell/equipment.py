"""Fixtures, and the changeovers between set-ups."""

from collections.abc import Iterable

from pydantic import Field

from edge.cell.section import Section

ANY = "*"


class Fixture(Section):
    """Something that holds a unit across several rows."""

    count: int = Field(default=1, ge=1, le=1000)
    """How many units can be in such a fixture at once."""


class Changeover(Section):
    """A row of the table of changeovers. `ANY` matches every agent or set-up."""

    agent: str
    before: str
    after: str
    duration_s: float
    job: str | None = None


def find_changeover(
    rules: Iterable[Changeover], agent: str, before: str | None, after: str | None
) -> Changeover | None:
    """Give the work that takes an agent from one set-up to another, or None if there is none."""
    if before is None or after is None or before == after:
        return None
    for rule in rules:
        if (
            rule.agent in (agent, ANY)
            and rule.before in (before, ANY)
            and rule.after in (after, ANY)
        ):
            exact = {"agent": agent, "before": before, "after": after}
            return rule.model_copy(update=exact) if rule.duration_s or rule.job else None
    return None
