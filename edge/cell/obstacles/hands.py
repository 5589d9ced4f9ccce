"""Sees whether somebody can be found for every `same_agent_as` and `carries_from`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from edge.cell.obstacles.unit import Obstacle, Unit, listed

_MAX_TRIES = 20_000


@dataclass(eq=False)
class _Tie:
    """Rows in which one agent takes part. The last of them says so."""

    column: str
    rows: tuple[str, ...]
    between: tuple[str, ...] = ()
    """What must be done while the part is in the hand, and so by somebody else."""
    agents: list[str] = field(default_factory=list)
    """Those who could, if there were no other tie."""
    rivals: list["_Tie"] = field(default_factory=list)
    """Carries that overlap this one in every plan."""


class _UndecidedError(Exception):
    """The search has cost too much."""


def hand_obstacles(unit: Unit) -> Iterator[Obstacle]:
    """Yield each tie that nobody can keep, or else a few that can't be kept together."""
    ties = list(_ties(unit))
    for tie in ties:
        able = set.intersection(*(set(unit.able(name)) for name in tie.rows))
        reasons = {a: _hindrance(unit, tie, a) for a in unit.able(tie.rows[0]) if a in able}
        tie.agents = [agent for agent, reason in reasons.items() if not reason]
        if not tie.agents:
            yield Obstacle(tie.rows[-1], tie.column, _explain_alone(unit, tie, reasons))
    if not unit.is_small or not all(tie.agents for tie in ties):
        return
    for one, other in combinations([tie for tie in ties if tie.column == "carries_from"], 2):
        if unit.precedes(one.rows[0], other.rows[1]) and unit.precedes(other.rows[0], one.rows[1]):
            one.rivals.append(other)
            other.rivals.append(one)
    search = _Search(unit)
    for group in _connected(ties):
        if conflict := search.conflict_among(group):
            yield Obstacle(conflict[-1].rows[-1], conflict[-1].column, _explain(unit, conflict))


def _ties(unit: Unit) -> Iterator[_Tie]:
    for name, row in unit.rows.items():
        if row.same_agent_as:
            yield _Tie("same_agent_as", (*row.same_agent_as, name))
        if taken := row.carries_from:
            yield _Tie("carries_from", (taken, name), tuple(unit.between(taken, [name])))


def _hindrance(unit: Unit, tie: _Tie, agent: str) -> str:
    if tie.column == "same_agent_as":
        return ""
    before, after = (unit.rows[name].setup for name in tie.rows)
    if unit.changeover(agent, before, after):
        return f"{agent} would have to change over from '{before}' to '{after}' with it in the hand"
    for name in tie.between:
        if agent in unit.needed(name):
            is_second_part = any(unit.rows[n].carries_from == name for n in unit.rows)
            result = ", which makes two parts in one hand" * is_second_part
            return f"{unit.show(name)} comes in between and can't be done without {agent}{result}"
    return ""


def _explain_alone(unit: Unit, tie: _Tie, reasons: dict[str, str]) -> str:
    if reasons:
        return f"Nobody can carry {_way(unit, tie)}: {'; '.join(list(reasons.values())[:4])}."
    able = "; ".join(f"{unit.show(name)}: {', '.join(unit.able(name))}" for name in tie.rows[-8:])
    return f"No one agent can do these rows. Give one a time in each, and mind the pins. {able}."


def _explain(unit: Unit, ties: list[_Tie]) -> str:
    agents = listed(list(dict.fromkeys(agent for tie in ties for agent in tie.agents)))
    if all(other in one.rivals for one, other in combinations(ties, 2)) and ties[1:]:
        ways = listed([_way(unit, tie) for tie in ties[:8]])
        return (
            f"That is two parts in one hand: {ways} at the same time, with only {agents} to carry."
        )
    demands = [
        f"{unit.show(tie.rows)} need one agent ({' or '.join(tie.agents)})"
        + ", who does nothing in between" * (tie.column == "carries_from")
        for tie in ties[:8]
    ]
    return f"These can't all hold: {'; '.join(demands)}."


def _way(unit: Unit, tie: _Tie) -> str:
    return f"a part from {unit.show(tie.rows[0])} to {unit.show(tie.rows[1])}"


def _connected(ties: list[_Tie]) -> Iterator[list[_Tie]]:
    """Group the ties that bear on each other, each after one that it bears on."""
    touching: dict[str, list[_Tie]] = {}
    for tie in ties:
        for name in (*tie.rows, *tie.between):
            touching.setdefault(name, []).append(tie)
    seen: set[_Tie] = set()
    for first in ties:
        group = [] if first in seen else [first]
        seen.add(first)
        for tie in group:
            near = [t for name in (*tie.rows, *tie.between) for t in touching.pop(name, ())]
            new = [other for other in dict.fromkeys([*near, *tie.rivals]) if other not in seen]
            seen.update(new)
            group += new
        if group:
            yield group


class _Search:
    """Tries agents for ties by backtracking."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._tries_left = _MAX_TRIES

    def conflict_among(self, ties: list[_Tie]) -> list[_Tie]:
        """Give ties that can't all be kept, as few as can be found; none if there may be a way."""
        conflict: list[_Tie] = []
        try:
            conflict = [] if self._can_keep(ties) else ties
            for tie in conflict[::-1]:
                if not self._can_keep(fewer := [other for other in conflict if other is not tie]):
                    conflict = fewer
        except _UndecidedError:
            pass
        return conflict

    def _can_keep(self, ties: list[_Tie]) -> bool:
        chosen: dict[_Tie, str] = {}
        inside: dict[str, list[str]] = {name: [] for name in self._unit.rows}
        outside: dict[str, list[str]] = {name: [] for name in self._unit.rows}
        untried = [list(tie.agents) for tie in ties[:1]]
        while untried:
            tie = ties[len(untried) - 1]
            marks = [inside[name] for name in tie.rows] + [outside[name] for name in tie.between]
            if chosen.pop(tie, None):
                for mark in marks:
                    mark.pop()
            if not untried[-1]:
                untried.pop()
                continue
            self._tries_left -= 1 + len(marks) // 20
            if self._tries_left < 0:
                raise _UndecidedError
            chosen[tie] = agent = untried[-1].pop()
            for mark in marks:
                mark.append(agent)
            if all(chosen.get(rival) != agent for rival in tie.rivals) and all(
                self._can_do(name, inside[name], outside[name]) for name in tie.rows + tie.between
            ):
                if len(untried) == len(ties):
                    return True
                untried.append(list(ties[len(untried)].agents))
        return not ties

    def _can_do(self, name: str, with_all: list[str], with_none: list[str]) -> bool:
        teams = (set(option.agents) for option in self._unit.rows[name].options)
        return any(team.issuperset(with_all) and team.isdisjoint(with_none) for team in teams)
